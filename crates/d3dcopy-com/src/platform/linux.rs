//! The ABI of Microsoft's DirectX-Headers on Linux, where an event is an eventfd.

use std::ffi::c_void;
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::FromRawFd;

use super::AdapterIdentity;

pub type WideChar = u32;

/// Whether a method returns a structure through a pointer that follows `this`.
pub const RETURNS_THROUGH_POINTER: bool = false;

/// The text of wide characters, up to any terminator.
pub fn decode_wide(bytes: &[u8]) -> String {
    let units = bytes.as_chunks().0.iter().map(|&unit| WideChar::from_ne_bytes(unit)).take_while(|&unit| unit != 0);
    units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// A duplicate of the caller's event, so that nothing else is signalled if the caller closes it and its number is reused.
pub struct Event(File);

impl Event {
    pub fn duplicate(event: usize) -> io::Result<Self> {
        let descriptor = i32::try_from(event).map_err(|_| io::Error::other("it is not a file descriptor"))?;
        // SAFETY: duplicating accesses no memory, and fails on a number that is not open.
        match unsafe { libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 0) } {
            ..0 => Err(io::Error::last_os_error()),
            // SAFETY: the new descriptor is open, and nothing else owns it.
            duplicate => Ok(Self(unsafe { File::from_raw_fd(duplicate) })),
        }
    }

    pub fn signal(&self) -> io::Result<()> {
        (&self.0).write_all(&1_u64.to_ne_bytes())
    }
}

pub fn print_debug_output(line: &str) {
    // A program may have closed standard error.
    let _ = io::stderr().write_all(line.as_bytes());
}

pub fn break_into_debugger() {
    // SAFETY: raising a signal accesses no memory.
    unsafe { libc::raise(libc::SIGTRAP) };
}

/// Linux has no adapters but ours, so the pointer is ignored.
///
/// # Safety
/// It is null or a COM object.
pub unsafe fn identify_adapter(_adapter: *mut c_void) -> io::Result<Option<AdapterIdentity>> {
    Ok(None)
}
