//! Takes the value of a predicate on the device, into 8 bytes that only the recording has.

use ash::vk;
use d3dcopy_core::{CopyPlan, PredicationOp};

use super::Encoder;
use crate::batch::{Access, Extent, Span};
use crate::driver::{Result, Scope};
use crate::meta::Skip;
use crate::resource::Ids;
use crate::route::Operand;

pub(super) const SIZE: u64 = 8;

#[derive(Clone, Copy)]
pub(crate) struct Predicate {
    pub(super) ids: Ids,
    pub(super) range: vk::DescriptorBufferInfo,
    pub(super) skip: Skip,
}

impl Predicate {
    pub(super) fn read(self, scope: Scope) -> Access {
        Access { ids: self.ids, extent: Extent::Bytes(Span::range(0, SIZE)), scope, is_write: false }
    }
}

/// `plan` copies the value from `buffer`. No predicate is in force.
pub(crate) fn take_predicate(
    encoder: &mut Encoder,
    buffer: Operand<'_>,
    plan: &CopyPlan,
    operation: PredicationOp,
) -> Result<Predicate> {
    let (value, ids) = encoder.predicate_value()?;
    super::copy(encoder, Operand { resource: &value.0, ids }, buffer, plan)?;
    let skip = if operation == PredicationOp::EqualZero { Skip::IfZero } else { Skip::IfNotZero };
    Ok(Predicate {
        ids,
        range: vk::DescriptorBufferInfo { buffer: value.0.backing.buffer, offset: 0, range: SIZE },
        skip,
    })
}
