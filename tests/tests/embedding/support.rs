//! Short ways to adopt, import and record.

use ash::vk;
use d3dcopy_vk::*;

use super::spy;
use crate::draw::SIZE;
use crate::host::{Extras, Host};

pub type State = ResourceStates;

pub const COLOR: ResourceDesc =
    ResourceDesc::texture_2d(Format::R8G8B8A8_UNORM, SIZE, SIZE).with_flags(ResourceFlags::ALLOW_RENDER_TARGET);
pub const DEPTH: ResourceDesc =
    ResourceDesc::texture_2d(Format::D32_FLOAT, SIZE, SIZE).with_flags(ResourceFlags::ALLOW_DEPTH_STENCIL);
pub const FLOATS: ResourceDesc = ResourceDesc::texture_2d(Format::R32_FLOAT, SIZE, SIZE);

pub fn host() -> Host {
    Host::new(&Extras::default()).unwrap()
}

pub fn compatible() -> DeviceOptions {
    DeviceOptions::new().validation(Validation::Compatible)
}

/// The host's device, behind the spy.
pub fn adoption(host: &Host) -> Adoption {
    let (instance, device) = spy::tables(host);
    Adoption::new(&instance, host.physical, &device, host.queue, host.enabled)
}

pub fn try_adopt(adoption: Adoption, options: &DeviceOptions) -> Result<Device, Error> {
    // SAFETY: each test declares its host first, so drops it last, and uses it from one thread.
    unsafe { Device::adopt(adoption, options) }
}

pub fn adopt(host: &Host, options: &DeviceOptions) -> Device {
    try_adopt(adoption(host), options).unwrap()
}

pub fn create(device: &Device, desc: ResourceDesc, state: impl Into<InitialState>) -> Resource {
    device.create_committed_resource(&desc, HeapType::Default, state).unwrap()
}

pub fn write(device: &Device, resource: &Resource, subresource: u32, bytes: &[u8]) {
    let data = [SubresourceData::packed(bytes)];
    device.create_queue(ListType::Direct).write_subresources(resource, subresource, &data).unwrap();
}

pub fn read(device: &Device, resource: &Resource, subresource: u32) -> Vec<u8> {
    device.create_queue(ListType::Direct).read_subresource(resource, subresource).unwrap()
}

/// Records a list, runs it, and waits for it.
pub fn run(
    device: &Device,
    list_type: ListType,
    calls: impl FnOnce(&mut CommandList) -> Result<(), Error>,
) -> Counters {
    let mut list = device.create_command_list(list_type);
    calls(&mut list).unwrap();
    list.close().unwrap();
    device.create_queue(list_type).execute(&[&list]).unwrap();
    device.wait_idle().unwrap();
    list.counters()
}

pub fn specs(device: &Device, desc: &ResourceDesc) -> Vec<ImageSpec> {
    match device.storage(desc, HeapType::Default).unwrap() {
        Storage::Images(specs) => specs,
        Storage::Buffer(_) => panic!("{desc:?} is held in a buffer"),
    }
}

/// New images of the host's, made as the device asks.
pub fn import(host: &Host, device: &Device, desc: ResourceDesc, state: impl Into<InitialState>) -> Resource {
    let make =
        |spec: &ImageSpec| ImageImport::new(host.image(&spec.create_info()).unwrap(), &spec.create_info()).undefined();
    let images: Vec<_> = specs(device, &desc).iter().map(make).collect();
    // SAFETY: the images are new, and live as long as the host.
    unsafe { device.import_images(&desc, &images, state, ()) }.unwrap()
}

/// A new buffer of the host's with room for `desc` at `offset`, and all its bytes.
pub fn import_buffer(
    (host, device): (&Host, &Device),
    (size, offset): (u64, u64),
    heap: HeapType,
    usage: vk::BufferUsageFlags,
) -> (Result<Resource, Error>, *mut [u8]) {
    let info = vk::BufferCreateInfo::default().size(offset + size).usage(usage);
    let (buffer, bytes) = host.buffer(&info).unwrap();
    let import = BufferImport::new(buffer, &info).at(offset);
    // SAFETY: the buffer is new, and lives as long as the host.
    (unsafe { device.import_buffer(&ResourceDesc::buffer(size), heap, import, ()) }, bytes)
}

pub fn image_of(device: &Device, resource: &Resource) -> (vk::Image, ImageSpec) {
    match device.export(resource).unwrap() {
        Export::Images(images) => images[0],
        other => panic!("{other:?}"),
    }
}

pub fn buffer_of(device: &Device, resource: &Resource) -> vk::Buffer {
    match device.export(resource).unwrap() {
        Export::Buffer { buffer, offset: 0, .. } => buffer,
        other => panic!("{other:?}"),
    }
}

pub fn view(host: &Host, device: &Device, resource: &Resource) -> vk::ImageView {
    let (image, spec) = image_of(device, resource);
    let is_depth = resource.desc().format.is_depth();
    host.view(image, spec.format, if is_depth { vk::ImageAspectFlags::DEPTH } else { vk::ImageAspectFlags::COLOR })
        .unwrap()
}

/// A new command buffer of the host's, and a traced recorder for it.
pub fn record(host: &Host, device: &Device) -> (vk::CommandBuffer, Recorder) {
    let commands = host.begin().unwrap();
    // SAFETY: the tests keep to the contract, and the validation layer checks that.
    let mut recorder = unsafe { device.record_into(commands, host.queue.family, ListType::Direct) }.unwrap();
    recorder.set_tracing(true);
    (commands, recorder)
}

/// Finishes a recorder, and runs its command buffer.
pub fn finish(host: &Host, commands: vk::CommandBuffer, recorder: Recorder) -> Recorded {
    let recorded = recorder.finish().unwrap();
    host.run(commands).unwrap();
    recorded
}

/// An enhanced barrier on a whole texture.
pub fn relayout(
    resource: &Resource,
    (before, layout_before): (BarrierScope, BarrierLayout),
    (after, layout_after): (BarrierScope, BarrierLayout),
) -> EnhancedBarrier<'_, Resource> {
    EnhancedBarrier::Texture {
        resource,
        range: SubresourceRange::All,
        before,
        after,
        layout_before,
        layout_after,
        discard: false,
    }
}
