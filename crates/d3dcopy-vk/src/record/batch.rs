//! Work that is held back. None of it depends on any other of the same phase, so it may be reordered and merged.

use ash::vk;

use super::Engine;
use super::hazard::{Cuboid, Hazards, Span};

use super::job::Job;
use super::recording::Physical;
use super::region::{ImageCopy, LinearCopy, Range, Region, Rows};
use crate::queue::QueueClass;
use crate::resource::PlaneShape;
use crate::sync::Scope;

/// A fallback loads into scratch memory, converts there, and stores. Direct copies run with the stores.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Phase {
    Load,
    Convert,
    Store,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Ranges,
    Rows,
    BufferToImage,
    ImageToBuffer,
    Images,
    Job,
}

/// A buffer, or a plane of an image in a layout: a slot or a scratch chunk in the high half, the rest in the low.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(C, packed(4))]
pub(super) struct Object(u64);

impl Object {
    const SCRATCH: u32 = 1 << 31;

    #[inline(always)]
    pub fn image_plane(slot: u32, plane: &PlaneShape, layout: vk::ImageLayout) -> Self {
        // The validation layer takes regions of one command to overlap even if their aspects differ.
        Self(
            Self::buffer(slot).0
                | u64::from(plane.aspect.as_raw() << 16 | u32::from(plane.image) << 8 | layout.as_raw() as u32),
        )
    }

    #[inline(always)]
    pub fn buffer(slot: u32) -> Self {
        Self(u64::from(slot) << 32)
    }

    pub fn scratch(chunk: usize) -> Self {
        Self::buffer(Self::SCRATCH | chunk as u32)
    }

    /// Its slot, or else its scratch chunk.
    pub fn slot(self) -> Result<usize, usize> {
        let index = (self.0 >> 32) as u32;
        if index < Self::SCRATCH { Ok(index as usize) } else { Err((index - Self::SCRATCH) as usize) }
    }

    pub fn image(self) -> usize {
        usize::from((self.0 >> 8) as u8)
    }

    pub fn layout(self) -> vk::ImageLayout {
        vk::ImageLayout::from_raw((self.0 as u8).into())
    }
}

/// Regions with one key go into one command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key {
    pub phase: Phase,
    pub kind: Kind,
    pub dst: Object,
    pub src: Object,
}

/// Consecutive regions with one key.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Run {
    pub key: Key,
    pub start: u32,
    pub len: u32,
}

impl Run {
    pub fn of<'a, T>(&self, regions: &'a [T]) -> &'a [T] {
        &regions[self.start as usize..][..self.len as usize]
    }
}

/// A buffer or an image's subresource that the batch uses, as it was before.
pub(super) struct Touch {
    pub slot: u32,
    pub subresource: u32,
    pub physical: u32,
    pub old_layout: vk::ImageLayout,
    pub old_scope: Scope,
    /// How many commands use this buffer.
    pub commands: u32,
    /// Some accesses to this buffer lie between the rows of others.
    pub interleaved: bool,
}

pub(super) struct Batch {
    pub number: u32,
    pub touches: Vec<Touch>,
    pub spans: Hazards<Span>,
    pub cuboids: Hazards<Cuboid>,
    pub runs: Vec<Run>,
    pub ranges: Vec<Range>,
    pub rows: Vec<Rows>,
    pub linear_copies: Vec<LinearCopy>,
    pub image_copies: Vec<ImageCopy>,
    pub jobs: Vec<Job>,
    /// An access that is waiting to be admitted overlaps one of its own.
    pub has_overlap: bool,
    /// The weakest queue that can run it.
    pub needs: QueueClass,
    /// The chunk in use, and its bytes that are taken.
    pub scratch_used: (usize, u64),
    /// The accesses to scratch memory in each phase.
    pub scratch_scopes: [Scope; 3],
    /// The commands that get a barrier on each side; see `Capabilities::unguarded_block_boxes`.
    pub guarded: Vec<Key>,
    /// The call behind each region, while tracing.
    pub calls: Vec<(Key, u64)>,
}

impl Default for Batch {
    fn default() -> Self {
        Self {
            // A physical state that no batch has touched has the number 0.
            number: 1,
            touches: Vec::new(),
            spans: Hazards::default(),
            cuboids: Hazards::default(),
            runs: Vec::new(),
            ranges: Vec::new(),
            rows: Vec::new(),
            linear_copies: Vec::new(),
            image_copies: Vec::new(),
            jobs: Vec::new(),
            has_overlap: false,
            needs: QueueClass::Transfer,
            scratch_used: (0, 0),
            scratch_scopes: [Scope::NONE; 3],
            guarded: Vec::new(),
            calls: Vec::new(),
        }
    }
}

