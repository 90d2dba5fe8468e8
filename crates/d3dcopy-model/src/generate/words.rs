//! Proposes predicates, immediate writes and atomic copies.

use d3dcopy_core::{AtomicSize, ImmediateMode, PredicationOp, Side};

use super::Generator;
use crate::{Command, ResourceId, Word};

impl Generator {
    fn word(&mut self, side: Side, size: u64) -> Option<(ResourceId, u64)> {
        let (buffer, room) = self.buffer(side)?;
        Some((buffer, self.position(room / size - 1) * size))
    }

    fn mode(&mut self) -> ImmediateMode {
        self.random.one_of([
            ImmediateMode::Default,
            ImmediateMode::Default,
            ImmediateMode::MarkerIn,
            ImmediateMode::MarkerOut,
        ])
    }

    pub(super) fn immediate_write(&mut self) -> Option<Command> {
        let mut words: Vec<Word> = Vec::new();
        for _ in 0..self.random.one_of([0, 1, 1, 2, 6]) {
            let near =
                words.last().map(|last| (last.resource, last.offset.saturating_sub(self.random.one_of([0, 4, 4]))));
            let (resource, offset) = near.filter(|_| self.random.percent(60)).or(self.word(Side::Destination, 4))?;
            words.push(Word { resource, offset, value: self.random.bits() as u32, mode: self.mode() });
        }
        Some(Command::WriteBufferImmediate(words))
    }

    pub(super) fn atomic_copy(&mut self) -> Option<Command> {
        let size = self.random.one_of([AtomicSize::Uint, AtomicSize::Uint64]);
        let (dst, src) = (self.word(Side::Destination, size as u64)?, self.word(Side::Source, size as u64)?);
        let dependent = self.subresource_where(|_, _| true).filter(|_| self.random.percent(50));
        let dependents = dependent.map(|grid| (grid.at.0, grid.at.1, 0..grid.size[0])).into_iter().collect();
        Some(Command::AtomicCopyBuffer { dst, src, size, dependents })
    }

    /// Noise is never zero, so the value is mostly written first. It may change again once it has been taken.
    pub(super) fn predicate(&mut self) -> Option<Command> {
        if !self.has_predicates || self.random.percent(15) {
            return self.has_predicates.then_some(Command::SetPredication(None));
        }
        let side = if self.random.percent(15) { Side::Source } else { Side::Destination };
        let (resource, offset) = self.word(side, 8)?;
        let write = |this: &mut Self| {
            let bit = 1_u64 << this.random.below(64);
            let (value, mode) = (this.random.one_of([0, bit]), this.mode());
            let half = |at: u64| Word { resource, offset: offset + at, value: (value >> (8 * at)) as u32, mode };
            Command::WriteBufferImmediate(vec![half(0), half(4)])
        };
        let first = write(self);
        self.offer(first);
        let operation = self.random.one_of([PredicationOp::EqualZero, PredicationOp::NotEqualZero]);
        self.offer(Command::SetPredication(Some((resource, offset, operation))));
        self.random.percent(40).then(|| write(self))
    }
}
