//! Work that is held back, so that it can be merged and share one barrier.
//!
//! No access of a batch overlaps another where either is a write (`hazard`), and each subresource has one layout in it.
//! So its commands may run in any order. Regions between the same two objects form a *group*, which becomes one command.
//!
//! Nothing here calls Vulkan, or knows of D3D's states.

mod command;
mod group;
mod hazard;
mod region;
mod table;
#[cfg(test)]
mod tests;
mod uses;

use ash::vk::ImageLayout;

pub(crate) use command::{Command, Draw, join_ranges};
use group::Groups;
pub(crate) use group::{Endpoint, Guard, Key, Kind, Memory, Phase, Work};
pub(crate) use hazard::{Area, Contact, Cuboid, Span};
use region::Region;
pub(crate) use region::{BufferImageCopy, ImageCopy, Rows, Spot, extent_3d, sort_by_band};
use uses::Uses;
pub(crate) use uses::{Access, Conflict, Extent, Use};

use crate::driver::{QueueClass, Scope};
use crate::resource::{GroupId, ObjectId, Space};
use crate::route::ByteCopy;

/// The regions of each kind, in the order of their calls.
#[derive(Default)]
pub(crate) struct Regions {
    bytes: Vec<ByteCopy>,
    rows: Vec<Rows>,
    buffer_images: Vec<BufferImageCopy>,
    images: Vec<ImageCopy>,
}

/// A kind of region that a batch holds.
pub(crate) trait Held: Region {
    fn of(regions: &Regions) -> &Vec<Self>;

    fn of_mut(regions: &mut Regions) -> &mut Vec<Self>;
}

macro_rules! held_in {
    ($($field:ident: $type:ty),*) => {$(
        impl Held for $type {
            #[inline(always)]
            fn of(regions: &Regions) -> &Vec<Self> {
                &regions.$field
            }

            #[inline(always)]
            fn of_mut(regions: &mut Regions) -> &mut Vec<Self> {
                &mut regions.$field
            }
        }
    )*};
}

held_in!(bytes: ByteCopy, rows: Rows, buffer_images: BufferImageCopy, images: ImageCopy);

/// How far the scratch memory of a batch is taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ScratchPosition {
    pub chunk: usize,
    pub offset: u64,
}

#[derive(Default)]
pub(crate) struct Batch {
    uses: Uses,
    groups: Groups,
    regions: Regions,
    commands: Vec<Command>,
    /// The weakest queue that can run it.
    needs: QueueClass,
    scratch_position: ScratchPosition,
    /// The accesses to scratch memory in each phase.
    scratch_scopes: [Scope; Phase::ALL.len()],
    /// The calls that each group serves, while a trace is kept.
    calls: Vec<(GroupId, u64)>,
}

impl Batch {
    /// Empties it, and keeps its memory.
    pub fn reset(&mut self) {
        self.uses.clear();
        self.groups.clear();
        let Regions { bytes, rows, buffer_images, images } = &mut self.regions;
        bytes.clear();
        rows.clear();
        buffer_images.clear();
        images.clear();
        self.commands.clear();
        self.calls.clear();
        (self.needs, self.scratch_position, self.scratch_scopes) = Default::default();
    }

    pub fn is_empty(&self) -> bool {
        self.uses.all().is_empty() && self.groups.is_empty()
    }

    /// Takes in the accesses of one step, which may overlap one another. On a conflict it takes in none.
    pub fn admit(&mut self, accesses: &[Access]) -> Result<(), Conflict> {
        accesses.iter().try_for_each(|access| self.uses.check(access))?;
        accesses.iter().for_each(|access| self.uses.add(access));
        Ok(())
    }

    /// As [`Batch::admit`], compiled into its caller for just one write and one read.
    #[inline(always)]
    pub fn admit_pair(&mut self, write: &Access, read: &Access) -> Result<(), Conflict> {
        if !read.ids.is_read_only() {
            self.uses.check(read)?;
        }
        self.uses.add_write(write)?;
        if !read.ids.is_read_only() {
            self.uses.add(read);
        }
        Ok(())
    }

    /// Adds a region whose accesses have been admitted. Returns whether it joined the region before it.
    #[inline(always)]
    pub fn add_region<T: Held>(&mut self, key: Key, region: T) -> bool {
        self.groups.add_region(key, T::of_mut(&mut self.regions), region)
    }

    /// Adds a command whose accesses have been admitted, and returns its group.
    pub fn add_command(&mut self, phase: Phase, command: Command) -> GroupId {
        self.need(command.needs());
        let joinable = self.groups.latest_command().filter(|&(_, latest)| latest == phase);
        if let (Some((group, _)), Some(last)) = (joinable, self.commands.last_mut())
            && last.join(&command)
        {
            return group;
        }
        self.commands.push(command);
        self.groups.add_command(phase, self.commands.len() as u32 - 1)
    }

