//! Why a method failed, and the guard that turns failures and panics into return values for C.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use d3dcopy_vk::{DescError, Error};

use crate::abi::*;

/// D3D11's, which the headers for Linux lack.
const WAS_STILL_DRAWING: HRESULT = HRESULT(0x887a_000a);
const MAP_WITHOUT_INITIAL_DISCARD: HRESULT = HRESULT(0x887c_0004);

pub type Answer<T = ()> = Result<T, Failure>;

/// Why a method failed. The details are boxed, so that an `Answer` from a recording call fits in one register.
pub struct Failure(Box<Details>);

pub struct Details {
    pub code: HRESULT,
    /// A `D3D12_MESSAGE_ID`.
    pub id: u32,
    /// The message. It is `None` if the code says enough, or if the fault has been reported already.
    pub text: Option<String>,
    /// If this is set and the failure happens in an open list, that list's `Close` returns this code.
    pub close_code: Option<HRESULT>,
}

impl std::ops::Deref for Failure {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl Failure {
    #[cold]
    pub fn quiet(code: HRESULT) -> Self {
        Self(Box::new(Details { code, id: D3D12_MESSAGE_ID_UNKNOWN, text: None, close_code: None }))
    }

    #[cold]
    pub fn new(code: HRESULT, text: impl Display) -> Self {
        let mut failure = Self::quiet(code);
        failure.0.text = Some(text.to_string());
        failure
    }

    #[cold]
    pub fn invalid(text: impl Display) -> Self {
        Self::new(E_INVALIDARG, text)
    }

    #[cold]
    pub fn null(what: &str) -> Self {
        Self::invalid(format_args!("{what} is null"))
    }

    #[cold]
    pub fn foreign(what: &str) -> Self {
        Self::invalid(format_args!("{what} is not an object of the right kind from this device"))
    }

    #[cold]
    pub fn unknown(what: &str, value: u32) -> Self {
        Self::invalid(format_args!("{value} is not a known {what}"))
    }

    #[cold]
    pub fn not_implemented(what: &str) -> Self {
        Self::new(E_NOTIMPL, format_args!("d3dcopy does not implement {what}")).closing_with(E_FAIL)
    }

    pub fn with_id(mut self, id: u32) -> Self {
        self.0.id = id;
        self
    }

    pub fn closing_with(mut self, code: HRESULT) -> Self {
        self.0.close_code = Some(code);
        self
    }

    pub fn failing_close(self) -> Self {
        self.closing_with(E_INVALIDARG)
    }

    /// Logs the failure. It is for calls that have no device to report to.
    pub fn log(&self, method: &str) {
        if let Some(text) = &self.text {
            log::error!("{method}: {text}");
        }
    }
}

pub fn require(condition: bool, fault: &str) -> Answer {
    if condition { Ok(()) } else { Err(Failure::invalid(fault)) }
}

impl From<Error> for Failure {
    #[cold]
    fn from(error: Error) -> Self {
        let code = match error {
            // The finding callback has reported the refusal already, and the list has noted whether it fails `Close`.
            Error::Refused(_) => return Self::quiet(E_INVALIDARG),
            Error::ListClosed => return Self::new(E_FAIL, error).with_id(D3D12_MESSAGE_ID_COMMAND_LIST_CLOSED),
            Error::DeviceLost => return Self::quiet(DXGI_ERROR_DEVICE_REMOVED),
            Error::WasStillDrawing => return Self::quiet(WAS_STILL_DRAWING),
            Error::Desc(DescError::MapWithoutDiscard) => MAP_WITHOUT_INITIAL_DISCARD,
            Error::WrongContext(_) => DXGI_ERROR_INVALID_CALL,
            Error::OutOfMemory | Error::TooLarge { .. } => E_OUTOFMEMORY,
            Error::NoDriver(_) | Error::NoSuchDevice { .. } | Error::MissingFeature(_) => DXGI_ERROR_UNSUPPORTED,
            Error::NoValidationLayer | Error::Vulkan(_) => E_FAIL,
            _ => E_INVALIDARG,
        };
        Self::new(code, error)
    }
}

impl From<DescError> for Failure {
    fn from(error: DescError) -> Self {
        Self::invalid(error)
    }
}

/// Runs a method on behalf of C. A failure or a panic is passed to `on_failure`, and the method then returns its error
/// code, or zero if it returns no `HRESULT`.
#[inline(always)]
pub fn guarded<R: Returned>(method: impl FnOnce() -> Answer<R>, on_failure: impl FnOnce(&Failure)) -> R {
    match catch_unwind(AssertUnwindSafe(method)) {
        Ok(Ok(value)) => value,
        Ok(Err(failure)) => conclude(Some(failure), on_failure),
        Err(_) => conclude(None, on_failure),
    }
}

#[cold]
#[inline(never)]
fn conclude<R: Returned>(failure: Option<Failure>, on_failure: impl FnOnce(&Failure)) -> R {
    let failure = failure.unwrap_or_else(|| Failure::new(E_FAIL, "d3dcopy panicked").closing_with(E_FAIL));
    // A panic while reporting is dropped. The panic hook has printed it, and it must not unwind into C.
    let _ = catch_unwind(AssertUnwindSafe(|| on_failure(&failure)));
    R::without_effect(failure.code)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_failure_that_fails_close() {
        let mut close_code = None;
        assert_eq!(guarded::<HRESULT>(|| panic!("in a method"), |failure| close_code = failure.close_code), E_FAIL);
        assert_eq!(close_code, Some(E_FAIL));
    }

    #[test]
    fn a_panic_while_reporting_stays_inside() {
        assert_eq!(guarded::<HRESULT>(|| Err(Failure::null("it")), |_| panic!("in a report")), E_INVALIDARG);
    }
}
