//! Predicates, immediate writes and atomic copies.

use std::ops::Range;

use d3dcopy_core::{HeapType, PredicationOp, ResourceStates as States};

use super::copy::bytes_of;
use super::{Action, Checked, CommandRules, require};
use crate::model::Byte;
use crate::model::grid::{Grid, subresource_count};
use crate::{ResourceId, Word};

impl CommandRules<'_> {
    fn word(&self, at: (ResourceId, u64), size: u64) -> Checked<Grid> {
        require(at.1.is_multiple_of(size)).and_then(|()| bytes_of(self.program, at, size))
    }

    pub(super) fn set_predication(&mut self, predicate: Option<(ResourceId, u64, PredicationOp)>) -> Checked {
        let value = predicate
            .map(|(buffer, offset, operation)| Ok((self.word((buffer, offset), 8)?, operation)))
            .transpose()?;
        value.iter().for_each(|(grid, _)| self.need(grid.at, States::INDIRECT_ARGUMENT));
        self.act(Action::Predicate(value));
        Ok(())
    }

    pub(super) fn write_word(&mut self, word: &Word) -> Checked {
        let dst = self.word((word.resource, word.offset), 4)?;
        require(self.program.heap_of(word.resource).0 != HeapType::Upload)?;
        self.need(dst.at, States::COPY_DEST);
        self.act(Action::Fill { dst, block: word.value.to_le_bytes().map(Byte::exact).to_vec() });
        self.act(Action::EndCall);
        Ok(())
    }

    pub(super) fn atomic_copy(
        &mut self,
        dst: (ResourceId, u64),
        src: (ResourceId, u64),
        size: u64,
        dependents: &[(ResourceId, u32, Range<u64>)],
    ) -> Checked {
        for (resource, index, bytes) in dependents {
            let desc = self.program.desc(*resource);
            require(*index < subresource_count(desc) && bytes.start <= bytes.end)?;
            require(!desc.is_buffer() || bytes.end <= desc.width)?;
        }
        self.word(dst, size).and(self.word(src, size))?;
        self.copy_buffer_region(dst, src, size)
    }
}
