//! A resource as the rules see it from one context. Each context has maps of its own.

use d3dcopy_core::internal::Operand11;
use d3dcopy_core::{Operand, ResourceInfo};

use crate::recording::Recording;
use crate::{Desc, Resource};

/// A deferred context's recording, or `None` for the immediate context.
#[derive(Clone, Copy)]
pub(crate) struct Viewpoint<'a>(pub Option<&'a Recording>);

pub(crate) struct Seen<'a> {
    resource: &'a Resource,
    from: Viewpoint<'a>,
}

impl<'a> Viewpoint<'a> {
    #[inline]
    pub fn see(self, resource: &'a Resource) -> Seen<'a> {
        Seen { resource, from: self }
    }
}

impl Operand for Seen<'_> {
    #[inline]
    fn info(&self) -> &ResourceInfo {
        self.resource.0.info()
    }

    fn is_mapped(&self) -> bool {
        self.resource.0.memory().is_some()
            && (0..self.desc().subresource_count()).any(|index| self.is_subresource_mapped(index))
    }

    fn debug_name(&self) -> Option<String> {
        self.resource.name()
    }
}

impl Operand11 for Seen<'_> {
    #[inline]
    fn desc(&self) -> &Desc {
        self.resource.desc()
    }

    #[inline]
    fn is_subresource_mapped(&self, index: u32) -> bool {
        self.resource.0.memory().is_some_and(|memory| match self.from.0 {
            None => memory.is_mapped(index),
            Some(recording) => recording.is_mapped(self.resource),
        })
    }
}
