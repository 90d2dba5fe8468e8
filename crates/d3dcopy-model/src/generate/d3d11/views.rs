//! Steps that name views.

use d3dcopy_core::d3d11::{BindFlags, Usage};
use d3dcopy_core::{ClearValues, ClearView, Elements, ResourceView};

use super::Generator;
use crate::d3d11::{Step, View};
use crate::generate::calls::{buffer_view, elements, unordered_format, words};
use crate::model::d3d11::layout::Blocks;
use crate::model::grid::parts_of;

impl Generator {
    fn part_of(&mut self, whole: Blocks) -> Option<ResourceView> {
        let desc = self.program.desc(whole.at.0);
        if desc.shape.is_buffer() {
            let elements = desc.structure_stride.map(Elements::Structured).or(elements(&mut self.random))?;
            return Some(buffer_view(&mut self.random, elements, whole.size[0]).into());
        }
        let [mip, first_slice, _] = parts_of(&desc.shape, whole.at.1);
        let stored = whole.format.plane(self.random.below(whole.format.plane_count().into()) as u32)?.format;
        let (format, slice_count) = (unordered_format(&mut self.random, stored), self.random.one_of([None, Some(1)]));
        Some(ClearView { format, mip, first_slice, slice_count, plane: 0 }.into())
    }

    fn unordered_view(&mut self, has_counter: bool) -> Option<View> {
        let whole = self.subresource_where(|_, desc| {
            desc.bind.contains(BindFlags::UNORDERED_ACCESS) && (!has_counter || desc.structure_stride.is_some())
        })?;
        Some(View { resource: whole.at.0, part: self.part_of(whole)?, has_counter })
    }

    pub(super) fn unordered_clear(&mut self) -> Option<()> {
        let view = self.unordered_view(false)?;
        let floats = [(); 4].map(|()| self.random.below(600) as f32 / 256.0 - 1.1);
        let values = if self.random.percent(50) {
            ClearValues::Uint(words(&mut self.random))
        } else {
            ClearValues::Float(floats)
        };
        self.offer(Step::ClearUnorderedAccess { view, values });
        Some(())
    }

    pub(super) fn counter(&mut self) -> Option<()> {
        let has_counter = self.random.percent(90);
        let old = self.random.pick(self.views.clone()).filter(|_| self.random.percent(70));
        let view = old.or_else(|| self.unordered_view(has_counter))?;
        self.views.push(view);
        if self.random.percent(60) {
            let value = words(&mut self.random)[0];
            self.offer(Step::SetCounter { view, value });
        }
        let dst = self.subresource_where(|_, desc| desc.shape.is_buffer() && desc.usage != Usage::Immutable)?;
        let offset =
            self.random.below(dst.size[0]) as u32 & if self.is_sloppy && self.random.percent(20) { !0 } else { !3 };
        self.offer(Step::CopyStructureCount { dst: (dst.at.0, offset), src: view });
        Some(())
    }

    pub(super) fn discard(&mut self) -> Option<()> {
        let whole = self.subresource_where(|_, _| true)?;
        let view = self.part_of(whole).filter(|_| self.random.percent(65));
        self.offer(Step::Discard { resource: whole.at.0, view });
        Some(())
    }
}
