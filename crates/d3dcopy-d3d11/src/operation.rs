//! A call that has been checked. The immediate context runs it at once, and a deferred one keeps it.

use std::sync::Arc;

use d3dcopy_core::{CopyPlan, FillPlan, ResolvePlan};

use crate::memory::Window;
use crate::{Call, Query, Resource, d3d12};

/// Each plan in one was made by the rules for the resources beside it.
#[derive(Clone)]
pub(crate) enum Operation {
    /// Each plan is of one plane.
    Copy {
        call: Call,
        dst: Resource,
        src: Resource,
        plans: Arc<[CopyPlan]>,
    },
    /// `data` holds the plan's source, with no padding.
    Update {
        dst: Resource,
        plan: CopyPlan,
        data: Window,
    },
    Resolve {
        dst: Resource,
        src: Resource,
        plan: ResolvePlan,
    },
    Fill {
        call: Call,
        target: Resource,
        plans: Vec<FillPlan>,
    },
    SetCounter {
        counter: d3d12::Resource,
        value: u32,
    },
    CopyCounter {
        dst: Resource,
        counter: d3d12::Resource,
        plan: CopyPlan,
    },
    EndQuery(Query),
    /// A dynamic resource is discarded, and then gets what was written through this map and those that followed it.
    Rename {
        resource: Resource,
        contents: Window,
    },
}

impl Operation {
    /// Visits the subresources that it reads or writes.
    pub fn for_each_subresource(&self, mut visit: impl FnMut(&Resource, u32)) {
        let mut visit_at = |resource: &Resource, surface| visit(resource, resource.0.index_of(surface));
        match self {
            Self::Copy { dst, src, plans, .. } => plans.iter().for_each(|plan| {
                visit_at(dst, plan.dst);
                visit_at(src, plan.src);
            }),
            Self::Update { dst, plan, .. } | Self::CopyCounter { dst, plan, .. } => visit_at(dst, plan.dst),
            Self::Resolve { dst, src, plan } => {
                visit_at(dst, plan.copy.dst);
                visit_at(src, plan.copy.src);
            }
            Self::Fill { target, plans, .. } => plans.iter().for_each(|plan| visit_at(target, plan.dst)),
            Self::SetCounter { .. } | Self::EndQuery(_) => {}
            Self::Rename { resource, .. } => visit(resource, 0),
        }
    }
}