impl Batch {
    /// Takes note of a physical state as it is before the batch, and starts its new one.
    #[inline(always)]
    pub fn touch(&mut self, state: &mut Physical, [slot, subresource, physical]: [u32; 3], layout: vk::ImageLayout) {
        if !state.known {
            (state.entry, state.layout, state.known) = (layout, layout, true);
        }
        (state.batch, state.touch) = (self.number, self.touches.len() as u32);
        let (old_layout, old_scope) = (std::mem::replace(&mut state.layout, layout), std::mem::take(&mut state.scope));
        self.touches.push(Touch {
            slot,
            subresource,
            physical,
            old_layout,
            old_scope,
            commands: 0,
            interleaved: false,
        });
    }

    pub fn next(&mut self) {
        self.number += 1;
        self.touches.clear();
        self.spans.clear();
        self.cuboids.clear();
        self.runs.clear();
        self.ranges.clear();
        self.rows.clear();
        self.linear_copies.clear();
        self.image_copies.clear();
        self.jobs.clear();
        self.guarded.clear();
        self.calls.clear();
        self.has_overlap = false;
        (self.needs, self.scratch_used, self.scratch_scopes) = (QueueClass::Transfer, (0, 0), [Scope::NONE; 3]);
    }

    pub fn restart(&mut self) {
        self.next();
        self.number = 1;
    }
}

/// Appends a region, and returns whether it joined the one before.
#[inline(always)]
fn append<T: Region>(runs: &mut Vec<Run>, regions: &mut Vec<T>, key: Key, region: T) -> bool {
    let Some(run) = runs.last_mut().filter(|run| run.key == key) else {
        runs.push(Run { key, start: regions.len() as u32, len: 1 });
        regions.push(region);
        return false;
    };
    if regions.last_mut().is_some_and(|last| last.extend(&region)) {
        return true;
    }
    let is_beside = regions.last().is_some_and(|last| last.is_beside(&region));
    run.len += 1;
    regions.push(region);
    is_beside && join_last(run, regions)
}

/// A row of tiles that has just become whole may in turn join the rows above it.
#[inline(never)]
fn join_last<T: Region>(run: &mut Run, regions: &mut Vec<T>) -> bool {
    let len = run.len;
    while let ([.., before, last], 2..) = (&mut regions[..], run.len)
        && before.join(last)
    {
        run.len -= 1;
        regions.pop();
    }
    run.len < len
}

macro_rules! push_methods {
    ($($name:ident($type:ty) into $regions:ident;)*) => {$(
        #[inline(always)]
        pub(super) fn $name(&mut self, key: Key, region: $type) {
            self.counters.joined += u64::from(append(&mut self.batch.runs, &mut self.batch.$regions, key, region));
            self.trace_call(key);
        }
    )*};
}

impl Engine {
    push_methods! {
        push_range(Range) into ranges;
        push_rows(Rows) into rows;
        push_linear_copy(LinearCopy) into linear_copies;
        push_image_copy(ImageCopy) into image_copies;
    }

    pub(super) fn push_job(&mut self, phase: Phase, job: Job) {
        self.need(job.needs());
        let joined = self.batch.jobs.last_mut().is_some_and(|last| last.join(&job));
        let start = self.batch.jobs.len() as u32 - u32::from(joined);
        let key = Key { phase, kind: Kind::Job, dst: Object::buffer(start), src: Object::buffer(0) };
        if !joined {
            self.batch.jobs.push(job);
            self.batch.runs.push(Run { key, start, len: 1 });
        }
        self.trace_call(key);
    }

    #[cold]
    pub(super) fn guard(&mut self, key: Key) {
        if self.batch.guarded.last() != Some(&key) {
            self.batch.guarded.push(key);
        }
    }

    #[inline(always)]
    pub(super) fn need(&mut self, class: QueueClass) {
        self.batch.needs = self.batch.needs.max(class);
    }

    #[inline(always)]
    fn trace_call(&mut self, key: Key) {
        if self.trace.is_some() {
            self.batch.calls.push((key, self.counters.calls));
        }
    }
}
