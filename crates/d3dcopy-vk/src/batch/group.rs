//! Sorts the regions of a batch into groups, each of which becomes one Vulkan command.

use ash::vk;

use super::region::Region;
use super::table;
use crate::resource::{GroupId, ObjectId, PlaneShape};
use crate::track::{WordMap, clear_map};

/// A fallback loads into scratch memory, converts there, and stores. Native copies run with the stores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Load,
    Convert,
    /// A predicate chooses between the result and the destination's old bytes.
    Select,
    Store,
}

impl Phase {
    pub const ALL: [Self; 4] = [Self::Load, Self::Convert, Self::Select, Self::Store];
}

/// What the regions of a group are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Bytes,
    Rows,
    BufferToImage,
    ImageToBuffer,
    Images,
    /// It has none, and is one command of another kind.
    Command,
}

/// What a copy command reads or writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Memory {
    Object(ObjectId),
    ScratchChunk(usize),
}

/// One side of a copy command: a buffer, or one aspect of an image in one layout.
///
/// It is one word, since every call compares two of them. From the top it has 32 bits of [`Memory`], 8 that a [`Key`]
/// uses, and 8 each for the aspect, the image and the layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Endpoint(u64);

impl Endpoint {
    const SCRATCH: u32 = 1 << 31;

    #[inline(always)]
    pub fn buffer(object: ObjectId) -> Self {
        debug_assert!(object.0 < Self::SCRATCH);
        Self(u64::from(object.0) << 32)
    }

    /// Each aspect gets a command of its own. The validation layer takes two regions of one command to overlap even if
    /// their aspects differ.
    #[inline(always)]
    pub fn image(object: ObjectId, plane: &PlaneShape, layout: vk::ImageLayout) -> Self {
        debug_assert!(plane.aspect.as_raw() <= 0xff && layout.as_raw() <= 0xff);
        let low = plane.aspect.as_raw() << 16 | u32::from(plane.image) << 8 | layout.as_raw() as u32;
        Self(Self::buffer(object).0 | u64::from(low))
    }

    pub fn scratch(chunk: usize) -> Self {
        Self(u64::from(Self::SCRATCH | chunk as u32) << 32)
    }

    #[inline]
    pub fn memory(self) -> Memory {
        match (self.0 >> 32) as u32 {
            index @ ..Self::SCRATCH => Memory::Object(ObjectId(index)),
            index => Memory::ScratchChunk((index - Self::SCRATCH) as usize),
        }
    }

    /// Which of its object's images it is.
    pub fn image_index(self) -> usize {
        usize::from((self.0 >> 8) as u8)
    }

    pub fn layout(self) -> vk::ImageLayout {
        vk::ImageLayout::from_raw((self.0 as u8).into())
    }
}

/// Regions with one key go into one command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    /// Its spare bits hold the phase.
    dst: Endpoint,
    /// Its spare bits hold the kind.
    src: Endpoint,
}

impl Key {
    const SPARE: u32 = 24;

    #[inline(always)]
    pub fn new(phase: Phase, kind: Kind, dst: Endpoint, src: Endpoint) -> Self {
        Self {
            dst: Endpoint(dst.0 | (phase as u64) << Self::SPARE),
            src: Endpoint(src.0 | (kind as u64) << Self::SPARE),
        }
    }

    fn of_command(phase: Phase) -> Self {
        Self::new(phase, Kind::Command, Endpoint::scratch(0), Endpoint::scratch(0))
    }

    #[inline]
    pub fn phase(self) -> Phase {
        Phase::ALL[usize::from((self.dst.0 >> Self::SPARE) as u8)]
    }

    #[inline]
    pub fn kind(self) -> Kind {
        use Kind::*;
        [Bytes, Rows, BufferToImage, ImageToBuffer, Images, Command][usize::from((self.src.0 >> Self::SPARE) as u8)]
    }

    pub fn dst(self) -> Endpoint {
        self.dst
    }

    pub fn src(self) -> Endpoint {
        self.src
    }

