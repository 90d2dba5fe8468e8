//! Which GPU is simulated.

use std::cell::Cell;
use std::ffi::{CStr, c_char};

#[derive(Clone, Copy)]
pub struct Options {
    /// Decides the order of commands and of queues.
    pub seed: u64,
    /// The transfer family copies only boxes that are aligned to so many blocks.
    pub granularity: u32,
    pub timestamp_bits: u32,
    /// Only the graphics family has timestamps.
    pub graphics_timestamps: bool,
    /// All memory is device-local, and the first type is mapped but not coherent.
    pub unified: bool,
    /// Integer colour formats have only one sample.
    pub no_integer_samples: bool,
    pub no_maintenance8: bool,
    /// It has `VK_KHR_portability_subset`, with none of its features.
    pub portability: bool,
    /// The display is turned, so an upright swap chain is always suboptimal.
    pub rotated: bool,
    /// Sparse binding has a family of its own, and no other has it.
    pub sparse_family: bool,
}

thread_local! {
    static OF_THREAD: Cell<Option<Options>> = const { Cell::new(None) };
}

impl Options {
    /// Reads a list such as `seed=3,unified`.
    fn parse(text: &str) -> Self {
        let mut options = Self {
            seed: 0,
            granularity: 1,
            timestamp_bits: 64,
            graphics_timestamps: false,
            unified: false,
            no_integer_samples: false,
            no_maintenance8: false,
            portability: false,
            rotated: false,
            sparse_family: false,
        };
        for option in text.split(',').map(str::trim).filter(|option| !option.is_empty()) {
            let (name, value) = option.split_once('=').map_or((option, None), |(name, it)| (name, Some(it.parse())));
            match (name, value) {
                ("seed", Some(Ok(seed))) => options.seed = seed,
                ("granularity", Some(Ok(blocks @ (1 | 2 | 4 | 8 | 16 | 32 | 64)))) => {
                    options.granularity = blocks as u32
                }
                ("timestamp-bits", Some(Ok(bits @ 36..=64))) => options.timestamp_bits = bits as u32,
                ("graphics-timestamps", None) => options.graphics_timestamps = true,
                ("unified", None) => options.unified = true,
                ("no-integer-samples", None) => options.no_integer_samples = true,
                ("no-maintenance8", None) => options.no_maintenance8 = true,
                ("portability", None) => options.portability = true,
                ("sparse-family", None) => options.sparse_family = true,
                ("rotated", None) => options.rotated = true,
                _ => panic!("the simulated GPU has no option {option:?}; see docs/simulator.md"),
            }
        }
        options
    }

    /// Those for an instance that this thread creates now.
    pub fn current() -> Self {
        OF_THREAD.get().unwrap_or_else(|| Self::parse(&std::env::var("D3DCOPY_SIMULATOR").unwrap_or_default()))
    }
}

/// Sets the options of the instances that this thread creates, in place of `D3DCOPY_SIMULATOR`.
///
/// # Safety
/// `text` is a C string.
#[unsafe(no_mangle)]
unsafe extern "C" fn d3dcopy_simulator_configure(text: *const c_char) {
    // SAFETY: the caller vouches for the string.
    OF_THREAD.set(Some(Options::parse(&unsafe { CStr::from_ptr(text) }.to_string_lossy())));
}
