//! The calls on unordered-access views, and discards.

use d3dcopy_core::Numeric;

use super::{Context, Kind};
use crate::operation::Operation;
use crate::{
    BufferView, Call, ClearValues, DescError, Elements, Error, Format, MapFlags, MapType, Rect, Resource, ResourceView,
    Result, UnorderedAccessView, Usage,
};

impl Context {
    /// Sets all of an unordered-access view. Floats are for float and normalised formats.
    #[doc(alias = "ClearUnorderedAccessViewUint", alias = "ClearUnorderedAccessViewFloat")]
    pub fn clear_unordered_access(&mut self, view: &UnorderedAccessView, values: ClearValues) -> Result<()> {
        let (call, target) = (Call::ClearUnorderedAccessView, view.resource());
        let plans = self.check((call, target, None), |rules, here| {
            rules.clear_unordered_access((&here.see(target), view.view()), values)
        })?;
        self.kind.run(Operation::Fill { call, target: target.clone(), plans })
    }

    /// Sets rectangles of an unordered-access view, or with none all of it. For integers, the floats are the values.
    #[doc(alias = "ClearView")]
    pub fn clear_unordered_view(&mut self, view: &UnorderedAccessView, rgba: [f32; 4], rects: &[Rect]) -> Result<()> {
        let (call, target) = (Call::ClearUnorderedAccessView, view.resource());
        let format = match view.view() {
            ResourceView::Texture(view) => view.format.unwrap_or(target.desc().shape.format),
            ResourceView::Buffer(BufferView { elements: Elements::Typed(format), .. }) => format,
            ResourceView::Buffer(_) => Format::R32_UINT,
        };
        // Unlike a clear by integers, which keeps the low bits, this one clamps.
        let clamped = |is_signed: bool| {
            ClearValues::Uint(std::array::from_fn(|index| {
                let top = 1i64 << (format.channels().get(index).map_or(32, |it| it.1) - u8::from(is_signed));
                (rgba[index] as i64).clamp(if is_signed { -top } else { 0 }, top - 1) as u32
            }))
        };
        let values = match format.numeric() {
            Numeric::Uint => clamped(false),
            Numeric::Sint => clamped(true),
            _ => ClearValues::Float(rgba),
        };
        let plans = self.check((call, target, None), |rules, here| {
            rules.checker.clear_unordered_access(&here.see(target), view.view(), values, rects)
        })?;
        self.kind.run(Operation::Fill { call, target: target.clone(), plans })
    }

    /// Sets a view's counter, as binding it with an initial count does. `u32::MAX`, or a view with none, changes nothing.
    #[doc(alias = "CSSetUnorderedAccessViews", alias = "pUAVInitialCounts")]
    pub fn set_counter(&mut self, view: &UnorderedAccessView, value: u32) -> Result<()> {
        if view.resource().0.owner != self.device.id {
            return Err(Error::ForeignObject);
        }
        self.kind.begin_call();
        let counter = view.counter().filter(|_| value != u32::MAX);
        counter.map_or(Ok(()), |counter| self.kind.run(Operation::SetCounter { counter: counter.clone(), value }))
    }

    /// Writes the 4 bytes of a view's counter to a buffer.
    #[doc(alias = "CopyStructureCount")]
    pub fn copy_structure_count(&mut self, dst: &Resource, offset: u32, src: &UnorderedAccessView) -> Result<()> {
        let plan = self.check((Call::CopyStructureCount, dst, Some(src.resource())), |rules, here| {
            rules.copy_structure_count((&here.see(dst), offset), (&here.see(src.resource()), src.counter().is_some()))
        })?;
        let Some((plan, counter)) = plan.zip(src.counter()) else { return Ok(()) };
        self.kind.run(Operation::CopyCounter { dst: dst.clone(), counter: counter.clone(), plan })
    }

    /// Gives up the contents of a default or dynamic resource. They are undefined until they are written.
    ///
    /// A dynamic resource gets new memory, as from a discarding map, unless it is mapped.
    #[doc(alias = "DiscardResource")]
    pub fn discard_resource(&mut self, resource: &Resource) -> Result<()> {
        self.discard(Call::DiscardResource, resource, None)?;
        if resource.desc().usage != Usage::Dynamic {
            return Ok(());
        }
        match self.map((resource, 0), MapType::WriteDiscard, MapFlags::empty()) {
            Err(Error::Desc(DescError::AlreadyMapped { .. })) => Ok(()),
            other => other.map(drop),
        }
    }

    /// Gives up the part of a resource that a view of any kind covers.
    #[doc(alias = "DiscardView")]
    pub fn discard_view(&mut self, resource: &Resource, view: impl Into<ResourceView>) -> Result<()> {
        self.discard(Call::DiscardView, resource, Some(view.into()))
    }

    /// Keeping the bytes is one way to leave them undefined, and costs nothing.
    fn discard(&mut self, call: Call, resource: &Resource, view: Option<ResourceView>) -> Result<()> {
        self.check((call, resource, None), |rules, here| rules.discard(&here.see(resource), view))?;
        self.note_discard(resource);
        Ok(())
    }

    pub(super) fn note_discard(&mut self, resource: &Resource) {
        if let Kind::Deferred(recording) = &mut self.kind {
            recording.discard(resource);
        }
    }
}
