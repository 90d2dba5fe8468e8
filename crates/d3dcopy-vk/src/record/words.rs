//! Predicates, immediate writes and atomic copies. No predicate skips any of them.

use d3dcopy_core::{
    AtomicSize, Call, DependentRange, ImmediateMode, ImmediateWrite, PredicationOp, ResourceStates as States, Side,
    Violation,
};

use super::Translator;
use super::calls::{COPY, one};
use crate::driver::Result;
use crate::lower;
use crate::resource::{Resource, SubresourceIndex};

impl Translator {
    /// Runs a call that takes place whatever the predicate says.
    pub(super) fn unpredicated_call(&mut self, body: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let predicate = self.encoder.replace_predicate(None);
        let result = self.call(body);
        self.encoder.replace_predicate(predicate);
        result
    }

    pub fn set_predication(&mut self, predicate: Option<(&Resource, u64, PredicationOp)>) -> Result<()> {
        const CALL: Call = Call::SetPredication;
        let mut taken = None;
        self.unpredicated_call(|this| {
            let Some((buffer, offset, operation)) = predicate else { return Ok(()) };
            let plan = this.checker.set_predication(buffer, offset)?;
            if !buffer.0.can_be_read() {
                let report = this.checker.reporter_of(CALL, Side::Source, buffer);
                return Ok(report.refuse(Side::Source, Violation::ReadbackSource)?);
            }
            let slot = this.slot(CALL, Side::Source, buffer)?;
            let buffer = this.change_states(|this| {
                this.use_as((CALL, Side::Source), (buffer, slot), one(0), States::INDIRECT_ARGUMENT)
            })?;
            taken = Some(lower::take_predicate(&mut this.encoder, buffer, &plan, operation)?);
            Ok(())
        })?;
        self.encoder.replace_predicate(taken);
        self.has_fast_paths = taken.is_none() && self.encoder.capabilities().fast_paths;
        Ok(())
    }

    pub fn write_buffer_immediate(&mut self, writes: &[ImmediateWrite<'_, Resource>]) -> Result<()> {
        self.unpredicated_call(|this| this.write_words(writes, |_| true))
    }

    pub fn write_buffer_immediate_at(&mut self, writes: &[(u64, u32, ImmediateMode)]) -> Result<()> {
        self.unpredicated_call(|this| {
            let report = this.checker.reporter(Call::WriteBufferImmediate, None, None);
            let find = |&(address, ..): &(u64, u32, ImmediateMode)| {
                let buffers = Resource::at_address(address);
                let is_only = buffers.len() == 1;
                match buffers.into_iter().max_by_key(|(buffer, offset)| buffer.desc().width - offset) {
                    Some((buffer, offset)) => Ok((buffer, offset, is_only)),
                    None => report.refuse(None, Violation::UnknownAddress { address }),
                }
            };
            let places = writes.iter().map(find).collect::<Result<Vec<_>, _>>()?;
            let write = |(&(ref dst, offset, _), &(_, value, mode))| ImmediateWrite { dst, offset, value, mode };
            // Where placed buffers overlap, an address does not say whose state counts.
            this.write_words(&places.iter().zip(writes).map(write).collect::<Vec<_>>(), |index| places[index].2)
        })
    }

    /// `has_state` says, by its index, whether the state of a write's buffer is checked.
    fn write_words(
        &mut self,
        writes: &[ImmediateWrite<'_, Resource>],
        has_state: impl Fn(usize) -> bool,
    ) -> Result<()> {
        const CALL: Call = Call::WriteBufferImmediate;
        let mut checked = Vec::with_capacity(writes.len());
        for write in writes {
            let plan = self.checker.write_buffer_immediate(write)?;
            checked.push((plan, self.slot(CALL, Side::Destination, write.dst)?));
            self.check_usage(CALL, [write.dst; 2], [lower::Plan::Fill(plan)])?;
        }
        let targets = self.change_states(|this| {
            let slots = writes.iter().zip(&checked).map(|(write, &(_, slot))| (write.dst, slot));
            let target = |(index, dst): (usize, (_, _))| {
                this.encoder.tracker_mut().name(dst.1, SubresourceIndex(0).into());
                this.use_as((CALL, Side::Destination), dst, one(0).filter(|_| has_state(index)), States::COPY_DEST)
            };
            slots.enumerate().map(target).collect::<Result<Vec<_>>>()
        })?;
        for ((write, (plan, _)), target) in writes.iter().zip(&checked).zip(targets) {
            if write.mode != ImmediateMode::Default {
                self.encoder.follow_earlier_work(write.mode == ImmediateMode::MarkerOut)?;
            }
            lower::fill(&mut self.encoder, target, plan)?;
            // Two writes of one call may reach one word through different tiles.
            self.encoder.end_call()?;
        }
        Ok(())
    }

    pub fn atomic_copy_buffer(
        &mut self,
        dst: (&Resource, u64),
        src: (&Resource, u64),
        size: AtomicSize,
        dependents: &[DependentRange<'_, Resource>],
    ) -> Result<()> {
        const CALL: Call = Call::AtomicCopyBuffer;
        self.unpredicated_call(|this| {
            let plan = this.checker.atomic_copy_buffer(dst, src, size, dependents)?;
            if let Some(foreign) = dependents.iter().find(|it| !it.resource.0.belongs_to(this.encoder.driver())) {
                let report = this.checker.reporter_of(CALL, Side::Source, foreign.resource);
                return Ok(report.refuse(Side::Source, Violation::ForeignResource)?);
            }
            let (dst, src) = this.subresource_operands(CALL, (dst.0, 0), (src.0, 0), COPY)?;
            // In a batch of its own, the word is one aligned region, which no neighbour joins and no shader splits.
            this.encoder.follow_earlier_work(!dependents.is_empty())?;
            lower::copy(&mut this.encoder, dst, src, &plan)?;
            this.encoder.follow_earlier_work(false)
        })
    }
}
