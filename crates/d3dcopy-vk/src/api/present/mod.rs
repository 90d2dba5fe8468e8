//! Swap chains.
//!
//! Back buffers are committed textures like any other, and a present blits one to an image of the window's Vulkan swap
//! chain. So PRESENT is COMMON, as in D3D; lists can be recorded before an image is acquired; and a surface that goes
//! out of date disturbs nothing that the caller holds.

mod chain;
mod surface;
mod xlib;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use d3dcopy_core::{
    BarrierLayout, Call, Checker, Format, HeapType, ListType, ResourceDesc, ResourceFlags, ResourceStates, Side,
    Validation, Violation,
};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};

pub use surface::Presentation;
pub(crate) use surface::WindowSystem;

use super::Queue;
use crate::driver::{Error, Result, lock};
use crate::queue::{Present, QueueId, Turn};
use crate::resource::Resource;
use chain::Presenter;
use surface::Surface;

const FORMATS: [Format; 4] =
    [Format::R8G8B8A8_UNORM, Format::B8G8R8A8_UNORM, Format::R10G10B10A2_UNORM, Format::R16G16B16A16_FLOAT];

/// The back buffers of a swap chain.
#[doc(alias = "DXGI_SWAP_CHAIN_DESC1")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SwapChainDesc {
    /// `R8G8B8A8_UNORM`, `B8G8R8A8_UNORM` or `R10G10B10A2_UNORM`, which hold sRGB, or the linear `R16G16B16A16_FLOAT`.
    pub format: Format,
    /// Their width, or 0 for the window's.
    pub width: u32,
    /// Their height, or 0 for the window's.
    pub height: u32,
    /// From 2 to 16.
    pub buffer_count: u32,
    /// Whether presents wait for the vertical blank. They also do where the surface offers nothing else.
    pub vsync: bool,
}

impl SwapChainDesc {
    /// Two buffers, with vsync.
    pub fn new(format: Format, width: u32, height: u32) -> Self {
        Self { format, width, height, buffer_count: 2, vsync: true }
    }
}

/// Back buffers that are shown in a window, one after another. Dropping it gives up presents that are held back.
#[doc(alias = "IDXGISwapChain3")]
pub struct SwapChain {
    queue: Queue,
    desc: SwapChainDesc,
    buffers: Vec<Resource>,
    current: usize,
    presents: u64,
    shared: Arc<Shared>,
}

/// What held-back presents share with their swap chain.
struct Shared {
    /// `None` once the swap chain has been dropped. It is locked before the device, never after.
    presenter: Mutex<Option<Presenter>>,
    is_dropped: AtomicBool,
    /// The presents that have failed, by number, until a call has looked.
    failures: Mutex<Vec<(u64, Error)>>,
}

/// One call of `present`.
struct Frame {
    shared: Arc<Shared>,
    number: u64,
    buffer: Resource,
    vsync: bool,
    validation: Validation,
}

impl Frame {
    fn succeeds(&self, result: Result<()>) -> bool {
        result.map_err(|error| lock(&self.shared.failures).push((self.number, error))).is_ok()
    }
}

impl Present for Frame {
    fn begin(&self, turn: &mut Turn<'_, '_>) -> bool {
        !self.shared.is_dropped.load(Ordering::Relaxed)
            && self
                .succeeds(check_state(turn, &self.buffer, self.validation).and_then(|()| turn.catch_up(&self.buffer)))
    }

    fn show(&self, queue: QueueId) {
        let shown = lock(&self.shared.presenter)
            .as_mut()
            .map(|presenter| (presenter.show(queue, &self.buffer, self.vsync), presenter.scheduler.clone()));
        let Some((result, scheduler)) = shown else { return };
        // Losing the device runs callbacks, which may drop the swap chain. So the presenter is unlocked by now.
        if result == Err(Error::DeviceLost) {
            scheduler.lock().lose();
        }
        self.succeeds(result);
    }
}

impl Queue {
    /// A swap chain that presents to `window` after this direct queue's work. It keeps the window until it is dropped.
    ///
    /// The device needs [`DeviceOptions::presenting`](crate::DeviceOptions::presenting) or
    /// [`Adoption::presenting`](crate::Adoption::presenting). A window has one swap chain at a time.
    #[doc(alias = "CreateSwapChainForHwnd")]
    pub fn create_swap_chain(
        &self,
        window: impl HasDisplayHandle + HasWindowHandle + Send + Sync + 'static,
        desc: &SwapChainDesc,
    ) -> Result<SwapChain> {
        if self.list_type() != ListType::Direct {
            return Err(Error::Present("only a direct queue presents"));
        }
        let presenter = Presenter::new(self.device().scheduler(), Surface::new(self.device(), window)?);
        let shared = Arc::new(Shared {
            presenter: Some(presenter).into(),
            is_dropped: false.into(),
            failures: Mutex::default(),
        });
        let mut chain =
            SwapChain { queue: self.clone(), desc: *desc, buffers: Vec::new(), current: 0, presents: 0, shared };
        chain.resize_buffers(desc)?;
        Ok(chain)
    }
}

