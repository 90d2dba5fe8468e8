//! Legacy barriers.

use crate::ResourceStates;

/// The index that names every subresource.
#[doc(alias = "D3D12_RESOURCE_BARRIER_ALL_SUBRESOURCES")]
pub const ALL_SUBRESOURCES: u32 = u32::MAX;

/// Which part of a transition a barrier is.
#[doc(alias = "D3D12_RESOURCE_BARRIER_FLAGS")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Split {
    /// All of it.
    #[default]
    Whole,
    /// Its start. The subresource is out of use until the end.
    Begin,
    /// Its end, with the same states as the start.
    End,
}

/// A legacy barrier on resources of type `R`.
#[doc(alias = "D3D12_RESOURCE_BARRIER")]
#[derive(Debug)]
#[non_exhaustive]
pub enum Barrier<'a, R> {
    /// A change of state.
    Transition {
        /// The resource.
        resource: &'a R,
        /// An index, or [`ALL_SUBRESOURCES`].
        subresource: u32,
        /// The state that it is in.
        before: ResourceStates,
        /// The state that it goes to.
        after: ResourceStates,
        /// Whether this is only a half.
        split: Split,
    },
    /// A change of the resource that uses some of a heap's memory.
    Aliasing {
        /// The one that goes out of use; `None` for any.
        before: Option<&'a R>,
        /// The one that comes into use; `None` for any.
        after: Option<&'a R>,
    },
    /// Orders unordered accesses to one resource, or to all.
    UnorderedAccess(Option<&'a R>),
}

impl<R> Clone for Barrier<'_, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for Barrier<'_, R> {}

impl<'a, R> Barrier<'a, R> {
    /// A transition of the whole resource.
    pub const fn transition(resource: &'a R, before: ResourceStates, after: ResourceStates) -> Self {
        Self::subresource(resource, ALL_SUBRESOURCES, before, after)
    }

    /// A transition of one subresource.
    pub const fn subresource(resource: &'a R, subresource: u32, before: ResourceStates, after: ResourceStates) -> Self {
        Self::Transition { resource, subresource, before, after, split: Split::Whole }
    }

    /// A half of this transition. Other barriers have no halves, and stay as they are.
    #[must_use]
    pub fn split(mut self, half: Split) -> Self {
        if let Self::Transition { split, .. } = &mut self {
            *split = half;
        }
        self
    }
}
