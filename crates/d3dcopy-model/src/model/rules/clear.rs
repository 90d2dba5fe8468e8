//! Clears and discards.

use std::ops::Range;

use d3dcopy_core::{ClearView, Dimension, ListType, Numeric, Rect, ResourceFlags as Flags, ResourceStates as States};

use super::{Action, Checked, CommandRules, Stop, require};
use crate::model::grid::{Grid, counts, index_of, subresource_count};
use crate::model::{Byte, texel};
use crate::{Program, ResourceId};

impl CommandRules<'_> {
    pub(super) fn clear_render_target(
        &mut self,
        resource: ResourceId,
        view: ClearView,
        rgba: [f32; 4],
        rects: &[Rect],
    ) -> Checked {
        let format = view.format.unwrap_or(self.program.desc(resource).format);
        require(!matches!(format.numeric(), Numeric::Typeless | Numeric::Other) && !format.is_depth())?;
        require(self.program.desc(resource).format.supports_render_target())?;
        for grid in self.view(resource, view, Flags::ALLOW_RENDER_TARGET)? {
            require(format.group() == grid.format.group())?;
            self.fill(
                grid,
                rects,
                States::RENDER_TARGET,
                &texel::color(self.program, format, rgba, grid.block.bytes as usize),
            );
        }
        Ok(())
    }

    pub(super) fn clear_depth_stencil(
        &mut self,
        resource: ResourceId,
        view: ClearView,
        (depth, stencil): (Option<f32>, Option<u8>),
        rects: &[Rect],
    ) -> Checked {
        let format = self.program.desc(resource).format;
        require(format.supports_depth_stencil() && self.program.desc(resource).dimension != Dimension::Texture3D)?;
        require(view.format.is_none_or(|named| named.is_depth() && named.group() == format.group()))?;
        for grid in self.view(resource, ClearView { plane: 0, ..view }, Flags::ALLOW_DEPTH_STENCIL)? {
            if let Some(depth) = depth {
                self.fill(
                    grid,
                    rects,
                    States::DEPTH_WRITE,
                    &texel::depth(self.program, format, depth, grid.block.bytes as usize),
                );
            }
        }
        if let Some(stencil) = stencil.filter(|_| format.has_stencil()) {
            for grid in self.view(resource, ClearView { plane: 1, ..view }, Flags::ALLOW_DEPTH_STENCIL)? {
                self.fill(grid, rects, States::DEPTH_WRITE, &[Byte::exact(stencil)]);
            }
        }
        Ok(())
    }

    pub(super) fn discard(&mut self, resource: ResourceId, range: Option<Range<u32>>, rects: &[Rect]) -> Checked {
        let desc = self.program.desc(resource);
        let has = |flag: Flags| desc.flags.contains(flag);
        require(
            self.list == ListType::Direct || (self.list == ListType::Compute && has(Flags::ALLOW_UNORDERED_ACCESS)),
        )?;
        let state = match self.list {
            ListType::Compute => Some(States::UNORDERED_ACCESS),
            _ if has(Flags::ALLOW_RENDER_TARGET) => Some(States::RENDER_TARGET),
            _ if has(Flags::ALLOW_DEPTH_STENCIL) => Some(States::DEPTH_WRITE),
            _ => None,
        };
        let range = range.unwrap_or(0..subresource_count(desc));
        require(range.start <= range.end && range.end <= subresource_count(desc))?;
        let has_one_size = counts(desc)[0] == 1 || range.len() == 1;
        require(rects.is_empty() || (desc.dimension == Dimension::Texture2D && has_one_size))?;
        for index in range {
            if let Some(state) = state {
                self.need((resource, index), state);
            }
            // Rectangles are in texels, and every block that one overlaps becomes undefined.
            let grid = self.subresource((resource, index))?;
            let (across, down) = (grid.block.width as i32, grid.block.height as i32);
            let in_blocks = |rect: &Rect| {
                let (right, bottom) = (rect.right.saturating_add(across - 1), rect.bottom.saturating_add(down - 1));
                Rect::new(rect.left / across..right / across, rect.top / down..bottom / down)
            };
            for dst in grid.inside(&rects.iter().map(in_blocks).collect::<Vec<_>>()) {
                self.act(Action::Fill { dst, block: vec![Byte::UNDEFINED] });
            }
        }
        Ok(())
    }

    pub(super) fn fill(&mut self, grid: Grid, rects: &[Rect], state: States, block: &[Byte]) {
        for dst in grid.inside(rects) {
            self.need(dst.at, state);
            self.act(Action::Fill { dst, block: block.to_vec() });
        }
    }

    fn view(&self, resource: ResourceId, view: ClearView, flag: Flags) -> Checked<Vec<Grid>> {
        require(self.list == ListType::Direct && self.program.desc(resource).flags.contains(flag))?;
        slices(self.program, resource, view)
    }
}

/// The array slices, or the slab of a volume, that a view covers.
pub(super) fn slices(program: &Program, resource: ResourceId, view: ClearView) -> Checked<Vec<Grid>> {
    let desc = program.desc(resource);
    let [mips, array_size, planes] = counts(desc);
    require(!desc.is_buffer() && view.mip < mips && view.plane < planes)?;
    let index = |slice: u64| index_of(desc, [view.mip, slice as u32, view.plane]);
    let slice = |slice: u64| Grid::subresource(program, (resource, index(slice))).ok_or(Stop::Refused);
    let top = slice(0)?;
    let is_volume = desc.dimension == Dimension::Texture3D;
    let total = if is_volume { top.size[2] } else { array_size.into() };
    let first = u64::from(view.first_slice);
    let end = view.slice_count.map_or(total, |count| first + u64::from(count));
    require(first < end && end <= total)?;
    if is_volume {
        Ok(vec![top.part([0, 0, first], [top.size[0], top.size[1], end - first])])
    } else {
        (first..end).map(slice).collect()
    }
}
