//! Keeps work on memory that placed and reserved resources share in order, and their images in valid layouts.

use ash::vk;

use super::{Encoder, HANDOVER};
use crate::driver::Result;
use crate::resource::{Resource, Slot, Space, Subresources};
use crate::track::Mode;

impl Encoder {
    /// Puts the current call between two barriers. Its tiles may share memory with anything in a heap, and only the
    /// queue will know where they are mapped.
    #[cold]
    pub(in crate::lower) fn isolate_call(&mut self, operands: [Option<Slot>; 2]) -> Result<()> {
        if std::mem::replace(&mut self.is_isolated, true) {
            return Ok(());
        }
        self.end_batch()?;
        if self.tracker.mode() == Mode::Host {
            let mut images = self.tracker.named_placed_images();
            images.retain(|&slot| !operands.contains(&Some(slot)));
            self.hand_over_early(&images)?;
        }
        self.follow_earlier_work(true)
    }

    /// Makes a placed resource the active one among its aliases. Work on those that it follows is emitted first.
    #[inline(always)]
    pub(in crate::lower) fn activate(&mut self, slot: Slot) -> Result<()> {
        if self.tracker.is_active(slot) { Ok(()) } else { self.follow_aliases(slot) }
    }

    /// After a recorder's barrier. The host gets an exported image in the new layout, so that takes its memory now, and
    /// not at the flush, when an alias may have been written since.
    pub fn activate_for_host(&mut self, resource: &Resource) -> Result<()> {
        let slot = self.tracker.find(resource).filter(|_| self.tracker.mode() == Mode::Host && resource.0.is_image());
        slot.filter(|&slot| self.tracker.is_exported(slot)).map_or(Ok(()), |slot| self.activate(slot))
    }

    #[inline(never)]
    fn follow_aliases(&mut self, slot: Slot) -> Result<()> {
        self.displaced.clear();
        self.tracker.activate(slot, |alias| self.displaced.push(alias));
        if self.displaced.is_empty() {
            return Ok(());
        }
        if self.displaced.iter().any(|&alias| self.batch.uses_object(alias)) {
            self.end_batch()?;
        }
        if self.tracker.mode() == Mode::Host {
            let images: Vec<_> = self.displaced.iter().flat_map(|&alias| self.tracker.image_slots(alias)).collect();
            self.hand_over_early(&images)?;
        }
        self.tracker.discard_all(self.tracker.ids(slot).object);
        Ok(())
    }

    /// By the next flush, a transition of these placed images would disturb whatever then has their memory.
    fn hand_over_early(&mut self, images: &[Slot]) -> Result<()> {
        images.iter().try_for_each(|&image| {
            self.hand_over_slot(image, false);
            self.tracker.end_flush_of(image);
            self.emitter.emit_barrier(&mut self.report, HANDOVER)
        })
    }

    /// Gives up the contents of subresources, as the caller has asked.
    pub fn discard(&mut self, slot: Slot, subresources: Subresources) -> Result<()> {
        let object = self.tracker.ids(slot).object;
        let resource = &self.tracker.owner(object).0.0;
        if !resource.is_reserved() || !resource.is_image() {
            return self.initialise_placed(slot, subresources);
        }
        // Their tiles may hold an alias's bytes too. The transition cannot wait, since the next call may write an alias.
        self.isolate_call([None; 2])?;
        self.tracker.name(slot, subresources);
        self.tracker.discard(object, subresources);
        self.leave_in(object, subresources, vk::ImageLayout::GENERAL);
        self.emitter.emit_barrier(&mut self.report, "a reserved texture is discarded")
    }

    /// Gives up the contents of a placed image's subresources.
    ///
    /// Their memory may hold an alias's bytes, which only a transition from `UNDEFINED` makes usable.
    pub(in crate::lower) fn initialise_placed(&mut self, slot: Slot, subresources: Subresources) -> Result<()> {
        let ids = self.tracker.ids(slot);
        let resource = &self.tracker.owner(ids.object).0.0;
        if resource.placement.is_none() || !resource.is_image() {
            return Ok(());
        }
        self.activate(slot)?;
        let is_used = |index: u32| self.batch.use_of(Space(ids.first_space.0 + index)).is_some();
        if self.batch.uses_object(ids.object) && (subresources.start..subresources.end).any(is_used) {
            self.end_batch()?;
        }
        self.tracker.name(slot, subresources);
        self.tracker.discard(ids.object, subresources);
        Ok(())
    }
}
