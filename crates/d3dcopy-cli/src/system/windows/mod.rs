//! Direct3D through Microsoft's `windows` crate.
//!
//! A script has passed the model, so its indices are in range and its data is long enough. Every `unsafe` block here relies
//! on that, and on the DLL being a Direct3D.

mod adapter;
mod commands12;
mod device11;
mod device12;
mod library;
mod session11;
mod session12;

use d3dcopy_model::Shown;
use d3dcopy_model::portable::{Creation, FormatUse, Ideal, Layouts, Need, Script, members};
use d3dcopy_vk::{Format, Rect};
use windows::Win32::Foundation::RECT;
use windows::Win32::Graphics::Dxgi::Common::DXGI_FORMAT;
use windows::Win32::System::Diagnostics::Debug::*;
use windows::Win32::System::Threading::{GetCurrentProcess, TerminateProcess};
use windows::core::Interface;

use self::adapter::Adapter;
use self::device11::Device11;
use self::device12::Device12;
use self::library::Library;
use super::Stop;
use crate::names::Api;

/// How long a wait may take. A worker's supervisor usually gives up sooner.
const PATIENCE: std::time::Duration = std::time::Duration::from_secs(120);

enum Device {
    D3d12(Device12),
    D3d11(Device11),
}

pub struct System {
    name: String,
    device: Device,
}

/// A crash must end a worker at once, and not wait for someone to answer a dialog.
pub fn end_process_on_crash() {
    unsafe extern "system" fn end(pointers: *const EXCEPTION_POINTERS) -> i32 {
        // SAFETY: Windows passes a valid record.
        let _ = unsafe { TerminateProcess(GetCurrentProcess(), (*(*pointers).ExceptionRecord).ExceptionCode.0 as u32) };
        EXCEPTION_EXECUTE_HANDLER
    }
    // SAFETY: the filter is a function, which lives as long as the process.
    unsafe {
        SetErrorMode(SEM_FAILCRITICALERRORS | SEM_NOGPFAULTERRORBOX);
        SetUnhandledExceptionFilter(Some(end));
    }
}

impl System {
    pub fn open(api: Api, adapter: Option<&str>) -> Result<Self, Stop> {
        let (library, adapter) = (Library::load(api)?, Adapter::choose(adapter)?);
        let device = match api {
            Api::D3d12 => Device::D3d12(Device12::open(&library, &adapter)?),
            Api::D3d11 => Device::D3d11(Device11::open(&library, &adapter)?),
        };
        Ok(Self { name: format!("{} on {}", library.describe(), adapter.name), device })
    }

    /// The DLL, its version and the adapter.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn layouts(&self) -> &dyn Layouts {
        match &self.device {
            Device::D3d12(device) => device,
            Device::D3d11(_) => &Ideal,
        }
    }

    pub(super) fn has(&self, need: &Need) -> bool {
        let has = |need| match &self.device {
            Device::D3d12(device) => device.has(need),
            Device::D3d11(device) => device.has(need),
        };
        // A typeless format reports only its shapes.
        match *need {
            Need::Format(
                format,
                usage @ (FormatUse::RenderTarget | FormatUse::DepthStencil | FormatUse::UnorderedAccess),
            ) => members(format).any(|member| has(Need::Format(member, usage))),
            other => has(other),
        }
    }

    pub(super) fn perform(&mut self, script: &Script) -> Result<Vec<Shown>, Stop> {
        let (shown, removal) = match (&mut self.device, script) {
            (Device::D3d12(device), Script::D3d12(script)) => (session12::run(device, script), device.removal()),
            (Device::D3d11(device), Script::D3d11(script)) => {
                device.use_level(script.feature_level)?;
                (session11::run(device, script), device.removal())
            }
            _ => return Err(Stop::failed("the script is for the other API", "")),
        };
        removal.map_err(|error| Stop::failed(super::REMOVED, format!("the reason is {}", error.code()))).and(shown)
    }

    /// The `HRESULT` of a creation.
    pub(super) fn create(&mut self, creation: &Creation) -> Result<u32, Stop> {
        let result = match (&mut self.device, creation) {
            (Device::D3d12(device), Creation::Heap(desc)) => device.create_heap(desc).map(drop),
            (Device::D3d12(device), Creation::D3d12(decl, heap)) => {
                let heap = heap.as_ref().map(|desc| device.create_heap(desc).or_stop("CreateHeap")).transpose()?;
                device.create_resource(decl, heap.as_ref()).map(drop)
            }
            (Device::D3d11(device), Creation::D3d11(desc, level)) => {
                device.use_level(*level.min(&d3dcopy_d3d11::FeatureLevel::L11_0))?;
                device.create_resource(desc, None).map(drop)
            }
            _ => return Err(Stop::failed("the creation is for the other API", "")),
        };
        Ok(result.err().map_or(0, |error| error.code().0 as u32))
    }
}

trait OrStop<T> {
    /// Names the call that failed.
    fn or_stop(self, call: &str) -> Result<T, Stop>;
}

impl<T> OrStop<T> for windows::core::Result<T> {
    fn or_stop(self, call: &str) -> Result<T, Stop> {
        self.map_err(|error| Stop::failed(format!("{call} gave {:#x}", error.code().0), ""))
    }
}

/// A later version of an interface. A call that has no cap of its own is optional with it.
fn later<T: Interface>(object: &impl Interface, name: &str) -> Result<T, Stop> {
    object.cast().map_err(|_| Stop::Unsupported(format!("the device has no {name}")))
}

/// The object that a call writes through a pointer.
fn made<T>(call: impl FnOnce(*mut Option<T>) -> windows::core::Result<()>) -> windows::core::Result<T> {
    let mut object = None;
    call(&raw mut object)?;
    object.ok_or_else(|| windows::Win32::Foundation::E_POINTER.into())
}

fn pointer_to<T>(value: &Option<T>) -> Option<*const T> {
    value.as_ref().map(std::ptr::from_ref)
}

fn dxgi(format: Format) -> DXGI_FORMAT {
    DXGI_FORMAT(format.number() as i32)
}

fn rect(&Rect { left, top, right, bottom }: &Rect) -> RECT {
    RECT { left, top, right, bottom }
}

/// `None` for no rectangles.
fn rects(all: &[Rect]) -> Option<Vec<RECT>> {
    (!all.is_empty()).then(|| all.iter().map(rect).collect())
}

/// Where each row starts in mapped memory.
fn row_offsets([rows, slices]: [usize; 2], (row_pitch, depth_pitch): (usize, usize)) -> impl Iterator<Item = usize> {
    (0..slices).flat_map(move |slice| (0..rows).map(move |row| slice * depth_pitch + row * row_pitch))
}
