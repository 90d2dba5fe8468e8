//! Unordered-access views and their clears.

use d3dcopy_core::{
    Block, BufferView, ClearValues, Elements, Format, ListType, Numeric, Rect, ResourceFlags, ResourceStates,
    ResourceView,
};

use super::clear::slices;
use super::copy::bytes_of;
use super::{Checked, CommandRules, Stop, require};
use crate::model::grid::Grid;
use crate::model::{Byte, texel};
use crate::{Program, ResourceId};

/// What a view covers. A buffer's is one row, whose blocks are its elements.
pub(in crate::model) fn covered(program: &Program, resource: ResourceId, view: ResourceView) -> Checked<Vec<Grid>> {
    let BufferView { elements, first, count } = match view {
        ResourceView::Texture(view) => return slices(program, resource, view),
        ResourceView::Buffer(view) => view,
    };
    let bytes = match elements {
        Elements::Typed(format) => format.block().map_or(1, |block| block.bytes),
        Elements::Raw => 4,
        Elements::Structured(stride) => require(stride % 4 == 0 && stride > 0 && stride <= 2048).map(|()| stride)?,
    };
    let start = first.checked_mul(bytes.into()).ok_or(Stop::Refused)?;
    let grid = bytes_of(program, (resource, start), u64::from(count) * u64::from(bytes))?;
    Ok(vec![Grid { block: Block { bytes, ..grid.block }, size: [count.into(), 1, 1], ..grid }])
}

/// Whether texels that are stored in one format can be viewed in another.
fn casts(stored: Format, view: Format) -> bool {
    let as_channels = match stored {
        Format::AYUV | Format::YUY2 => Format::R8G8B8A8_TYPELESS,
        Format::Y410 => Format::R10G10B10A2_TYPELESS,
        Format::Y416 | Format::Y210 | Format::Y216 => Format::R16G16B16A16_TYPELESS,
        other => other.group(),
    };
    let is_a_word = matches!(stored.numeric(), Numeric::Typeless | Numeric::Other)
        && stored.block().is_some_and(|it| it.bytes == 4);
    view.group() == as_channels || (is_a_word && view.group() == Format::R32_TYPELESS)
}

impl CommandRules<'_> {
    pub(super) fn clear_unordered_access(
        &mut self,
        resource: ResourceId,
        view: ResourceView,
        values: ClearValues,
        rects: &[Rect],
    ) -> Checked {
        let (desc, grids) = (self.program.desc(resource), covered(self.program, resource, view)?);
        require(self.list != ListType::Copy && desc.flags.contains(ResourceFlags::ALLOW_UNORDERED_ACCESS))?;
        let format = match view {
            ResourceView::Buffer(BufferView { elements: Elements::Typed(format), .. }) => Some(format),
            ResourceView::Buffer(_) => None,
            ResourceView::Texture(view) => {
                let format = view.format.unwrap_or(desc.format);
                require(
                    desc.sample_count == 1 && desc.format.supports_unordered_access() && casts(grids[0].format, format),
                )?;
                Some(format)
            }
        };
        let length = grids[0].block.bytes as usize;
        let word = |word: u32| word.to_le_bytes().map(Byte::exact).to_vec();
        if let Some(format) = format {
            require(format.supports_unordered_access() && !format.is_depth())?;
            require(!matches!(format.numeric(), Numeric::Typeless | Numeric::Other | Numeric::Srgb))?;
        }
        let block = match (values, format) {
            (ClearValues::Uint(values), None) => word(values[0]),
            (ClearValues::Float(values), None) => word(values[0].to_bits()),
            (ClearValues::Uint(values), Some(format)) => texel::low_bits(format, values, length),
            (ClearValues::Float(values), Some(format)) => {
                self.forbid(matches!(format.numeric(), Numeric::Uint | Numeric::Sint));
                texel::color(self.program, format, values, length)
            }
        };
        for grid in grids.into_iter().filter(|grid| grid.len() > 0) {
            self.fill(grid, rects, ResourceStates::UNORDERED_ACCESS, &block);
        }
        Ok(())
    }
}
