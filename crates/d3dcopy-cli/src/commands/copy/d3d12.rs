//! The copy as a D3D12 program makes it.

use d3dcopy_vk::{Device, Error, HeapType, ListType, Location, Origin, ResourceDesc, ResourceStates, SubresourceData};

use super::Target;
use crate::texture::Texture;

pub fn copy(device: &Device, texture: &Texture, target: &Target) -> Result<Texture, Error> {
    let count = texture.desc.subresource_count();
    let upload = ResourceDesc::buffer(texture.desc.required_intermediate_size(0, count)?);
    let upload = device.create_committed_resource(&upload, HeapType::Upload, ResourceStates::GENERIC_READ)?;
    let source = device.create_committed_resource(&texture.desc, HeapType::Default, ResourceStates::COPY_DEST)?;
    let copy = device.create_committed_resource(&target.desc, HeapType::Default, ResourceStates::COPY_DEST)?;
    source.set_name("source");
    copy.set_name("copy");

    let mut list = device.create_command_list(ListType::Direct);
    let data: Vec<_> = texture.subresources.iter().map(|bytes| SubresourceData::packed(bytes)).collect();
    list.update_subresources(&source, (&upload, 0), 0, &data)?;
    list.transition(&source, ResourceStates::COPY_DEST, ResourceStates::COPY_SOURCE)?;
    if target.mismatch.is_none() {
        list.copy_resource(&copy, &source)?;
    } else {
        for index in 0..count {
            let (dst, src) = (Location::Subresource(&copy, index), Location::Subresource(&source, index));
            list.copy_texture_region(dst, Origin::ZERO, src, None)?;
        }
    }
    list.transition(&copy, ResourceStates::COPY_DEST, ResourceStates::COPY_SOURCE)?;
    list.close()?;

    let queue = device.create_queue(ListType::Direct);
    queue.execute(&[&list])?;
    Ok(Texture::new(target.desc, queue.read_subresources(&copy, 0..count)?))
}
