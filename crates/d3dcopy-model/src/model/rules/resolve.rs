//! The resolves.

use d3dcopy_core::{Format, ListType, Numeric, Origin, Region, Resolve, ResolveMode, ResourceStates};

use super::{Action, Checked, CommandRules, Stop, require, skip_unless};
use crate::model::grid::{Grid, Sub, parts_of};

impl CommandRules<'_> {
    pub(super) fn resolve(&mut self, dst: Sub, src: Sub, format: Format, region: Option<Resolve>) -> Checked {
        require(self.list == ListType::Direct)?;
        let ((to, _), (from, meaning)) = (self.resolve_end(dst, format)?, self.resolve_end(src, format)?);
        require(self.program.desc(dst.0).dimension == self.program.desc(src.0).dimension)?;
        require(to.format.group() == from.format.group())?;
        let Resolve { dst_x, dst_y, src_rect, mode } = region.unwrap_or(Resolve::whole(ResolveMode::Average));
        require(mode != ResolveMode::Average || !matches!(meaning.numeric(), Numeric::Uint | Numeric::Sint))?;
        if mode == ResolveMode::Decompress {
            require(to.samples == from.samples)?;
        } else {
            skip_unless(dst != src)?;
            require(to.samples == 1)?;
            self.forbid(from.samples == 1);
        }
        skip_unless(region.is_some() || (0..3).all(|axis| to.size[axis] >= from.size[axis]))?;
        self.bend(region.is_none() && to.size != from.size);
        let src_box = match src_rect {
            None => None,
            Some(rect) if rect.left >= rect.right || rect.top >= rect.bottom => return Err(Stop::Empty),
            Some(rect) if rect.left < 0 || rect.top < 0 => return Err(Stop::Skipped),
            Some(rect) => Some(Region::flat(rect.left as u32..rect.right as u32, rect.top as u32..rect.bottom as u32)),
        };
        let (to, from) = self.fit(to, Origin::new(dst_x, dst_y, 0), from, src_box)?;
        if to == from {
            return Err(Stop::Empty);
        }
        self.forbid(dst == src);
        self.need_both((dst, ResourceStates::RESOLVE_DEST), (src, ResourceStates::RESOLVE_SOURCE));
        self.act(match to.samples == from.samples {
            true => Action::Copy { dst: to, src: from },
            false => Action::Resolve { dst: to, src: from, format: meaning, mode },
        });
        Ok(())
    }

    /// Checks the source or the destination of a resolve, and returns it with the format in which its bits are read.
    fn resolve_end(&mut self, at: Sub, format: Format) -> Checked<(Grid, Format)> {
        let (desc, grid) = (self.program.desc(at.0), self.subresource(at)?);
        require(format.group() == desc.format.group() && !format.channels().is_empty())?;
        require(!matches!(format.numeric(), Numeric::Typeless | Numeric::Other))?;
        if !desc.format.has_stencil() {
            let numerics = [format.numeric(), desc.format.numeric()];
            let differs = numerics[1] != Numeric::Typeless && numerics[0] != numerics[1];
            self.bend(differs);
            self.forbid(differs && !numerics.iter().all(|it| matches!(it, Numeric::Unorm | Numeric::Srgb)));
            return Ok((grid, format));
        }
        let is_stencil = parts_of(desc, at.1)[2] == 1;
        require(format.is_depth() || is_stencil == (format.numeric() == Numeric::Uint))?;
        Ok((grid, if is_stencil { Format::R8_UINT } else { format }))
    }
}
