//! Zeroes new memory ahead of the first work that uses it, unless that work overwrites all of it.

use std::sync::Arc;

use d3dcopy_core::ListType;

use super::ClosedList;
use crate::driver::Result;
use crate::lower::Start;
use crate::record::{Shared, Translator};
use crate::resource::{Resource, Subresources};

/// What the submission that is being put together does about new memory.
#[derive(Default)]
pub(super) struct Zeroing {
    /// The parts that need no zeros once it has been submitted.
    claimed: Vec<(Resource, Subresources)>,
    starts: Vec<Start>,
}

impl Zeroing {
    /// `parts` are those of a resource with memory of its own; `None` is all.
    fn claim(&mut self, resource: &Resource, parts: Option<Subresources>, is_overwritten: bool) {
        let (resource, parts) = match &resource.0.placement {
            Some(placement) => (placement.whole_heap(), None),
            None => (resource, parts),
        };
        resource.0.backing.unzeroed.claim(parts, |parts| {
            self.claimed.push((resource.clone(), parts));
            if !is_overwritten {
                self.starts.push(Start { resource: resource.clone(), parts, zeroes: true });
            }
        });
    }

    #[inline]
    pub fn add_list(&mut self, list: &ClosedList) {
        let uses = list.recording.summary.first_uses.iter();
        let uses = uses.map(|first| (first, &list.recording.resources[first.slot.0 as usize]));
        uses.clone().for_each(|(first, resource)| self.claim(resource, Some(first.parts), first.overwrites));
        // Depth and stencil share their texels' memory, and a driver's bug can show one of them through the other.
        for (first, resource) in uses.filter(|(_, resource)| resource.0.planes[0].is_combined()) {
            let (Subresources { start, end }, half) = (first.parts, resource.0.subresource_count / 2);
            for other_plane in
                [start.min(half) + half..end.min(half) + half, start.max(half) - half..end.max(half) - half]
            {
                self.claim(resource, Some(other_plane.into()), false);
            }
        }
    }

    /// For a resource that the host's commands will reach: all of it gets its zeros, and a layout.
    pub fn add_whole(&mut self, resource: &Resource) {
        self.claim(resource, None, false);
        if resource.0.lacks_first_layout() {
            let parts = (0..resource.desc().subresource_count()).into();
            self.starts.push(Start { resource: resource.clone(), parts, zeroes: false });
        }
    }

    /// The list that must run first, if there is anything to do.
    #[inline]
    pub fn list(&self, shared: &Arc<Shared>, list_type: ListType) -> Result<Option<Arc<ClosedList>>> {
        if self.starts.is_empty() {
            return Ok(None);
        }
        let recording = Translator::starting(shared.clone(), list_type, &self.starts)?;
        Ok(Some(Arc::new(ClosedList { recording, list_type, has_states: false, spares: Arc::default() })))
    }

    #[inline]
    pub fn end(&mut self, is_submitted: bool) {
        self.starts.clear();
        for (resource, parts) in self.claimed.drain(..) {
            let unzeroed = &resource.0.backing.unzeroed;
            if is_submitted { unzeroed.finish(parts) } else { unzeroed.give_back(parts) }
        }
    }
}
