//! The rest of D3D12: what a method does when its class leaves it out.
//!
//! Those in the table do nothing, and return `S_OK` or zero. Any other logs its name, and returns `E_NOTIMPL` or zero;
//! in a list, it makes `Close` fail.

use crate::abi::{Returned, S_OK};
use crate::failure::{Answer, Failure};

/// The methods that cannot change what a copy does. A name that ends in `*` is a prefix.
const WITHOUT_EFFECT: &[&str] = &[
    // Drawing state
    "IASet*",
    "OMSet*",
    "RSSet*",
    "SOSetTargets",
    "SetComputeRoot*",
    "SetGraphicsRoot*",
    "SetDescriptorHeaps",
    "SetPipelineState*",
    "SetProtectedResourceSession",
    "SetSamplePositions",
    "SetViewInstanceMask",
    // Markers
    "BeginEvent",
    "EndEvent",
    "SetMarker",
    // What only shaders read
    "CreateSampler*",
    // Residency and power
    "Evict",
    "MakeResident",
    "SetResidencyPriority",
    "SetStablePowerState",
    // Options of the debug layer
    "SetEnable*",
    "SetForceLegacyBarrierValidation",
    "SetGPUBasedValidationFlags",
    // Data for finding out why a GPU hung
    "SetAutoBreadcrumbsEnablement",
    "SetBreadcrumbContextEnablement",
    "SetPageFaultEnablement",
    "SetWatsonDumpEnablement",
    "UseMarkersOnlyAutoBreadcrumbs",
    // The choice of a runtime, of which there is one
    "FreeUnusedSDKs",
    "SetSDKVersion",
];

const fn matches(pattern: &[u8], name: &[u8]) -> bool {
    match (pattern, name) {
        ([], []) | ([b'*'], _) => true,
        ([wanted, pattern @ ..], [letter, name @ ..]) => *wanted == *letter && matches(pattern, name),
        _ => false,
    }
}

pub const fn does_nothing(method: &str) -> bool {
    let mut patterns = WITHOUT_EFFECT;
    while let [pattern, rest @ ..] = patterns {
        if matches(pattern.as_bytes(), method.as_bytes()) {
            return true;
        }
        patterns = rest;
    }
    false
}

pub fn answer<R: Returned>(does_nothing: bool) -> Answer<R> {
    if does_nothing { Ok(R::without_effect(S_OK)) } else { Err(Failure::not_implemented("this method")) }
}