impl SwapChain {
    /// Its description, with the size filled in.
    #[doc(alias = "GetDesc1")]
    pub fn desc(&self) -> &SwapChainDesc {
        &self.desc
    }

    /// The back buffers: render targets that start as zeros, in `PRESENT`, and keep their contents when presented.
    #[doc(alias = "GetBuffer")]
    pub fn buffers(&self) -> &[Resource] {
        &self.buffers
    }

    /// The index of the buffer that the next present shows.
    #[doc(alias = "GetCurrentBackBufferIndex")]
    pub fn current_index(&self) -> usize {
        self.current
    }

    /// The buffer that the next present shows.
    pub fn current_buffer(&self) -> &Resource {
        &self.buffers[self.current]
    }

    /// The window's width and height now; `None` where the window takes its size from the buffers, as on Wayland.
    pub fn window_size(&self) -> Result<Option<[u32; 2]>> {
        lock(&self.shared.presenter).as_ref().map_or(Ok(None), |presenter| presenter.surface.size())
    }

    /// Replaces the back buffers, and starts again from the first. The old ones live on for whoever has them.
    #[doc(alias = "ResizeBuffers")]
    pub fn resize_buffers(&mut self, desc: &SwapChainDesc) -> Result<()> {
        if !FORMATS.contains(&desc.format) {
            return Err(Error::Present("a swap chain cannot have this format"));
        }
        if !(2..=16).contains(&desc.buffer_count) {
            return Err(Error::Present("a swap chain has from 2 to 16 buffers"));
        }
        let mut size = [desc.width, desc.height];
        if size.contains(&0) {
            let window =
                self.window_size()?.ok_or(Error::Present("this window has no size of its own, so give one"))?;
            size = [0, 1].map(|axis| if size[axis] == 0 { window[axis].max(1) } else { size[axis] });
        }
        let [width, height] = size;
        let texture =
            ResourceDesc::texture_2d(desc.format, width, height).with_flags(ResourceFlags::ALLOW_RENDER_TARGET);
        let create = |index: u32| {
            let buffer =
                self.queue.device().create_committed_resource(&texture, HeapType::Default, ResourceStates::PRESENT)?;
            buffer.set_name(&format!("back buffer {index}"));
            let is_image = buffer.0.is_image();
            is_image.then_some(buffer).ok_or(Error::Present("the device has no image of this size"))
        };
        self.buffers = (0..desc.buffer_count).map(create).collect::<Result<_>>()?;
        (self.desc, self.current) = (SwapChainDesc { width, height, ..*desc }, 0);
        Ok(())
    }

    /// Shows the current buffer after the queue's earlier work, stretched to the window, and moves on to the next.
    ///
    /// The buffer must then be in `PRESENT`. A surface that is out of date is renewed, and a window that cannot be seen
    /// misses the frame. If the queue is held back by a wait, so is this: a wrong state then goes only to the finding
    /// callback, and any other failure is returned by the next present, which shows nothing.
    #[doc(alias = "Present")]
    pub fn present(&mut self) -> Result<()> {
        let earlier = std::mem::take(&mut *lock(&self.shared.failures));
        if let Some((_, error)) = earlier.into_iter().find(|(_, error)| error.violation().is_none()) {
            return Err(error);
        }
        self.presents += 1;
        let (shared, buffer, vsync) = (self.shared.clone(), self.current_buffer().clone(), self.desc.vsync);
        let (number, validation) = (self.presents, self.queue.device().validation());
        self.queue.device().scheduler().in_turn(self.queue.id, Frame { shared, number, buffer, vsync, validation })?;
        if let Some((_, error)) = lock(&self.shared.failures).pop_if(|failure| failure.0 == number) {
            return Err(error);
        }
        self.current = (self.current + 1) % self.buffers.len();
        Ok(())
    }
}

fn check_state(turn: &mut Turn<'_, '_>, buffer: &Resource, validation: Validation) -> Result<()> {
    let (state, needed) = (buffer.state(0).unwrap_or_default(), ResourceStates::PRESENT);
    let violation = match state.layout() {
        _ if state.is_splitting() => Violation::UnmatchedSplitBegin,
        Some(layout) if layout != BarrierLayout::Common => Violation::WrongLayout { needed, layout },
        _ if state.states() != needed => Violation::WrongState { needed, actual: state.states() },
        _ => return Ok(()),
    };
    let mut checker = Checker::new(validation);
    let result = checker.reporter_of(Call::Present, Side::Source, buffer).perform(Side::Source, violation);
    checker.take_findings().into_iter().chain(result.clone().err()).for_each(|finding| turn.report(finding));
    Ok(result?)
}

impl Drop for SwapChain {
    fn drop(&mut self) {
        self.shared.is_dropped.store(true, Ordering::Relaxed);
        // The window is the caller's code, so it is dropped without the lock.
        let presenter = lock(&self.shared.presenter).take();
        drop(presenter);
    }
}

impl std::fmt::Debug for SwapChain {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("SwapChain").field("desc", &self.desc).field("current", &self.current).finish_non_exhaustive()
    }
}
