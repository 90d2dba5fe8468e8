//! The buffers and subresources that a batch uses, and whether another access can join it.

use ash::vk::ImageLayout;

use super::hazard::{Accesses, Contact, Cuboid, Hazards, Span};
use super::table::set;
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
    accesses: Accesses,
}

#[derive(Default)]
pub(super) struct Uses {
    uses: Vec<Use>,
    /// Where each space is in `uses`; see `table`.
    by_space: Vec<u32>,
    /// The same for some use of each object.
    by_object: Vec<u32>,
    areas: Areas,
}

/// What the uses have accessed, beyond what each holds itself.
#[derive(Default)]
struct Areas {
    spans: Hazards<Span>,
    cuboids: Hazards<Cuboid>,
    has_interleaved: bool,
}

impl Areas {
    #[inline(always)]
    fn check(&mut self, entry: &mut Use, access: &Access) -> Result<(), Conflict> {
        let contact = match &access.extent {
            Extent::Bytes(span) => self.spans.contact(&entry.accesses, span, access.is_write),
            Extent::Blocks(.., layout) if *layout != entry.usage.layout => return Err(Conflict::Layout),
            Extent::Blocks(_, cuboid, _) => self.cuboids.contact(&entry.accesses, cuboid, access.is_write),
        };
        match contact {
            Contact::Apart => {}
            Contact::Interleaved => (entry.is_interleaved, self.has_interleaved) = (true, true),
            Contact::Overlap => return Err(Conflict::Overlap),
        }
        Ok(())
    }

    #[inline(always)]
    fn add(&mut self, entry: &mut Use, access: &Access) {
        entry.usage.scope |= access.scope;
        match &access.extent {
            Extent::Bytes(span) => self.spans.add(&mut entry.accesses, span, access.is_write),
            Extent::Blocks(_, cuboid, layout) => {
                debug_assert_eq!(*layout, entry.usage.layout, "a subresource has one layout in a batch");
                self.cuboids.add(&mut entry.accesses, cuboid, access.is_write)
            }
        }
    }
}

impl Uses {
    pub fn clear(&mut self) {
        self.uses.clear();
        self.areas.spans.clear();
        self.areas.cuboids.clear();
        self.areas.has_interleaved = false;
    }

    pub fn all(&self) -> &[Use] {
        &self.uses
    }

    /// Where the use of a space is, if it has one.
    #[inline(always)]
    fn find(&self, space: Space) -> Option<usize> {
        let index = *self.by_space.get(space.0 as usize)? as usize;
        (self.uses.get(index)?.space == space).then_some(index)
    }

    pub fn get(&self, space: Space) -> Option<&Use> {
        self.find(space).map(|index| &self.uses[index])
    }

    pub fn change(&mut self, space: Space, change: impl FnOnce(&mut Use)) {
        if let Some(index) = self.find(space) {
            change(&mut self.uses[index]);
        }
    }

    pub fn has_object(&self, object: ObjectId) -> bool {
        let found = self.by_object.get(object.0 as usize).and_then(|&index| self.uses.get(index as usize));
        found.is_some_and(|entry| entry.object == object)
    }

    pub fn is_written(&self, buffer: Space) -> bool {
        self.get(buffer).is_some_and(|entry| entry.accesses.has_write())
    }

    pub fn only_writes(&self, entry: &Use) -> Option<u64> {
        match entry.usage.layout {
            ImageLayout::UNDEFINED => self.areas.spans.only_writes(&entry.accesses),
            _ => self.areas.cuboids.only_writes(&entry.accesses),
        }
    }

    /// A fill names no buffer in its key. However many there are, they are other commands than the copies.
    pub fn count_fills(&mut self) {
        let is_filled = |entry: &&mut Use| entry.usage.scope.stages.contains(Scope::CLEAR_WRITE.stages);
        self.uses.iter_mut().filter(is_filled).for_each(|entry| entry.commands += 1);
    }

    pub fn has_interleaved(&self) -> bool {
        self.areas.has_interleaved
    }

    /// Whether an access can join the batch.
    #[inline(always)]
    pub fn check(&mut self, access: &Access) -> Result<(), Conflict> {
        debug_assert!(!access.ids.is_read_only() || !access.is_write);
        let Some(index) = self.find(access.space()) else { return Ok(()) };
        self.areas.check(&mut self.uses[index], access)
    }

    /// Adds an access that has passed `check`.
    #[inline(always)]
    pub fn add(&mut self, access: &Access) {
        match self.find(access.space()) {
            Some(index) => self.areas.add(&mut self.uses[index], access),
            None if access.ids.is_read_only() => {}
            None => self.begin(access),
        }
    }

    /// `check` and `add` for a write, with one look-up.
    #[inline(always)]
    pub fn add_write(&mut self, access: &Access) -> Result<(), Conflict> {
        debug_assert!(access.is_write && !access.ids.is_read_only());
        match self.find(access.space()) {
            Some(index) => {
                let entry = &mut self.uses[index];
                self.areas.check(entry, access)?;
                self.areas.add(entry, access);
            }
            None => self.begin(access),
        }
        Ok(())
    }

    #[inline(always)]
    fn begin(&mut self, access: &Access) {
        let (layout, accesses) = match &access.extent {
            Extent::Bytes(span) => (ImageLayout::UNDEFINED, Accesses::new(span, access.is_write)),
            Extent::Blocks(_, cuboid, layout) => (*layout, Accesses::new(cuboid, access.is_write)),
        };
        let (index, object, space) = (self.uses.len() as u32, access.ids.object, access.space());
        set(&mut self.by_space, space.0, index);
        set(&mut self.by_object, object.0, index);
        let (usage, subresource) = (Usage { layout, scope: access.scope }, access.subresource());
        self.uses.push(Use { usage, object, subresource, is_interleaved: false, commands: 0, space, accesses });
    }
}
