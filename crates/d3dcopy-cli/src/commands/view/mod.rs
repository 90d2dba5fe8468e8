//! `d3dcopy view`: a texture in a window.

mod picture;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use d3dcopy_vk::{
    Device, DeviceOptions, Format, ListType, Presentation, Queue, SubresourceData, SwapChain, SwapChainDesc,
};
use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::{KeyEvent, WindowEvent};
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::keyboard::{Key, NamedKey};
use winit::window::{Window, WindowId};

use crate::gpu::DeviceArgs;
use crate::texture::{Texture, describe};
use picture::Picture;

const KEYS: &str = "Up and Down choose the mip, Left and Right the slice, A shows alpha, and Escape or Q quits.";

#[derive(clap::Args)]
#[command(after_help = KEYS)]
pub struct Args {
    /// The DDS file to show
    #[arg(value_name = "FILE.dds")]
    input: PathBuf,
    #[command(flatten)]
    device: DeviceArgs,
}

struct Viewer {
    name: String,
    picture: Picture,
    queue: Queue,
    shown: Option<(SwapChain, Arc<Window>)>,
    result: Result<()>,
}

fn buffers(size: PhysicalSize<u32>) -> SwapChainDesc {
    SwapChainDesc::new(Format::R8G8B8A8_UNORM, size.width.max(1), size.height.max(1))
}

impl Viewer {
    fn open_window(&mut self, events: &ActiveEventLoop) -> Result<()> {
        let size = PhysicalSize::<u32>::from(self.picture.comfortable_size());
        let window = Arc::new(events.create_window(Window::default_attributes().with_inner_size(size))?);
        window.request_redraw();
        self.shown = Some((self.queue.create_swap_chain(window.clone(), &buffers(size))?, window));
        Ok(())
    }

    fn redraw(&mut self) -> Result<()> {
        let Some((chain, window)) = &mut self.shown else { return Ok(()) };
        window.set_title(&format!("{}: {}", self.name, self.picture.caption()));
        let desc = buffers(window.inner_size());
        if *chain.desc() != desc {
            chain.resize_buffers(&desc)?;
        }
        let frame = self.picture.fitted(desc.width as usize, desc.height as usize);
        let data = [SubresourceData::packed(frame.pixels.as_flattened())];
        self.queue.write_subresources(chain.current_buffer(), 0, &data)?;
        Ok(chain.present()?)
    }

    fn press(&mut self, events: &ActiveEventLoop, key: Key<&str>) {
        match key {
            Key::Named(NamedKey::ArrowUp) => self.picture.step_mip(-1),
            Key::Named(NamedKey::ArrowDown) => self.picture.step_mip(1),
            Key::Named(NamedKey::ArrowLeft) => self.picture.step_slice(-1),
            Key::Named(NamedKey::ArrowRight) => self.picture.step_slice(1),
            Key::Character("a" | "A") => self.picture.shows_alpha ^= true,
            Key::Named(NamedKey::Escape) | Key::Character("q" | "Q") => return events.exit(),
            _ => return,
        }
        self.request_redraw();
    }

    fn request_redraw(&self) {
        self.shown.iter().for_each(|(_, window)| window.request_redraw());
    }

    fn attempt(&mut self, events: &ActiveEventLoop, step: impl FnOnce(&mut Self) -> Result<()>) {
        if let Err(error) = step(self) {
            self.result = Err(error);
            events.exit();
        }
    }
}

impl ApplicationHandler for Viewer {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if self.shown.is_none() {
            self.attempt(events, |viewer| viewer.open_window(events));
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => events.exit(),
            WindowEvent::Resized(_) => self.request_redraw(),
            WindowEvent::RedrawRequested => self.attempt(events, Self::redraw),
            WindowEvent::KeyboardInput { event: KeyEvent { logical_key, state, .. }, is_synthetic: false, .. }
                if state.is_pressed() =>
            {
                self.press(events, logical_key.as_ref());
            }
            _ => {}
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.shown = None;
    }
}

fn show(name: String, texture: Texture, options: DeviceOptions) -> Result<()> {
    // winit's own message is mostly the path of its source file.
    let events =
        EventLoop::new().map_err(|_| anyhow!("no window can be opened; is DISPLAY set to a running X server?"))?;
    let device = Device::open(&options.presenting(&Presentation::new(&events)?)).context("no device can present")?;
    say!("{name}: {}\n{KEYS}", describe(&texture.desc));
    let queue = device.create_queue(ListType::Direct);
    let mut viewer = Viewer { name, picture: Picture::new(texture), queue, shown: None, result: Ok(()) };
    events.run_app(&mut viewer)?;
    viewer.result
}

pub fn run(args: &Args) -> Result<()> {
    let texture = Texture::load(&args.input)?;
    args.device.watched(|options| show(args.input.display().to_string(), texture, options))
}
