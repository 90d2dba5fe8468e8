//! All that differs between Linux and Windows. Both files offer the same items.

#[cfg_attr(unix, path = "linux.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

pub use system::*;

/// What an adapter of the system's says of itself.
#[derive(Clone, Debug)]
pub struct AdapterIdentity {
    pub luid: [u8; 8],
    pub name: String,
    /// The vendor's and the device's.
    pub ids: (u32, u32),
    pub is_software: bool,
}
