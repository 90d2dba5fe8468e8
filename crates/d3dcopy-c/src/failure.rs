//! Error codes, their messages, and the edge at which a panic stops.

use std::cell::Cell;
use std::ffi::c_char;
use std::panic::{AssertUnwindSafe, catch_unwind};

use d3dcopy_vk::{DescError, Error};

/// What a function returns: `D3DCOPY_OK`, or an error, which is negative. A later release may add errors.
pub type d3dcopy_result = i32;

/// It worked.
pub const D3DCOPY_OK: d3dcopy_result = 0;
/// A pointer is null, a size is too small, an enum is not known, or an operand cannot be as it is given.
pub const D3DCOPY_ERROR_INVALID_ARGUMENT: d3dcopy_result = -1;
/// The call breaks one of D3D's rules.
pub const D3DCOPY_ERROR_REFUSED: d3dcopy_result = -2;
/// D3D has no resource with this description, or no such subresource.
pub const D3DCOPY_ERROR_DESCRIPTION: d3dcopy_result = -3;
/// A buffer or an image lacks a usage or an aspect that the call needs.
pub const D3DCOPY_ERROR_MISSING_USAGE: d3dcopy_result = -4;
/// The queue family cannot run the call.
pub const D3DCOPY_ERROR_QUEUE_FAMILY: d3dcopy_result = -5;
/// The device or this release of the library lacks something.
pub const D3DCOPY_ERROR_UNSUPPORTED: d3dcopy_result = -6;
/// Vulkan or the allocator has no memory left.
pub const D3DCOPY_ERROR_OUT_OF_MEMORY: d3dcopy_result = -7;
/// Vulkan failed otherwise.
pub const D3DCOPY_ERROR_VULKAN: d3dcopy_result = -8;
/// A bug in the library. Destroy the recorder, and do not submit its command buffer.
pub const D3DCOPY_ERROR_INTERNAL: d3dcopy_result = -9;

pub(crate) struct Failure(Box<(d3dcopy_result, String)>);

pub(crate) type Answer<T = ()> = Result<T, Failure>;

impl Failure {
    #[cold]
    pub fn new(code: d3dcopy_result, message: impl ToString) -> Self {
        Self(Box::new((code, message.to_string())))
    }

    #[cold]
    pub fn invalid(message: impl ToString) -> Self {
        Self::new(D3DCOPY_ERROR_INVALID_ARGUMENT, message)
    }

    #[cold]
    pub fn unknown(what: &str, number: u32) -> Self {
        Self::invalid(format_args!("{number} is not a known {what}"))
    }

    pub fn code(&self) -> d3dcopy_result {
        self.0.0
    }

    pub fn message(&self) -> &str {
        &self.0.1
    }
}

impl From<Error> for Failure {
    #[cold]
    fn from(error: Error) -> Self {
        let code = match error {
            Error::Refused(_) => D3DCOPY_ERROR_REFUSED,
            Error::Desc(_) => D3DCOPY_ERROR_DESCRIPTION,
            Error::MissingUsage { .. } => D3DCOPY_ERROR_MISSING_USAGE,
            Error::QueueFamily { .. } | Error::UnsuitableFamily { .. } => D3DCOPY_ERROR_QUEUE_FAMILY,
            Error::MissingFeature(_) | Error::UnsupportedMultisample { .. } => D3DCOPY_ERROR_UNSUPPORTED,
            Error::OutOfMemory | Error::TooLarge { .. } => D3DCOPY_ERROR_OUT_OF_MEMORY,
            Error::DeviceLost | Error::Vulkan(_) => D3DCOPY_ERROR_VULKAN,
            _ => D3DCOPY_ERROR_INVALID_ARGUMENT,
        };
        Self::new(code, error)
    }
}

impl From<DescError> for Failure {
    fn from(error: DescError) -> Self {
        Error::from(error).into()
    }
}

/// As much of a text as fits, with a NUL after it.
pub(crate) fn c_text<const SIZE: usize>(text: &str) -> [c_char; SIZE] {
    let kept = &text.as_bytes()[..text.floor_char_boundary(SIZE - 1)];
    std::array::from_fn(|index| kept.get(index).map_or(0, |&byte| byte as c_char))
}

thread_local! {
    // It has no destructor, which would keep the library from being unloaded.
    static MESSAGE: Cell<[c_char; 512]> = const { Cell::new([0; 512]) };
}

/// Runs the body of a function that C has called.
#[inline(always)]
pub(crate) fn guarded(body: impl FnOnce() -> Answer) -> d3dcopy_result {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => D3DCOPY_OK,
        Ok(Err(failure)) => remember(failure),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            remember(Failure::new(
                D3DCOPY_ERROR_INTERNAL,
                format_args!("a bug in d3dcopy: {}", text.unwrap_or("a panic")),
            ))
        }
    }
}

#[cold]
fn remember(failure: Failure) -> d3dcopy_result {
    MESSAGE.set(c_text(failure.message()));
    failure.code()
}

/// Says why this thread's last call that failed did so. The text is valid until its next call fails.
#[unsafe(no_mangle)]
pub extern "C" fn d3dcopy_error_message() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast())
}
