//! Hands plans to the recorder. A subresource that is stored in a page is first turned into rows of that page's buffer.

use d3dcopy_core::internal::Packing;
use d3dcopy_core::{Call, CopyPlan, Surface};
use d3dcopy_vk::CommandList;

use crate::{Result, d3d12};

/// Where the source or the destination of a plan is stored.
#[derive(Clone, Copy)]
pub(crate) enum CopyStorage<'a> {
    /// A resource that has the shape which the plan was made for.
    Whole(&'a d3d12::Resource),
    /// A buffer in which the plan's subresource is packed.
    Packed(&'a d3d12::Resource, Packing),
}

impl<'a> CopyStorage<'a> {
    /// Turns a surface into one of the resource that it returns.
    #[inline]
    pub fn locate(self, surface: &mut Surface, block_bytes: u32) -> &'a d3d12::Resource {
        match self {
            Self::Whole(resource) => resource,
            Self::Packed(buffer, packing) => {
                *surface = packing.locate(*surface, block_bytes);
                buffer
            }
        }
    }
}

/// Records the plan of one plane, and returns how many bytes it moves.
///
/// # Safety
/// The plan is not empty and suits what `dst` and `src` hold, and each packing lies inside its buffer.
#[inline]
pub(crate) unsafe fn record(
    list: &mut CommandList,
    call: Call,
    dst: CopyStorage<'_>,
    src: CopyStorage<'_>,
    mut plan: CopyPlan,
) -> Result<u64> {
    let (dst, src) = (dst.locate(&mut plan.dst, plan.block_bytes), src.locate(&mut plan.src, plan.block_bytes));
    // SAFETY: `locate` keeps each surface inside its packing, and the caller promises the rest.
    unsafe { list.copy_planned(call, dst, src, &plan) }?;
    Ok(plan.extent.count() * u64::from(plan.block_bytes))
}