    /// The objects of those of its two sides that are images.
    pub fn images(self) -> impl Iterator<Item = ObjectId> {
        let sides = [self.dst, self.src].into_iter().filter(move |&side| self.buffers().all(|buffer| buffer != side));
        sides.filter_map(|side| if let Memory::Object(object) = side.memory() { Some(object) } else { None })
    }

    /// Those of its two sides that are buffers.
    pub fn buffers(self) -> impl Iterator<Item = Endpoint> {
        let (dst, src) = match self.kind() {
            Kind::Bytes | Kind::Rows => (true, true),
            Kind::BufferToImage => (false, true),
            Kind::ImageToBuffer => (true, false),
            Kind::Images | Kind::Command => (false, false),
        };
        dst.then_some(self.dst).into_iter().chain(src.then_some(self.src))
    }
}

/// Barriers on each side of a command that the validation layer misplaces; see `Capabilities::unguarded_block_boxes`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Guard {
    None,
    /// On its own images, so that the layer still sees the host's mistakes elsewhere.
    Images,
    /// On all memory, because the layer takes the box to reach past its subresource, and perhaps into any other image.
    AllMemory,
}

/// The work of one group.
pub(crate) struct Work {
    pub key: Key,
    pub guard: Guard,
    /// The index of the command that does it, if its regions do not.
    pub(super) command: Option<u32>,
    /// Where its stretches start. If it has several, this holds only once they have been gathered.
    first_stretch: u32,
    stretch_count: u32,
}

/// Regions of one group that came one after another.
#[derive(Clone, Copy)]
struct Stretch {
    start: u32,
    len: u32,
    group: u32,
}

pub(super) struct Groups {
    groups: Vec<Work>,
    stretches: Vec<Stretch>,
    /// Some group has several stretches.
    is_interleaved: bool,
    /// If so, the indices of the stretches by group, once they have been gathered.
    gathered: Vec<u32>,
    /// The key and the group of the last stretch. In an empty batch it is a command's key, which no region has.
    latest: (Key, GroupId),
    latest_command: Option<GroupId>,
    /// The latest group that writes each object; see `table`. Most objects have only one.
    by_object: Vec<u32>,
    /// The groups that write scratch memory, or an object that has several.
    by_key: WordMap<Key, GroupId>,
}

impl Default for Groups {
    fn default() -> Self {
        let latest = (Key::of_command(Phase::Store), GroupId(0));
        Self {
            groups: Vec::new(),
            stretches: Vec::new(),
            is_interleaved: false,
            gathered: Vec::new(),
            latest,
            latest_command: None,
            by_object: Vec::new(),
            by_key: WordMap::default(),
        }
    }
}

impl Groups {
    pub fn clear(&mut self) {
        self.groups.clear();
        self.stretches.clear();
        self.gathered.clear();
        (self.latest.0, self.latest_command, self.is_interleaved) = (Key::of_command(Phase::Store), None, false);
        clear_map(&mut self.by_key);
    }

    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    pub fn len(&self) -> u32 {
        self.groups.len() as u32
    }

    /// Appends a region to `regions`, which holds all of its kind. Returns whether it joined the one before it.
    #[inline(always)]
    pub fn add_region<T: Region>(&mut self, key: Key, regions: &mut Vec<T>, region: T) -> bool {
        let (true, Some(stretch), Some(last)) = (self.latest.0 == key, self.stretches.last_mut(), regions.last_mut())
        else {
            self.begin_stretch(key, regions.len() as u32);
            regions.push(region);
            return false;
        };
        if last.extend(&region) {
            return true;
        }
        let is_beside = last.is_beside(&region);
        stretch.len += 1;
        regions.push(region);
        is_beside && join_last(stretch, regions)
    }

    #[inline(never)]
    fn begin_stretch(&mut self, key: Key, start: u32) {
        debug_assert!(key.kind() != Kind::Command);
        let stretch = self.stretches.len() as u32;
        let group = self.look_up(key, GroupId(self.len()));
        self.stretches.push(Stretch { start, len: 1, group: group.0 });
        match self.groups.get_mut(group.0 as usize) {
            Some(work) => (work.stretch_count, self.is_interleaved) = (work.stretch_count + 1, true),
            None => self.groups.push(Work {
                key,
                guard: Guard::None,
                command: None,
                first_stretch: stretch,
                stretch_count: 1,
            }),
        }
        self.latest = (key, group);
    }

