//! The ABI of 64-bit Windows, with its event handles and the system's DXGI.

use std::ffi::c_void;
use std::io::{self, Write};
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};

use windows::Win32::Foundation::{DUPLICATE_SAME_ACCESS, DuplicateHandle, HANDLE};
use windows::Win32::Graphics::Dxgi::{DXGI_ADAPTER_FLAG_SOFTWARE, IDXGIAdapter, IDXGIAdapter1};
use windows::Win32::System::Diagnostics::Debug::{DebugBreak, IsDebuggerPresent, OutputDebugStringW};
use windows::Win32::System::Threading::{GetCurrentProcess, SetEvent};
use windows::core::{HSTRING, IUnknown, Interface};

use super::AdapterIdentity;

// With 32 bits, a method would have to pop its own arguments, and ours are `extern "C"`.
const _: () = assert!(usize::BITS == 64, "the DLLs are for 64-bit Windows");

pub type WideChar = u16;

/// Whether a method returns a structure through a pointer that follows `this`.
pub const RETURNS_THROUGH_POINTER: bool = true;

fn decode(units: impl Iterator<Item = WideChar>) -> String {
    String::from_utf16_lossy(&units.take_while(|&unit| unit != 0).collect::<Vec<_>>())
}

/// The text of wide characters, up to any terminator.
pub fn decode_wide(bytes: &[u8]) -> String {
    decode(bytes.as_chunks().0.iter().map(|&unit| WideChar::from_ne_bytes(unit)))
}

/// A duplicate of the caller's event, so that nothing else is signalled if the caller closes it and its number is reused.
pub struct Event(OwnedHandle);

impl Event {
    pub fn duplicate(event: usize) -> io::Result<Self> {
        let (event, mut duplicate) = (HANDLE(std::ptr::without_provenance_mut(event)), HANDLE::default());
        // SAFETY: duplicating fails on a handle that is not open, and nothing else owns the new one.
        unsafe {
            DuplicateHandle(
                GetCurrentProcess(),
                event,
                GetCurrentProcess(),
                &mut duplicate,
                0,
                false,
                DUPLICATE_SAME_ACCESS,
            )?;
            Ok(Self(OwnedHandle::from_raw_handle(duplicate.0)))
        }
    }

    pub fn signal(&self) -> io::Result<()> {
        // SAFETY: the handle is open, and the call fails if it is not an event's.
        Ok(unsafe { SetEvent(HANDLE(self.0.as_raw_handle())) }?)
    }
}

pub fn print_debug_output(line: &str) {
    // A program may have no standard error.
    let _ = io::stderr().write_all(line.as_bytes());
    // SAFETY: the text is terminated, and outlives the call.
    unsafe {
        if IsDebuggerPresent().as_bool() {
            OutputDebugStringW(&HSTRING::from(line));
        }
    }
}

pub fn break_into_debugger() {
    // SAFETY: a breakpoint accesses no memory.
    unsafe { DebugBreak() }
}

/// `None` for a null pointer. It fails for an object that is not an adapter of DXGI's.
///
/// # Safety
/// It is null or a COM object.
pub unsafe fn identify_adapter(adapter: *mut c_void) -> io::Result<Option<AdapterIdentity>> {
    // SAFETY: the caller's promise.
    unsafe {
        let Some(object) = IUnknown::from_raw_borrowed(&adapter) else { return Ok(None) };
        let desc = object.cast::<IDXGIAdapter>()?.GetDesc()?;
        let flags = object.cast::<IDXGIAdapter1>().and_then(|adapter| adapter.GetDesc1()).map_or(0, |desc| desc.Flags);
        let luid = u64::from(desc.AdapterLuid.LowPart) | (desc.AdapterLuid.HighPart as u64) << 32;
        Ok(Some(AdapterIdentity {
            luid: luid.to_le_bytes(),
            name: decode(desc.Description.into_iter()),
            ids: (desc.VendorId, desc.DeviceId),
            is_software: flags & DXGI_ADAPTER_FLAG_SOFTWARE.0 as u32 != 0,
        }))
    }
}
