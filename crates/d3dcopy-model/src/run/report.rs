//! What a run gives, and how it can fail.

use std::fmt;

use d3dcopy_core::Finding;
use d3dcopy_vk::{Counters, Error, Trace, VulkanMessage};

use super::Texels;
use crate::{Byte, ListId, ProgramError, ResourceId};

/// What a program did on a device.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Run {
    /// What was reported as the resources were created.
    pub creation_findings: Vec<(ResourceId, Finding)>,
    /// What became of each step.
    pub steps: Vec<StepResult>,
    /// One entry for each time that a list was recorded and closed, in the order of closing.
    pub recordings: Vec<Recording>,
    /// What the validation layer said.
    pub messages: Vec<VulkanMessage>,
    /// What each D3D11 map for reading showed, or map for writing gave as pitches, by the index of its step.
    pub shown: std::collections::BTreeMap<usize, Shown>,
    pub(crate) bytes: Vec<Vec<Vec<u8>>>,
}

impl Run {
    /// The final bytes of each subresource of a resource: by sample, slice and row, with no padding.
    ///
    /// [`Runner::check`](crate::Runner::check) reads none of a resource that is wholly undefined.
    pub fn subresources(&self, resource: ResourceId) -> &[Vec<u8>] {
        self.bytes.get(resource.0).map_or(&[], Vec::as_slice)
    }
}

/// What the CPU saw of a subresource.
#[derive(Clone, Debug, Default)]
pub struct Shown {
    /// The bytes, with no padding; `None` if it did not read.
    pub bytes: Option<Vec<u8>>,
    /// The row pitch and the depth pitch of a map.
    pub pitches: Option<(u64, u64)>,
}

/// What became of one step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StepResult {
    /// Why the call was refused, if it was.
    pub refusal: Option<Error>,
    /// The findings that were reported during the call. Those of a held-back execution come with the step that frees it.
    pub findings: Vec<Finding>,
}

/// What the commands of one list became.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recording {
    /// The list.
    pub list: ListId,
    /// Maps each call index, as findings and the trace give it, to the index of its step.
    pub steps: Vec<usize>,
    /// Its counters.
    pub counters: Counters,
    /// Its trace, if the runner keeps them.
    pub trace: Option<Trace>,
}

/// A subresource that has a byte which the model does not admit.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// The resource.
    pub resource: ResourceId,
    /// Its name.
    pub name: String,
    /// The subresource's index.
    pub subresource: u32,
    /// Where its bytes lie.
    pub texels: Texels,
    /// All its bytes in the model.
    pub expected: Vec<Byte>,
    /// All its bytes on the device.
    pub actual: Vec<u8>,
}

impl Difference {
    /// The offsets of the bytes that are wrong or missing.
    pub fn offsets(&self) -> impl Iterator<Item = usize> {
        let is_right =
            |&at: &usize| matches!((self.expected.get(at), self.actual.get(at)), (Some(e), Some(&a)) if e.admits(a));
        (0..self.expected.len().max(self.actual.len())).filter(move |at| !is_right(at))
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, subresource, .. } = self;
        let (count, first) = (self.offsets().count(), self.offsets().next().unwrap_or(0));
        let place = self.texels.name(first);
        write!(f, "{count} bytes are wrong in subresource {subresource} of {name:?}, from {place}")?;
        f.write_str(": expected")?;
        self.expected.iter().skip(first).take(16).try_for_each(|byte| write!(f, " {byte}"))?;
        f.write_str(", found")?;
        self.actual.iter().skip(first).take(16).try_for_each(|byte| write!(f, " {byte:02x}"))
    }
}

/// Whole subresources are too long to print.
impl fmt::Debug for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Why a program did not run, or did not do what the model says.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// The fault is the program's.
    #[error(transparent)]
    Program(#[from] ProgramError),
    /// The device failed at something other than refusing a call.
    #[error(transparent)]
    Device(#[from] Error),
    /// The device could not create a resource.
    #[error("resource {name:?}: {error}")]
    Creation {
        /// Its name.
        name: String,
        /// The reason.
        error: Error,
    },
    /// A wait took longer than the runner allows.
    #[error("a wait did not end")]
    Timeout,
    /// The validation layer reported something. This is its first message.
    #[error("the validation layer says: {0}")]
    Message(VulkanMessage),
    /// The device refused a call that the model accepts.
    #[error("step {step} was refused, and the model accepts it: {error}")]
    Refused {
        /// Its index.
        step: usize,
        /// The refusal.
        error: Error,
    },
    /// The device accepted a call that the model refuses.
    #[error("step {step} was accepted, and the model refuses it")]
    Accepted {
        /// Its index.
        step: usize,
    },
    /// The device reported a finding in a program that breaks no rule.
    #[error("the program breaks no rule, and this was reported: {0}")]
    FalseFinding(Finding),
    /// The device reported nothing of a program that breaks a rule.
    #[error("the program breaks a rule, and nothing was reported")]
    MissingFinding,
    /// Bytes differ.
    #[error("{0}")]
    Bytes(Box<Difference>),
}

impl Failure {
    /// Whether two failures are alike enough that they probably have the same cause.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Message(one), Self::Message(other)) => one.id == other.id,
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}
