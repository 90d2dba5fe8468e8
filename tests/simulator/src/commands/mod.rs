//! Commands, as the simulator holds them until they run.

pub mod barrier;
pub mod buffer;
pub mod draw;
pub mod query;
pub mod transfer;

use std::ops::Range;
use std::sync::Arc;

use ash::vk;

use crate::layouts::Change;
use crate::memory::Memory;
use crate::order::Rules;
use crate::resources::{Buffer, Image};
use crate::scope::{Access, Dependency, Place, Scope, Subresources};

/// Records into lavapipe's command buffer.
///
/// A step repeats a call that the program has made. So it is valid for as long as the program's command buffer is.
pub type Step = Arc<dyn Fn(&ash::Device, vk::CommandBuffer) + Send + Sync>;

#[derive(Clone)]
pub enum Recorded {
    Command(Arc<Command>),
    /// The transitions of a barrier come just before it.
    Transition(Arc<Command>, Dependency),
    Barrier(Arc<[Dependency]>),
}

pub struct ImageUse {
    pub image: Arc<Image>,
    pub subresources: Subresources,
    pub layout: vk::ImageLayout,
    pub writes: bool,
}

/// Rows of bytes in a buffer.
#[derive(Clone)]
pub struct Written {
    pub buffer: Arc<Buffer>,
    pub first_row: Range<u64>,
    /// How many rows a slice has, and how many slices there are, each with their pitch.
    pub repeats: [(u64, u64); 2],
}

impl Written {
    pub fn range(buffer: &Arc<Buffer>, bytes: Range<u64>) -> Self {
        Self { buffer: buffer.clone(), first_row: bytes, repeats: [(1, 0); 2] }
    }

    /// From its first byte to its last.
    pub fn hull(&self) -> Range<u64> {
        self.first_row.start
            ..self.first_row.end + self.repeats.iter().map(|(count, pitch)| (count - 1) * pitch).sum::<u64>()
    }

    pub fn place(&self) -> Place {
        self.buffer.place(self.hull())
    }

    pub fn is_mappable(&self) -> bool {
        self.buffer.locate(0..0).0.kind.property_flags.contains(vk::MemoryPropertyFlags::HOST_VISIBLE)
    }

    /// Where each row lies in memory.
    pub fn rows(&self) -> impl Iterator<Item = (&Arc<Memory>, Range<u64>)> {
        let [(rows, row_pitch), (slices, slice_pitch)] = self.repeats;
        let offsets = (0..slices).flat_map(move |z| (0..rows).map(move |y| z * slice_pitch + y * row_pitch));
        offsets.map(|offset| self.buffer.locate(self.first_row.start + offset..self.first_row.end + offset))
    }
}

/// How a GPU's result may differ from lavapipe's.
#[derive(Clone, Copy)]
pub enum Correction {
    /// The top byte of each word is undefined.
    Depth24,
    /// The counter has fewer than 64 bits.
    Timestamps,
}

/// A transfer, a dispatch, a whole render pass, a layout transition, or a batch of sparse bindings.
#[derive(Default)]
pub struct Command {
    pub steps: Vec<Step>,
    pub needs: vk::QueueFlags,
    pub accesses: Vec<Access>,
    pub rules: Rules,
    pub images: Vec<ImageUse>,
    /// The bytes that a transfer writes. Those that a shader writes are not known.
    pub written: Vec<Written>,
    /// The bits of all edges of its boxes that lie inside an image, in blocks.
    pub alignment: u32,
    pub transition: Option<(Arc<Image>, Subresources, Change)>,
    pub correction: Option<Correction>,
    pub binds: Option<crate::sparse::Binds>,
}

impl Command {
    pub fn new(needs: vk::QueueFlags, step: impl Fn(&ash::Device, vk::CommandBuffer) + Send + Sync + 'static) -> Self {
        Self { steps: vec![Arc::new(step)], needs, ..Self::default() }
    }

    /// Adds an access. One like an earlier one widens that, so that a command with many regions stays cheap to order.
    pub fn access(&mut self, place: Place, scope: Scope) {
        fn widen<T: Ord + Copy>(range: &mut Range<T>, other: Range<T>) {
            *range = range.start.min(other.start)..range.end.max(other.end);
        }
        let object = |place: &Place| (place.memory, place.image.as_ref().map(|it| it.0));
        let Some(like) = self.accesses.iter_mut().find(|it| it.scope == scope && object(&it.place) == object(&place))
        else {
            return self.accesses.push(Access { place, scope });
        };
        widen(&mut like.place.bytes, place.bytes);
        if let (Some((_, all)), Some((_, more))) = (&mut like.place.image, place.image) {
            all.aspects |= more.aspects;
            widen(&mut all.mips, more.mips);
            widen(&mut all.layers, more.layers);
        }
    }

    pub fn use_rows(&mut self, rows: Written, scope: Scope) {
        self.access(rows.place(), scope);
        self.written.extend((scope.writes() && !rows.buffer.is_sparse).then_some(rows));
    }

    pub fn use_image(&mut self, image: &Arc<Image>, subresources: Subresources, layout: vk::ImageLayout, scope: Scope) {
        self.access(image.place(subresources.clone()), scope);
        let new = ImageUse { image: image.clone(), subresources, layout, writes: scope.writes() };
        let key = |it: &ImageUse| (it.image.handle, it.subresources.clone(), it.layout, it.writes);
        if !self.images.iter().rev().take(2).any(|old| key(old) == key(&new)) {
            self.images.push(new);
        }
    }
}
