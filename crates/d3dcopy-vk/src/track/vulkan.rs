//! The Vulkan state of a buffer or of an image's subresource, and the dependencies that changing it takes.

use ash::vk::ImageLayout;

use super::{Object, Tracker};
use crate::driver::Scope;
use crate::resource::{ObjectId, Subresources};

/// How commands use a subresource. A buffer's layout is always `UNDEFINED`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Usage {
    pub layout: ImageLayout,
    pub scope: Scope,
}

/// What a Vulkan barrier must do for some subresources.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Dependency {
    pub subresources: Subresources,
    pub before: Usage,
    pub after: Usage,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct VulkanUsage {
    /// The accesses that the next barrier must wait for.
    pub scope: Scope,
    /// The layout that the recording needs at its start; `UNDEFINED` for any.
    pub first_layout: ImageLayout,
    pub layout: ImageLayout,
    /// Until this is set, the recording has assumed nothing of the layout, and the two above mean nothing.
    pub has_layout: bool,
    /// Commands have used it. This is kept only for new memory.
    pub is_touched: bool,
}

impl VulkanUsage {
    pub fn starting_in(layout: ImageLayout) -> Self {
        Self { scope: Scope::NONE, first_layout: layout, layout, has_layout: true, is_touched: false }
    }

    /// Goes on to the next usage, and returns the dependency that must come between the two, if any.
    #[inline(always)]
    pub fn change_to(&mut self, subresources: Subresources, after: Usage) -> Option<Dependency> {
        if !self.has_layout {
            (self.first_layout, self.layout, self.has_layout) = (after.layout, after.layout, true);
        }
        let before = Usage { layout: self.layout, scope: self.scope };
        let only_reads = before.layout == after.layout && !before.scope.writes() && !after.scope.writes();
        // A later write must wait for all the reads. A barrier to no stage orders nothing, so it ends no wait either.
        self.scope = if only_reads || after.scope.is_none() { before.scope | after.scope } else { after.scope };
        self.layout = after.layout;
        // A read in a new stage needs a barrier too, which makes the last write visible there.
        let is_covered = only_reads && self.scope == before.scope;
        (!is_covered).then_some(Dependency { subresources, before, after })
    }
}

impl Tracker {
    /// Takes note of commands that are about to use subresources, and hands out what must come before them.
    #[inline(always)]
    pub fn access(
        &mut self,
        object: ObjectId,
        subresources: Subresources,
        usage: Usage,
        mut add: impl FnMut(Object<'_>, Dependency),
    ) {
        let entry = &mut self.objects[object.0 as usize];
        let (resource, is_new) = (&*self.resources[entry.ids.slot.0 as usize].0, entry.is_new);
        entry.accessed |= usage.scope;
        let (part, object) = (entry.part(subresources), Object { resource, images: &entry.images });
        entry.usages.update(
            part,
            #[inline(always)]
            |part, state| {
                state.is_touched = is_new;
                if let Some(dependency) = state.change_to(part, usage) {
                    add(object, dependency);
                }
            },
        );
    }

    /// Whether some of a backing's memory lacked its zeros when the recording first saw it.
    #[inline(always)]
    pub fn is_new(&self, object: ObjectId) -> bool {
        self.objects[object.0 as usize].is_new
    }

    pub fn discard_all(&mut self, object: ObjectId) {
        self.discard(object, self.objects[object.0 as usize].usages.all());
    }

    /// Gives up the contents of subresources. Their next use comes from `UNDEFINED`, and waits for all earlier work.
    pub fn discard(&mut self, object: ObjectId, subresources: Subresources) {
        let entry = &mut self.objects[object.0 as usize];
        entry.usages.update(entry.part(subresources), |_, usage| {
            (usage.layout, usage.has_layout) = (ImageLayout::UNDEFINED, true);
            usage.scope |= Scope::ALL;
        });
    }
}