    /// Has a command do the work of a group of regions.
    pub fn replace(&mut self, group: GroupId, command: Command) {
        debug_assert!(self.groups.work(group).command.is_none());
        self.commands.push(command);
        self.groups.set_command(group, self.commands.len() as u32 - 1);
    }

    /// The group that the latest region went to.
    #[inline]
    pub fn latest_group(&self) -> GroupId {
        self.groups.latest()
    }

    /// Gives that group at least this guard.
    pub fn guard_latest(&mut self, guard: Guard) {
        self.groups.guard(self.groups.latest(), guard);
    }

    pub fn note_call(&mut self, group: GroupId, call: u64) {
        self.calls.push((group, call));
    }

    #[inline(always)]
    pub fn need(&mut self, class: QueueClass) {
        self.needs = self.needs.max(class);
    }

    pub fn needs(&self) -> QueueClass {
        self.needs
    }

    pub fn scratch_position(&self) -> ScratchPosition {
        self.scratch_position
    }

    pub fn set_scratch_position(&mut self, position: ScratchPosition) {
        self.scratch_position = position;
    }

    pub fn use_scratch(&mut self, phase: Phase, scope: Scope) {
        self.scratch_scopes[phase as usize] |= scope;
    }

    /// The accesses to scratch memory in these phases.
    #[inline]
    pub fn scratch_scope(&self, phases: &[Phase]) -> Scope {
        phases.iter().fold(Scope::NONE, |all, &phase| all | self.scratch_scopes[phase as usize])
    }

    /// The buffers and subresources that it uses, in the order of their first accesses.
    pub fn uses(&self) -> &[Use] {
        self.uses.all()
    }

    pub fn use_of(&self, space: Space) -> Option<&Use> {
        self.uses.get(space)
    }

    pub fn uses_object(&self, object: ObjectId) -> bool {
        self.uses.has_object(object)
    }

    /// How many bytes or blocks the accesses of a use cover, if they are all writes and have no gaps.
    pub fn only_writes(&self, entry: &Use) -> Option<u64> {
        // The span of a fallback's store may cover the gaps between its slices.
        let is_exact = entry.usage.layout != ImageLayout::UNDEFINED || self.scratch_scope(&[Phase::Store]).is_none();
        self.uses.only_writes(entry).filter(|_| is_exact)
    }

    pub fn is_written(&self, buffer: Space) -> bool {
        self.uses.is_written(buffer)
    }

    /// Takes note that a buffer's accesses are also made in other stages.
    pub fn widen_scope(&mut self, buffer: Space, scope: Scope) {
        self.uses.change(buffer, |entry| entry.usage.scope |= scope);
    }

    /// Whether the rows of some access lie in the gaps of another's.
    pub fn has_interleaved(&self) -> bool {
        self.uses.has_interleaved()
    }

    /// How many ranges between buffers it has, in all groups.
    pub fn byte_copy_count(&self) -> usize {
        self.regions.bytes.len()
    }

    /// Fills in [`Use::commands`], once the batch is complete. `space_of` gives the space of a buffer.
    pub fn count_buffer_commands(&mut self, space_of: impl Fn(ObjectId) -> Space) {
        self.uses.count_fills();
        for buffer in self.groups.all().flat_map(|(_, work)| work.key.buffers()) {
            if let Memory::Object(object) = buffer.memory() {
                self.uses.change(space_of(object), |entry| entry.commands += 1);
            }
        }
    }

    /// Each group, in the order of their first calls.
    #[inline]
    pub fn groups(&self) -> impl Iterator<Item = (GroupId, &Work)> {
        self.groups.all()
    }

    pub fn group_count(&self) -> u32 {
        self.groups.len()
    }

    #[inline]
    pub fn work(&self, group: GroupId) -> &Work {
        self.groups.work(group)
    }

    /// The command that does a group's work, if its regions do not.
    #[inline]
    pub fn command(&self, work: &Work) -> Option<&Command> {
        work.command.map(|index| &self.commands[index as usize])
    }

    /// The regions of a group, in stretches of those that came one after another.
    #[inline]
    pub fn regions<'a, T: Held + 'a>(&'a self, work: &Work) -> impl Iterator<Item = &'a [T]> + Clone + use<'a, T> {
        self.groups.stretches(work, T::of(&self.regions))
    }

    /// Follows the last region, and prepares for [`Batch::regions`] and [`Batch::calls_of`].
    #[inline]
    pub fn complete(&mut self) {
        self.groups.gather();
        self.calls.sort_unstable();
    }

    /// The call behind each region of a group, in order.
    pub fn calls_of(&self, group: GroupId) -> Vec<u64> {
        debug_assert!(self.calls.first() <= self.calls.last());
        let first = self.calls.partition_point(|call| call.0 < group);
        self.calls[first..].iter().take_while(|call| call.0 == group).map(|call| call.1).collect()
    }
}
