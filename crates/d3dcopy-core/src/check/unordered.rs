//! Unordered-access views, and their clears.

use std::ops::Range;

use super::Reporter;
use super::clear::plans;
use crate::format::encode;
use crate::{
    Call, Checker, ClearView, FillPlan, Finding, Format, ListType, Numeric, Operand, Rect, ResourceDesc, ResourceFlags,
    Side, Violation,
};

const SIDE: Side = Side::Destination;

/// What a view takes a buffer's bytes to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Elements {
    /// Texels of this format.
    Typed(Format),
    /// Words of 4 bytes.
    Raw,
    /// Structures of this many bytes.
    Structured(u32),
}

/// Some elements of a buffer.
#[doc(alias = "D3D12_BUFFER_UAV", alias = "D3D11_BUFFER_UAV")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BufferView {
    /// What they are.
    pub elements: Elements,
    /// The index of the first.
    pub first: u64,
    /// How many they are.
    pub count: u32,
}

/// The part of a resource that a view covers.
#[doc(alias = "D3D12_UNORDERED_ACCESS_VIEW_DESC", alias = "D3D11_UNORDERED_ACCESS_VIEW_DESC")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ResourceView {
    /// Slices of one mip of a texture.
    Texture(ClearView),
    /// Elements of a buffer.
    Buffer(BufferView),
}

impl From<ClearView> for ResourceView {
    fn from(view: ClearView) -> Self {
        Self::Texture(view)
    }
}

impl From<BufferView> for ResourceView {
    fn from(view: BufferView) -> Self {
        Self::Buffer(view)
    }
}

/// The red, green, blue and alpha of an unordered-access clear. A raw or structured view takes the first for each word.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ClearValues {
    /// Each channel gets the low bits of its value.
    #[doc(alias = "ClearUnorderedAccessViewUint")]
    Uint([u32; 4]),
    /// Each is converted to its channel, which is a float or normalised.
    #[doc(alias = "ClearUnorderedAccessViewFloat")]
    Float([f32; 4]),
}

impl Checker {
    /// Checks and plans an unordered-access clear. Rectangles are clipped to the view; none means all of it.
    ///
    /// A buffer's view is one row of elements.
    #[doc(alias = "ClearUnorderedAccessViewUint", alias = "ClearUnorderedAccessViewFloat")]
    pub fn clear_unordered_access<R: Operand>(
        &mut self,
        target: &R,
        view: ResourceView,
        values: ClearValues,
        rects: &[Rect],
    ) -> Result<Vec<FillPlan>, Finding> {
        let (mut report, desc) =
            (self.reporter(Call::ClearUnorderedAccessView, Some(target), None), target.info().desc());
        if report.list() == ListType::Copy {
            return report.refuse(None, Violation::CallNotAllowed { list: ListType::Copy });
        }
        let format = report.unordered_view(desc, view)?;
        let texel = match (values, format) {
            (ClearValues::Uint([word, ..]), None) => word.into(),
            (ClearValues::Float([word, ..]), None) => word.to_bits().into(),
            (ClearValues::Uint(values), Some(format)) => encode::bits(format, values),
            (ClearValues::Float(values), Some(format)) => {
                if matches!(format.numeric(), Numeric::Uint | Numeric::Sint) {
                    report.perform(SIDE, Violation::FloatClear { format })?;
                }
                encode::color(format, values)
            }
        };
        Ok(match view {
            ResourceView::Texture(view) => {
                let plans = plans(desc, view, report.slices(desc, view)?, texel, rects);
                plans.iter().map(|plan| FillPlan::of(desc, plan)).collect()
            }
            ResourceView::Buffer(view) => {
                let (size, block) = (element_bytes(view.elements), format.map_or(4, |it| it.valid_block().bytes));
                let plan = |part: Range<u32>| {
                    let (offset, bytes) = ((view.first + u64::from(part.start)) * size, part.len() as u64 * size);
                    FillPlan::elements(offset, bytes / u64::from(block), block, texel)
                };
                let in_row = rects.iter().map(|rect| rect.visible()).filter(|part| part.top == 0 && part.bottom > 0);
                let parts = in_row.map(|part| part.left..part.right.min(view.count));
                parts.chain(rects.is_empty().then_some(0..view.count)).filter(|it| !it.is_empty()).map(plan).collect()
            }
        })
    }
}

fn element_bytes(elements: Elements) -> u64 {
    match elements {
        Elements::Typed(format) => format.valid_block().bytes.into(),
        Elements::Raw => 4,
        Elements::Structured(stride) => stride.into(),
    }
}

fn is_viewable(format: Format) -> bool {
    let is_typed = !matches!(format.numeric(), Numeric::Typeless | Numeric::Other | Numeric::Srgb);
    is_typed && !format.is_depth() && format.supports_unordered_access()
}

/// Whether a plane's texels can be viewed in a format. Beside its own group, a word can be viewed as one channel.
pub(super) fn casts(desc: &ResourceDesc, plane: u32, view: Format) -> bool {
    let own = desc.plane_format(plane);
    match (own, view.group()) {
        (Format::AYUV | Format::YUY2, Format::R8G8B8A8_TYPELESS) | (Format::Y410, Format::R10G10B10A2_TYPELESS) => true,
        (Format::Y416 | Format::Y210 | Format::Y216, Format::R16G16B16A16_TYPELESS) => true,
        (_, Format::R32_TYPELESS) if matches!(own.numeric(), Numeric::Typeless | Numeric::Other) => {
            own.valid_block().bytes == 4
        }
        (_, group) => group == own.group(),
    }
}

impl Reporter<'_> {
    /// Checks that a view suits a resource. Returns the format of its texels; `None` for a raw or structured view.
    pub(super) fn unordered_view(&self, desc: &ResourceDesc, view: ResourceView) -> Result<Option<Format>, Finding> {
        self.flag(desc, ResourceFlags::ALLOW_UNORDERED_ACCESS)?;
        self.covered_by(desc, view)?;
        let (format, suits) = match view {
            ResourceView::Buffer(BufferView { elements: Elements::Typed(format), .. }) => (format, true),
            ResourceView::Buffer(_) => return Ok(None),
            ResourceView::Texture(_) if desc.sample_count > 1 => return self.refuse(SIDE, Violation::MultisampleView),
            ResourceView::Texture(view) => {
                let format = view.format.unwrap_or(desc.format);
                (format, desc.format.supports_unordered_access() && casts(desc, view.plane, format))
            }
        };
        if suits && is_viewable(format) {
            Ok(Some(format))
        } else {
            self.refuse(SIDE, Violation::ViewFormat { format, resource: desc.format })
        }
    }

    /// A view lies inside a resource of its kind.
    pub(super) fn covered_by(&self, desc: &ResourceDesc, view: ResourceView) -> Result<(), Finding> {
        let BufferView { elements, first, count } = match view {
            ResourceView::Texture(view) => return self.slices(desc, view).map(drop),
            ResourceView::Buffer(view) => view,
        };
        if let Elements::Structured(stride) = elements
            && !((4..=2048).contains(&stride) && stride.is_multiple_of(4))
        {
            return self.refuse(SIDE, Violation::ViewStride { stride });
        }
        let size = element_bytes(elements);
        self.range(SIDE, desc, first.saturating_mul(size), u64::from(count) * size)
    }
}
