//! Opening a simulated GPU, and short ways to work on it.

use std::ffi::{CString, c_char};
use std::time::Duration;

use ash::vk;
use d3dcopy_tests::{Bench, HostCommands, Watch};
use d3dcopy_vk::*;

pub type State = ResourceStates;

pub const A_MOMENT: Duration = Duration::from_millis(100);
pub const LONG_ENOUGH: Duration = Duration::from_secs(20);

pub const SIZE: usize = 1024;
pub const BUFFER: ResourceDesc = ResourceDesc::buffer(SIZE as u64);
/// It has as many bytes as `BUFFER`.
pub const TEXTURE: ResourceDesc = ResourceDesc::texture_2d(Format::R8G8B8A8_UNORM, 64, 4);
pub const ROWS: Footprint =
    Footprint { offset: 0, format: TEXTURE.format, width: 64, height: 4, depth: 1, row_pitch: 256 };

/// Chooses the GPU that this thread opens from now on.
pub fn simulate(options: &str) {
    let path = std::env::var_os("D3DCOPY_SIMULATOR_LIBRARY").expect("run under scripts/with-driver simulated-gpu");
    // SAFETY: the library is the simulator, which exports this function and is never unloaded.
    unsafe {
        let library = libloading::Library::new(path).unwrap();
        let configure = library.get::<unsafe extern "C" fn(*const c_char)>(b"d3dcopy_simulator_configure").unwrap();
        configure(CString::new(options).unwrap().as_ptr());
    }
}

pub fn compatible() -> DeviceOptions {
    DeviceOptions::new().validation(Validation::Compatible)
}

/// A GPU under the validation layer.
pub fn gpu(simulated: &str, options: DeviceOptions) -> Bench {
    simulate(simulated);
    Bench::with(options)
}

/// A GPU with no layer, for programs that are wrong on purpose.
pub fn bare_gpu(simulated: &str, options: DeviceOptions) -> Bench {
    simulate(simulated);
    Bench::unwatched(Watch::default().options(options).validation_layer(false))
}

/// Runs a test several times, in which the GPU takes other orders, with the layer and without.
pub fn repeat(options: DeviceOptions, test: impl Fn(&Bench)) {
    for bench in [gpu("", options.clone()), bare_gpu("", options)] {
        (0..8).for_each(|_| test(&bench));
    }
}

/// Copies all of one resource to another. Each is like `BUFFER` or `TEXTURE`.
pub fn copy<K>(commands: &mut Commands<K>, dst: &Resource, src: &Resource) -> Result<(), Error> {
    let location = |resource| match Resource::desc(resource).is_buffer() {
        true => Location::Footprint(resource, ROWS),
        false => Location::Subresource(resource, 0),
    };
    match dst.desc().is_buffer() && src.desc().is_buffer() {
        true => commands.copy_resource(dst, src),
        false => commands.copy_texture_region(location(dst), Origin::ZERO, location(src), None),
    }
}

pub fn closed(
    device: &Device,
    list_type: ListType,
    calls: impl FnOnce(&mut CommandList) -> Result<(), Error>,
) -> CommandList {
    let mut list = device.create_command_list(list_type);
    calls(&mut list).and_then(|()| list.close()).unwrap();
    list
}

/// Starts a copy on a queue, which leaves a texture in `COMMON`.
pub fn start_copy(queue: &Queue, dst: &Resource, src: &Resource) {
    let list = closed(queue.device(), queue.list_type(), |list| {
        copy(list, dst, src)?;
        let decays = dst.desc().is_buffer() || queue.list_type() == ListType::Copy;
        if decays { Ok(()) } else { list.transition(dst, State::COPY_DEST, State::COMMON) }
    });
    queue.execute(&[&list]).unwrap();
}

/// Has one queue wait for another's work so far.
pub fn fence_between(first: &Queue, second: &Queue) {
    let fence = first.device().create_fence(0);
    first.signal(&fence, 1).and_then(|()| second.wait(&fence, 1)).unwrap();
}

pub fn finishes(queue: &Queue, timeout: Duration) -> bool {
    let fence = queue.device().create_fence(0);
    queue.signal(&fence, 1).and_then(|()| fence.wait_timeout(1, timeout)).unwrap()
}

pub fn mapped(readback: &Resource) -> Vec<u8> {
    readback.map().unwrap().to_vec().unwrap()
}

pub fn is_reached(device: &Device, (semaphore, value): (vk::Semaphore, u64), timeout: Duration) -> bool {
    let (semaphores, values) = ([semaphore], [value]);
    let info = vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&values);
    // SAFETY: the semaphore is a live timeline.
    unsafe { device.vulkan().device.wait_semaphores(&info, timeout.as_nanos() as u64) }.is_ok()
}

/// Records a copy of the host's own between two exported resources that are in `COMMON`.
pub fn raw_copy(device: &Device, commands: vk::CommandBuffer, dst: &Export, src: &Export) {
    let (raw, layout) = (device.vulkan().device, vk::ImageLayout::GENERAL);
    let layers = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
    let extent = vk::Extent3D { width: ROWS.width, height: ROWS.height, depth: 1 };
    let rows = [vk::BufferImageCopy::default().image_subresource(layers).image_extent(extent)];
    // SAFETY: the command buffer is recording, and the regions are those of `BUFFER` and `TEXTURE`.
    unsafe {
        match (dst, src) {
            (&Export::Buffer { buffer: dst, .. }, &Export::Buffer { buffer: src, .. }) => {
                raw.cmd_copy_buffer(commands, src, dst, &[vk::BufferCopy::default().size(SIZE as u64)]);
            }
            (Export::Images(dst), &Export::Buffer { buffer, .. }) => {
                raw.cmd_copy_buffer_to_image(commands, buffer, dst[0].0, layout, &rows)
            }
            (&Export::Buffer { buffer, .. }, Export::Images(src)) => {
                raw.cmd_copy_image_to_buffer(commands, src[0].0, layout, buffer, &rows)
            }
            (Export::Images(dst), Export::Images(src)) => {
                let whole = vk::ImageCopy::default().src_subresource(layers).dst_subresource(layers).extent(extent);
                raw.cmd_copy_image(commands, src[0].0, layout, dst[0].0, layout, &[whole])
            }
        }
    }
}

/// Records a barrier of the host's own that shows its copies to the CPU, and to no command.
pub fn raw_publish(device: &Device, host: &HostCommands) {
    let barrier = vk::MemoryBarrier2::default()
        .src_stage_mask(vk::PipelineStageFlags2::COPY)
        .src_access_mask(vk::AccessFlags2::TRANSFER_WRITE)
        .dst_stage_mask(vk::PipelineStageFlags2::HOST)
        .dst_access_mask(vk::AccessFlags2::HOST_READ);
    // SAFETY: the command buffer is recording.
    unsafe {
        device
            .vulkan()
            .device
            .cmd_pipeline_barrier2(host.commands, &vk::DependencyInfo::default().memory_barriers(&[barrier]))
    };
}
