//! The buffers and subresources that a batch uses, and whether another access can join it.

use ash::vk::ImageLayout;

use super::hazard::{Contact, Cuboid, Hazards, SetPair, Span};
use crate::driver::Scope;
use crate::resource::{Ids, ObjectId, Space, SubresourceIndex};
use crate::track::Usage;

/// What an access covers.
#[derive(Clone, Copy)]
pub(crate) enum Extent {
    Bytes(Span),
    /// Blocks of a subresource, which must be in this layout.
    Blocks(SubresourceIndex, Cuboid, ImageLayout),
}

#[derive(Clone, Copy)]
pub(crate) struct Access {
    pub ids: Ids,
    pub extent: Extent,
    pub scope: Scope,
    pub is_write: bool,
}

impl Access {
    #[inline(always)]
    fn subresource(&self) -> SubresourceIndex {
        match self.extent {
            Extent::Bytes(_) => SubresourceIndex(0),
            Extent::Blocks(subresource, ..) => subresource,
        }
    }

    #[inline(always)]
    fn space(&self) -> Space {
        Space(self.ids.first_space.0 + self.subresource().0)
    }
}

/// Why an access needs a barrier after the batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Conflict {
    /// It overlaps one of the batch, and one of the two is a write.
    Overlap,
    /// The batch has the subresource in another layout.
    Layout,
}

/// All the accesses of a batch to one buffer, or to one subresource of an image.
#[derive(Clone, Copy)]
pub(crate) struct Use {
    pub usage: Usage,
    pub object: ObjectId,
    pub subresource: SubresourceIndex,
    /// Some accesses to this buffer lie between the rows of others.
    pub is_interleaved: bool,
    /// How many commands use this buffer. It is 0 until they have been counted.
    pub commands: u32,
    space: Space,
    areas: SetPair,
}

/// Where a [`Use`] is in its batch.
#[derive(Clone, Copy)]
pub(super) struct UseIndex(u32);

#[derive(Default)]
pub(super) struct Uses {
    uses: Vec<Use>,
    /// Where each space is in `uses`. It is never cleared: an entry counts only if the use there names the same space.
    by_space: Vec<u32>,
    /// The same for some use of each object.
    by_object: Vec<u32>,
    spans: Hazards<Span>,
    cuboids: Hazards<Cuboid>,
    has_interleaved: bool,
}

/// Sets an entry of a table that grows as needed.
#[inline(always)]
fn set(table: &mut Vec<u32>, index: u32, value: u32) {
    #[cold]
    fn grow(table: &mut Vec<u32>, index: u32, value: u32) {
        table.resize(index as usize + 1, value);
    }
    match table.get_mut(index as usize) {
        Some(entry) => *entry = value,
        None => grow(table, index, value),
    }
}

impl Uses {
    pub fn clear(&mut self) {
        self.uses.clear();
        self.spans.clear();
        self.cuboids.clear();
        self.has_interleaved = false;
    }

    pub fn all(&self) -> &[Use] {
        &self.uses
    }

    #[inline(always)]
    fn find(&self, space: Space) -> Option<(UseIndex, &Use)> {
        let index = *self.by_space.get(space.0 as usize)?;
        self.uses.get(index as usize).filter(|entry| entry.space == space).map(|entry| (UseIndex(index), entry))
    }

    pub fn get(&self, space: Space) -> Option<&Use> {
        self.find(space).map(|found| found.1)
    }

    pub fn change(&mut self, space: Space, change: impl FnOnce(&mut Use)) {
        if let Some((index, _)) = self.find(space) {
            change(&mut self.uses[index.0 as usize]);
        }
    }

    pub fn has_object(&self, object: ObjectId) -> bool {
        let found = self.by_object.get(object.0 as usize).and_then(|&index| self.uses.get(index as usize));
        found.is_some_and(|entry| entry.object == object)
    }

    pub fn is_written(&self, buffer: Space) -> bool {
        self.get(buffer).is_some_and(|entry| self.spans.is_written(entry.areas))
    }

    pub fn has_interleaved(&self) -> bool {
        self.has_interleaved
    }

    /// The use that an access can join, if its space has one yet.
    #[inline(always)]
    pub fn check(&mut self, access: &Access) -> Result<Option<UseIndex>, Conflict> {
        if access.ids.is_read_only {
            debug_assert!(!access.is_write);
            return Ok(None);
        }
        let Some((index, &Use { usage, areas, .. })) = self.find(access.space()) else { return Ok(None) };
        let contact = match &access.extent {
            Extent::Bytes(span) => self.spans.contact(areas, span, access.is_write),
            Extent::Blocks(.., layout) if *layout != usage.layout => return Err(Conflict::Layout),
            Extent::Blocks(_, cuboid, _) => self.cuboids.contact(areas, cuboid, access.is_write),
        };
        match contact {
            Contact::Apart => {}
            Contact::Interleaved => (self.uses[index.0 as usize].is_interleaved, self.has_interleaved) = (true, true),
            Contact::Overlap => return Err(Conflict::Overlap),
        }
        Ok(Some(index))
    }

    /// Adds an access that has passed `check`. `found` is what that returned, or `None`.
    #[inline(always)]
    pub fn add(&mut self, access: &Access, found: Option<UseIndex>) {
        if access.ids.is_read_only {
            return;
        }
        // Another access of the same step may have begun the use since the check.
        let index = found.or_else(|| Some(self.find(access.space())?.0)).unwrap_or_else(|| self.begin(access));
        let entry = &mut self.uses[index.0 as usize];
        entry.usage.scope |= access.scope;
        match &access.extent {
            Extent::Bytes(span) => self.spans.add(entry.areas, span, access.is_write),
            Extent::Blocks(_, cuboid, layout) => {
                debug_assert_eq!(*layout, entry.usage.layout, "a subresource has one layout in a batch");
                self.cuboids.add(entry.areas, cuboid, access.is_write)
            }
        }
    }

    #[inline(always)]
    fn begin(&mut self, access: &Access) -> UseIndex {
        let (layout, areas) = match access.extent {
            Extent::Bytes(_) => (ImageLayout::UNDEFINED, self.spans.new_sets()),
            Extent::Blocks(.., layout) => (layout, self.cuboids.new_sets()),
        };
        let (index, object, space) = (self.uses.len() as u32, access.ids.object, access.space());
        set(&mut self.by_space, space.0, index);
        set(&mut self.by_object, object.0, index);
        let (usage, subresource) = (Usage { layout, scope: Scope::NONE }, access.subresource());
        self.uses.push(Use { usage, object, subresource, is_interleaved: false, commands: 0, space, areas });
        UseIndex(index)
    }
}
