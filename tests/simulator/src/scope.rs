//! What a command accesses, and what a barrier says about that.

use std::ops::Range;

use ash::vk::{self, AccessFlags2 as Kinds, PipelineStageFlags2 as Stages};

use crate::adapter::PAGE;

/// The pages that some bytes lie in. A buffer and an image that share one are aliases.
pub fn pages(bytes: &Range<u64>) -> Range<u64> {
    bytes.start / PAGE * PAGE..bytes.end.next_multiple_of(PAGE)
}

fn overlap<T: Ord>(a: &Range<T>, b: &Range<T>) -> bool {
    a.start < b.end && b.start < a.end
}

#[derive(Clone, PartialEq)]
pub struct Subresources {
    pub aspects: vk::ImageAspectFlags,
    pub mips: Range<u32>,
    pub layers: Range<u32>,
}

/// Some memory. An image takes all of its bytes, except as seen from the same image.
#[derive(Clone)]
pub struct Place {
    pub memory: u64,
    pub bytes: Range<u64>,
    pub image: Option<(vk::Image, Subresources)>,
}

impl Place {
    /// That of a sparse resource, whose tiles may be anywhere by the time that a command runs.
    pub const ANYWHERE: Self = Self { memory: 0, bytes: 0..0, image: None };

    pub fn overlaps(&self, other: &Self) -> bool {
        match (&self.image, &other.image) {
            _ if self.memory == 0 || other.memory == 0 => true,
            (Some((one, a)), Some((other, b))) if one == other => {
                a.aspects.intersects(b.aspects) && overlap(&a.mips, &b.mips) && overlap(&a.layers, &b.layers)
            }
            (Some(_), None) | (None, Some(_)) => {
                self.memory == other.memory && overlap(&pages(&self.bytes), &other.bytes)
            }
            _ => self.memory == other.memory && overlap(&self.bytes, &other.bytes),
        }
    }
}

/// Stages and kinds of access. Each shorthand, such as `ALL_COMMANDS`, is replaced by what it stands for.
#[derive(Clone, Copy, PartialEq)]
pub struct Scope {
    pub stages: Stages,
    pub kinds: Kinds,
}

macro_rules! bits {
    ($type:ident: $($bit:ident)|+) => { $type::from_raw($($type::$bit.as_raw())|+) };
}

const WRITES: Kinds = bits!(Kinds: TRANSFER_WRITE | SHADER_STORAGE_WRITE | COLOR_ATTACHMENT_WRITE | DEPTH_STENCIL_ATTACHMENT_WRITE | HOST_WRITE);
const ALL_COMMANDS: Stages = Stages::from_raw(!Stages::HOST.as_raw());
/// The stages of a draw, in their logical order.
const DRAW: [Stages; 8] = [
    Stages::DRAW_INDIRECT,
    Stages::INDEX_INPUT,
    Stages::VERTEX_ATTRIBUTE_INPUT,
    Stages::VERTEX_SHADER,
    Stages::EARLY_FRAGMENT_TESTS,
    Stages::FRAGMENT_SHADER,
    Stages::LATE_FRAGMENT_TESTS,
    Stages::COLOR_ATTACHMENT_OUTPUT,
];

fn union(stages: &[Stages]) -> Stages {
    stages.iter().fold(Stages::NONE, |all, &stage| all | stage)
}

impl Scope {
    pub fn new(mut stages: Stages, mut kinds: Kinds) -> Self {
        for (shorthand, meaning) in [
            (Stages::ALL_TRANSFER, bits!(Stages: COPY | BLIT | RESOLVE | CLEAR)),
            (Stages::VERTEX_INPUT, bits!(Stages: INDEX_INPUT | VERTEX_ATTRIBUTE_INPUT)),
            (Stages::PRE_RASTERIZATION_SHADERS, Stages::VERTEX_SHADER),
            (Stages::ALL_GRAPHICS, union(&DRAW)),
            (Stages::ALL_COMMANDS, ALL_COMMANDS),
        ] {
            stages |= if stages.contains(shorthand) { meaning } else { Stages::NONE };
        }
        let reads = Kinds::from_raw(!(WRITES | Kinds::MEMORY_WRITE | Kinds::SHADER_WRITE).as_raw());
        for (shorthand, meaning) in [
            (Kinds::SHADER_READ, bits!(Kinds: SHADER_SAMPLED_READ | SHADER_STORAGE_READ)),
            (Kinds::SHADER_WRITE, Kinds::SHADER_STORAGE_WRITE),
            (Kinds::MEMORY_READ, reads),
            (Kinds::MEMORY_WRITE, WRITES),
        ] {
            kinds |= if kinds.contains(shorthand) { meaning } else { Kinds::NONE };
        }
        Self { stages, kinds }
    }

    pub fn writes(self) -> bool {
        self.kinds.intersects(WRITES)
    }

    pub fn only_writes(self) -> Self {
        Self { kinds: self.kinds & WRITES, ..self }
    }

    /// Whether the two have a stage and a kind of access in common.
    pub fn meets(self, other: Self) -> bool {
        self.stages.intersects(other.stages) && self.kinds.intersects(other.kinds)
    }

    /// Its stages and the logically earlier ones, which a barrier's source waits for.
    pub fn and_earlier(self) -> Stages {
        let count = DRAW.iter().rposition(|&stage| self.stages.contains(stage)).unwrap_or(0);
        if self.stages.contains(Stages::BOTTOM_OF_PIPE) { ALL_COMMANDS } else { self.stages | union(&DRAW[..count]) }
    }

    /// Its stages and the logically later ones, which a barrier's destination holds back.
    pub fn and_later(self) -> Stages {
        let first = DRAW.iter().position(|&stage| self.stages.contains(stage)).unwrap_or(DRAW.len());
        if self.stages.contains(Stages::TOP_OF_PIPE) { ALL_COMMANDS } else { self.stages | union(&DRAW[first..]) }
    }
}

#[derive(Clone)]
pub struct Access {
    pub place: Place,
    pub scope: Scope,
}

/// One memory, buffer or image barrier.
#[derive(Clone)]
pub struct Dependency {
    pub before: Scope,
    pub after: Scope,
    /// `None` for all memory.
    pub place: Option<Place>,
}

impl Dependency {
    pub fn covers(&self, place: &Place) -> bool {
        self.place.as_ref().is_none_or(|own| own.overlaps(place))
    }

    pub fn reaches_cpu(&self) -> bool {
        self.after.meets(Scope { stages: Stages::HOST, kinds: Kinds::HOST_READ })
    }
}
