//! The copy as a D3D11 program makes it.

use d3dcopy_d3d11::{CpuAccess, Desc, Device, Error, FeatureLevel, MapFlags, MapType, Origin, SubresourceData, d3d12};

use super::Target;
use crate::texture::Texture;

pub fn copy(device: &d3d12::Device, texture: &Texture, target: &Target) -> Result<Texture, Error> {
    let (device, mut context) = Device::new(device, FeatureLevel::L11_1);
    let joined = texture.joined();
    let data: Vec<_> = joined.iter().map(|bytes| SubresourceData::packed(bytes)).collect();
    let desc = if texture.is_cube { Desc::new(texture.desc).with_cube() } else { Desc::new(texture.desc) };
    let source = device.create_resource(&desc, &data)?;
    let copy = device.create_resource(&Desc::new(target.desc), &[])?;
    let staging = device.create_resource(&Desc::staging(target.desc, CpuAccess::READ), &[])?;
    source.set_name("source");
    copy.set_name("copy");

    let indices = 0..desc.subresource_count();
    if target.mismatch.is_none() {
        context.copy_resource(&copy, &source)?;
    } else {
        for index in indices.clone() {
            context.copy_subresource_region((&copy, index), Origin::ZERO, (&source, index), None)?;
        }
    }
    context.copy_resource(&staging, &copy)?;
    // A staging resource's rows have no padding.
    let read = |index| context.map((&staging, index), MapType::Read, MapFlags::empty())?.to_vec();
    Ok(Texture::from_joined(target.desc, &indices.map(read).collect::<Result<Vec<_>, _>>()?))
}
