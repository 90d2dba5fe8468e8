//! Xlib's handles as XCB's. Window libraries mostly give the first, and some drivers, such as SwiftShader, take only
//! the second.

use std::ffi::c_void;
use std::num::NonZeroU32;
use std::ptr::NonNull;
use std::sync::LazyLock;

use raw_window_handle::{
    DisplayHandle, RawDisplayHandle, RawWindowHandle, WindowHandle, XcbDisplayHandle, XcbWindowHandle,
};

// SAFETY: this is the system's library, whose loading runs nothing that needs care.
static BRIDGE: LazyLock<Option<libloading::Library>> =
    LazyLock::new(|| unsafe { libloading::Library::new("libX11-xcb.so.1") }.ok());

/// The XCB connection under an Xlib display. Any other display stays as it is.
pub(super) fn display(handle: DisplayHandle<'_>) -> RawDisplayHandle {
    let as_xcb = || {
        let RawDisplayHandle::Xlib(xlib) = handle.as_raw() else { return None };
        // SAFETY: this is the function's signature, and the handle's display is open.
        let connection = unsafe {
            let get =
                BRIDGE.as_ref()?.get::<unsafe extern "C" fn(NonNull<c_void>) -> *mut c_void>(b"XGetXCBConnection\0");
            get.ok()?(xlib.display?)
        };
        Some(XcbDisplayHandle::new(Some(NonNull::new(connection)?), xlib.screen).into())
    };
    as_xcb().unwrap_or(handle.as_raw())
}

/// The window's handle, of the kind that [`display`] chose.
#[cfg_attr(windows, expect(clippy::unnecessary_cast, reason = "a `long` has 32 bits there"))]
pub(super) fn window(display: RawDisplayHandle, handle: WindowHandle<'_>) -> RawWindowHandle {
    match (display, handle.as_raw()) {
        (RawDisplayHandle::Xcb(_), raw @ RawWindowHandle::Xlib(xlib)) => {
            NonZeroU32::new(xlib.window as u32).map_or(raw, |id| XcbWindowHandle::new(id).into())
        }
        (_, raw) => raw,
    }
}
