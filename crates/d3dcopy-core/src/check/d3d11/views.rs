//! What D3D11 adds to views: counters, the clears of unordered-access views, and discards.

use super::{Checker11, Operand11};
use crate::d3d11::{BindFlags, MiscFlags, Usage};
use crate::{
    BufferView, Call, ClearValues, CopyPlan, Elements, FillPlan, Finding, Format, Numeric, ResourceView, Side,
    Violation,
};

const SIDE: Side = Side::Destination;

impl Checker11 {
    /// Checks a `CreateUnorderedAccessView`, and returns the view with its plane filled in.
    pub fn create_unordered_access_view<R: Operand11>(
        &mut self,
        resource: &R,
        mut view: ResourceView,
        has_counter: bool,
    ) -> Result<ResourceView, Finding> {
        let (report, desc) =
            (self.checker.reporter(Call::CreateUnorderedAccessView, Some(resource), None), resource.desc());
        if !desc.bind.contains(BindFlags::UNORDERED_ACCESS) {
            return report.refuse(SIDE, Violation::MissingBind { needed: BindFlags::UNORDERED_ACCESS });
        }
        let elements = match &mut view {
            ResourceView::Texture(view) => {
                report.own_format(desc, *view)?;
                super::target::choose_plane(desc, view);
                None
            }
            ResourceView::Buffer(view) => Some(view.elements),
        };
        report.unordered_view(&desc.shape, view)?;
        report.suits_buffer(desc, elements)?;
        if has_counter && desc.structure_stride.is_none() {
            report.refuse(SIDE, Violation::CounterView)
        } else {
            Ok(view)
        }
    }

    /// Checks and plans a clear of a view that has been created. Unlike D3D12, D3D11 drops a clear of integers by floats.
    pub fn clear_unordered_access<R: Operand11>(
        &mut self,
        (resource, view): (&R, ResourceView),
        values: ClearValues,
    ) -> Result<Vec<FillPlan>, Finding> {
        let format = match view {
            ResourceView::Texture(view) => view.format.unwrap_or(resource.desc().shape.format),
            ResourceView::Buffer(BufferView { elements: Elements::Typed(format), .. }) => format,
            ResourceView::Buffer(_) => Format::R32_UINT,
        };
        if matches!((values, format.numeric()), (ClearValues::Float(_), Numeric::Uint | Numeric::Sint)) {
            let mut report = self.checker.reporter(Call::ClearUnorderedAccessView, Some(resource), None);
            return report.skip(SIDE, Violation::FloatClear { format });
        }
        self.checker.clear_unordered_access(resource, view, values, &[])
    }

    /// Checks and plans a `CopyStructureCount`, from the start of the buffer that holds the counter of a view of `src`.
    pub fn copy_structure_count<R: Operand11>(
        &mut self,
        (dst, offset): (&R, u32),
        (src, has_counter): (&R, bool),
    ) -> Result<Option<CopyPlan>, Finding> {
        let mut report = self.checker.reporter(Call::CopyStructureCount, Some(dst), Some(src));
        report.writable(dst.desc())?;
        report.range(SIDE, &dst.desc().shape, offset.into(), 4)?;
        if !has_counter {
            return report.skip(Side::Source, Violation::NoCounter);
        }
        if !offset.is_multiple_of(4) {
            report.perform(SIDE, Violation::UnalignedOffset { offset: offset.into(), unit: 4 })?;
        }
        report.unmapped(SIDE, (dst, 0))?;
        Ok(Some(CopyPlan::bytes(offset.into(), 0, 4)))
    }

    /// Checks a `DiscardView`, or with no view a `DiscardResource`.
    pub fn discard<R: Operand11>(&mut self, resource: &R, view: Option<ResourceView>) -> Result<(), Finding> {
        let call = if view.is_some() { Call::DiscardView } else { Call::DiscardResource };
        let (mut report, desc) = (self.checker.reporter(call, Some(resource), None), resource.desc());
        view.map_or(Ok(()), |view| report.covered_by(&desc.shape, view))?;
        match desc.usage {
            Usage::Default | Usage::Dynamic => Ok(()),
            usage => report.skip(SIDE, Violation::DiscardUsage { usage }),
        }
    }
}

impl super::Reporter<'_> {
    /// Checks the elements of a view against how its buffer was created. A view of a texture has none.
    pub(super) fn suits_buffer(&self, desc: &crate::d3d11::Desc, elements: Option<Elements>) -> Result<(), Finding> {
        let stride = if let Some(Elements::Structured(stride)) = elements { Some(stride) } else { None };
        if stride != desc.structure_stride {
            let [view, buffer] = [stride, desc.structure_stride].map(Option::unwrap_or_default);
            return self.refuse(SIDE, Violation::ViewStructure { view, buffer });
        }
        if elements == Some(Elements::Raw) && !desc.misc.contains(MiscFlags::BUFFER_ALLOW_RAW_VIEWS) {
            return self.refuse(SIDE, Violation::RawView);
        }
        Ok(())
    }
}
