//! A small renderer in plain ash that borrows d3dcopy's copies. It needs the Vulkan validation layer.
//!
//! In one command buffer of its own it draws colour and depth, has d3dcopy copy both to colour textures, draws again
//! sampling those, and has the result copied to its own buffer. Then it checks every pixel.

mod draw;
mod host;

use ash::vk;
use d3dcopy_vk::{
    Adoption, BufferImport, Device, DeviceOptions, Export, Format, HeapType, ImageImport, ListType, Location, Origin,
    Region, Resource, ResourceDesc, ResourceFlags, ResourceStates as State, Storage,
};

use draw::{Painter, SIZE, View};
use host::{Extras, Host, Result};

/// How far to the right the colour is copied.
const SHIFT: u32 = 8;

struct Texture {
    resource: Resource,
    view: vk::ImageView,
}

impl Texture {
    /// One of the host's images, imported.
    fn attachment(host: &Host, device: &Device, format: Format, name: &str) -> Result<Self> {
        let (flags, aspect) = match format.is_depth() {
            true => (ResourceFlags::ALLOW_DEPTH_STENCIL, vk::ImageAspectFlags::DEPTH),
            false => (ResourceFlags::ALLOW_RENDER_TARGET, vk::ImageAspectFlags::COLOR),
        };
        let desc = ResourceDesc::texture_2d(format, SIZE, SIZE).with_flags(flags);
        let Storage::Images(specs) = device.storage(&desc, HeapType::Default)? else {
            return Err(format!("the device has no {format} image").into());
        };
        let info = specs[0].create_info();
        let image = host.image(&info)?;
        // SAFETY: the image is new, was created with `info`, and lives as long as the host.
        let resource =
            unsafe { device.import_images(&desc, &[ImageImport::new(image, &info).undefined()], State::COMMON, ()) }?;
        resource.set_name(name);
        Ok(Self { resource, view: host.view(image, info.format, aspect)? })
    }

    /// One of d3dcopy's textures, exported.
    fn copy_target(host: &Host, device: &Device, format: Format, name: &str) -> Result<Self> {
        let desc = ResourceDesc::texture_2d(format, SIZE, SIZE);
        let resource = device.create_committed_resource(&desc, HeapType::Default, State::COPY_DEST)?;
        resource.set_name(name);
        let Export::Images(images) = device.export(&resource)? else {
            return Err(format!("the device has no {format} image").into());
        };
        let (image, spec) = images[0];
        Ok(Self { resource, view: host.view(image, spec.format, vk::ImageAspectFlags::COLOR)? })
    }

    fn in_state(&self, state: State) -> View {
        (self.view, self.resource.vulkan_state(state).layout)
    }
}

/// Returns the rows of the final image. All of d3dcopy's objects are gone by then.
fn render(host: &Host) -> Result<Vec<u8>> {
    let mut adoption = Adoption::new(&host.instance, host.physical, &host.device, host.queue, host.enabled);
    adoption.debug_utils = true;
    // SAFETY: the host enabled all that it declares, outlives the device, and has one thread.
    let device = unsafe { Device::adopt(adoption, &DeviceOptions::new()) }?;

    let painter = Painter::new(host)?;
    let color = Texture::attachment(host, &device, Format::R8G8B8A8_UNORM, "scene colour")?;
    let depth = Texture::attachment(host, &device, Format::D32_FLOAT, "scene depth")?;
    let color_copy = Texture::copy_target(host, &device, Format::R8G8B8A8_UNORM, "colour copy")?;
    let depth_copy = Texture::copy_target(host, &device, Format::R32_FLOAT, "depth as colour")?;

    let rows = color.resource.desc().copyable_footprints(0, 1, 0)?;
    let info = vk::BufferCreateInfo::default().size(rows.total_bytes).usage(vk::BufferUsageFlags::TRANSFER_DST);
    let (buffer, bytes) = host.buffer(&info)?;
    let (desc, import) = (ResourceDesc::buffer(info.size), BufferImport::new(buffer, &info));
    // SAFETY: the buffer was created with `info` and lives as long as the host, which reads it only at the end.
    let readback = unsafe { device.import_buffer(&desc, HeapType::Readback, import, ()) }?;

    let commands = host.begin()?;
    // SAFETY: the command buffer is recording, each draw follows a flush, and it is submitted once, after `finish`.
    let mut recorder = unsafe { device.record_into(commands, host.queue.family, ListType::Direct) }?;
    recorder.transition(&color.resource, State::COMMON, State::RENDER_TARGET)?;
    recorder.transition(&depth.resource, State::COMMON, State::DEPTH_WRITE)?;
    recorder.flush()?;
    painter.paint(commands, color.in_state(State::RENDER_TARGET), depth.in_state(State::DEPTH_WRITE));

    recorder.begin_label("copy the scene")?;
    recorder.transition(&color.resource, State::RENDER_TARGET, State::COPY_SOURCE)?;
    recorder.transition(&depth.resource, State::DEPTH_WRITE, State::COPY_SOURCE)?;
    let scene = Location::Subresource(&color.resource, 0);
    let (origin, part) = (Origin::new(SHIFT, 0, 0), Region::flat(0..SIZE - SHIFT, 0..SIZE));
    recorder.copy_texture_region(Location::Subresource(&color_copy.resource, 0), origin, scene, Some(part))?;
    recorder.copy_resource(&depth_copy.resource, &depth.resource)?;
    recorder.end_label()?;

    recorder.transition(&color_copy.resource, State::COPY_DEST, State::PIXEL_SHADER_RESOURCE)?;
    recorder.transition(&depth_copy.resource, State::COPY_DEST, State::PIXEL_SHADER_RESOURCE)?;
    recorder.transition(&color.resource, State::COPY_SOURCE, State::RENDER_TARGET)?;
    recorder.flush()?;
    let copies = [&color_copy, &depth_copy].map(|copy| copy.in_state(State::PIXEL_SHADER_RESOURCE));
    painter.sample(commands, color.in_state(State::RENDER_TARGET), copies)?;

    recorder.transition(&color.resource, State::RENDER_TARGET, State::COPY_SOURCE)?;
    let footprint = Location::Footprint(&readback, rows.subresources[0].footprint);
    recorder.copy_texture_region(footprint, Origin::ZERO, scene, None)?;
    let recorded = recorder.finish()?;
    host.run(commands)?;

    let counters = recorded.counters();
    let (calls, copies, barriers) = (counters.calls, counters.commands, counters.barriers);
    println!("{}: {calls} calls became {copies} commands and {barriers} barriers", device.adapter().name);
    // The command buffer has finished, so its scratch memory may return.
    drop(recorded);
    // SAFETY: the bytes are mapped, and the device has finished with them.
    Ok(unsafe { &*bytes }.to_vec())
}

fn main() -> Result<()> {
    let host = Host::new(&Extras::default())?;
    let image = render(&host)?;
    drop(host);
    for (index, pixel) in (0..).zip(image.chunks(4)) {
        let (x, y) = (index % SIZE, index / SIZE);
        let [.., depth, alpha] = draw::expected(x, y);
        let [red, green, ..] = x.checked_sub(SHIFT).map_or([0; 4], |x| draw::expected(x, y));
        let wanted = [red, green, depth, alpha];
        // Rasterisers may round the depth either way.
        if pixel[..2] != wanted[..2] || pixel[2].abs_diff(depth) > 1 || pixel[3] != alpha {
            return Err(format!("pixel ({x}, {y}) is {pixel:?}, not {wanted:?}").into());
        }
    }
    println!("All {} pixels are right, and the validation layer is silent.", image.len() / 4);
    Ok(())
}