    /// The group with this key. If there is none, that will be `new`.
    #[inline(always)]
    fn look_up(&mut self, key: Key, new: GroupId) -> GroupId {
        let Memory::Object(object) = key.dst.memory() else { return self.look_up_by_key(key, new) };
        let latest = self.by_object.get(object.0 as usize).map_or(new, |&index| GroupId(index));
        let group = match self.groups.get(latest.0 as usize).map(|work| work.key) {
            Some(other) if other == key => return latest,
            Some(other) if other.dst.memory() == key.dst.memory() => {
                self.look_up_by_key(other, latest);
                self.look_up_by_key(key, new)
            }
            _ => new,
        };
        table::set(&mut self.by_object, object.0, group.0);
        group
    }

    #[inline(never)]
    fn look_up_by_key(&mut self, key: Key, new: GroupId) -> GroupId {
        *self.by_key.entry(key).or_insert(new)
    }

    pub fn add_command(&mut self, phase: Phase, command: u32) -> GroupId {
        let (group, key) = (GroupId(self.len()), Key::of_command(phase));
        self.groups.push(Work { key, guard: Guard::None, command: Some(command), first_stretch: 0, stretch_count: 0 });
        self.latest_command = Some(group);
        group
    }

    pub fn set_command(&mut self, group: GroupId, command: u32) {
        (self.groups[group.0 as usize].command, self.latest_command) = (Some(command), None);
    }

    pub fn latest_command(&self) -> Option<(GroupId, Phase)> {
        self.latest_command.map(|group| (group, self.work(group).key.phase()))
    }

    #[inline]
    pub fn latest(&self) -> GroupId {
        self.latest.1
    }

    pub fn guard(&mut self, group: GroupId, guard: Guard) {
        let old = &mut self.groups[group.0 as usize].guard;
        *old = guard.max(*old);
    }

    #[inline]
    pub fn work(&self, group: GroupId) -> &Work {
        &self.groups[group.0 as usize]
    }

    #[inline]
    pub fn all(&self) -> impl Iterator<Item = (GroupId, &Work)> {
        (0..).map(GroupId).zip(&self.groups)
    }

    #[inline]
    pub fn stretches<'a, T>(
        &'a self,
        work: &Work,
        regions: &'a [T],
    ) -> impl Iterator<Item = &'a [T]> + Clone + use<'a, T> {
        debug_assert!(!self.is_interleaved || !self.gathered.is_empty());
        (work.first_stretch..work.first_stretch + work.stretch_count).map(move |place| {
            let stretch = self.stretches[*self.gathered.get(place as usize).unwrap_or(&place) as usize];
            &regions[stretch.start as usize..][..stretch.len as usize]
        })
    }

    /// Sorts the stretches by group, once the batch is complete. Following links instead would wait for each cache miss.
    #[inline]
    pub fn gather(&mut self) {
        if !self.is_interleaved {
            return;
        }
        let mut end = 0;
        for work in &mut self.groups {
            end += work.stretch_count;
            work.first_stretch = end;
        }
        self.gathered.resize(self.stretches.len(), 0);
        for (index, stretch) in self.stretches.iter().enumerate().rev() {
            let place = &mut self.groups[stretch.group as usize].first_stretch;
            *place -= 1;
            self.gathered[*place as usize] = index as u32;
        }
    }
}

/// Joins the last region of a stretch to the one before it, again and again: a row of tiles that has just become whole
/// may in turn join the rows above it.
#[inline(never)]
fn join_last<T: Region>(stretch: &mut Stretch, regions: &mut Vec<T>) -> bool {
    let len = stretch.len;
    while let ([.., before, last], 2..) = (&mut regions[..], stretch.len)
        && before.join(last)
    {
        stretch.len -= 1;
        regions.pop();
    }
    stretch.len < len
}
