//! `CopyTextureRegion`.

use super::region::WholeSurface;
use super::{Probe, Rules, Verdicts};
use crate::{
    Axis, Call, Checker, CopyPlan, Dimension, Extent, FOOTPRINT_OFFSET_ALIGNMENT, Finding, Footprint, Operand, Origin,
    ROW_PITCH_ALIGNMENT, Region, ResourceDesc, ResourceFlags, Side, Surface, Violation,
};

/// One end of a `CopyTextureRegion`, in a resource of type `R`.
#[doc(alias = "D3D12_TEXTURE_COPY_LOCATION")]
#[derive(Debug)]
pub enum Location<'a, R> {
    /// The subresource with this index. A buffer has one, whose coordinates are bytes.
    Subresource(&'a R, u32),
    /// Texels in a buffer.
    Footprint(&'a R, Footprint),
}

impl<R> Clone for Location<'_, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for Location<'_, R> {}

impl<'a, R> Location<'a, R> {
    /// The resource that it lies in.
    #[inline]
    pub fn resource(&self) -> &'a R {
        match *self {
            Self::Subresource(resource, _) | Self::Footprint(resource, _) => resource,
        }
    }

    /// The index of the subresource that it lies in: 0 for a footprint.
    #[inline]
    pub fn subresource(&self) -> u32 {
        match *self {
            Self::Subresource(_, index) => index,
            Self::Footprint(..) => 0,
        }
    }
}

impl Checker {
    /// Checks and plans a `CopyTextureRegion`. There is no plan for an empty box or a skipped call.
    ///
    /// The box is in the source's texels, and the origin in the destination's.
    #[doc(alias = "CopyTextureRegion")]
    pub fn copy_texture_region<R: Operand>(
        &mut self,
        dst: Location<'_, R>,
        dst_origin: Origin,
        src: Location<'_, R>,
        src_box: Option<Region>,
    ) -> Result<Option<CopyPlan>, Finding> {
        self.reporter(Call::CopyTextureRegion, Some(dst.resource()), Some(src.resource()))
            .texture_region(dst, dst_origin, src, src_box)
    }

    /// Checks and plans a copy between every sample of a 2D subresource and a footprint with one slice per sample.
    ///
    /// D3D has no such call. It lets a test or a capture set and see single samples without drawing.
    pub fn copy_samples<R: Operand>(
        &mut self,
        dst: Location<'_, R>,
        src: Location<'_, R>,
    ) -> Result<Option<CopyPlan>, Finding> {
        let mut report = self.reporter(Call::CopySamples, Some(dst.resource()), Some(src.resource()));
        let mut ends = [report.location(Side::Destination, dst)?, report.location(Side::Source, src)?];
        report.heaps(dst.resource().info(), src.resource().info())?;
        let (texture, texture_side, buffer, buffer_side) = match dst {
            Location::Subresource(..) => (dst, Side::Destination, src, Side::Source),
            Location::Footprint(..) => (src, Side::Source, dst, Side::Destination),
        };
        let desc = texture.resource().info().desc();
        report.texture(texture_side, desc)?;
        report.buffer(buffer_side, buffer.resource().info().desc())?;
        let footprint = &mut ends[usize::from(buffer_side == Side::Source)];
        let samples = footprint.size.depth;
        footprint.size.depth = 1;
        match buffer_side {
            Side::Source => report.sample_counts(desc.sample_count, samples)?,
            Side::Destination => report.sample_counts(samples, desc.sample_count)?,
        }
        if !report.formats(ends[0].format, ends[1].format)? {
            return Ok(None);
        }
        report.fit(&ends[0], Origin::ZERO, &ends[1], None)
    }
}

/// The plan of a `CopyTextureRegion` that breaks no rule and copies something.
#[inline(always)]
pub fn probe_texture_region<R: Operand>(
    dst: Location<'_, R>,
    dst_origin: Origin,
    src: Location<'_, R>,
    src_box: Option<Region>,
) -> Option<CopyPlan> {
    Rules(Probe).texture_region(dst, dst_origin, src, src_box).ok()?
}

impl<V: Verdicts> Rules<V> {
    #[inline(always)]
    fn texture_region<R: Operand>(
        &mut self,
        dst: Location<'_, R>,
        dst_origin: Origin,
        src: Location<'_, R>,
        src_box: Option<Region>,
    ) -> Result<Option<CopyPlan>, V::Error> {
        let (dst_info, src_info) = (dst.resource().info(), src.resource().info());
        let to = self.location(Side::Destination, dst)?;
        let from = self.location(Side::Source, src)?;
        self.heaps(dst_info, src_info)?;
        self.sample_counts(dst_info.desc().sample_count, src_info.desc().sample_count)?;
        if !self.formats(to.format, from.format)? || src_box.is_some_and(|region| region.is_empty()) {
            return Ok(None);
        }
        if std::ptr::eq(dst_info, src_info) && dst.subresource() == src.subresource() {
            self.perform(None, Violation::SameSubresource)?;
        }
        let plain = src_box.is_none() && dst_origin == Origin::ZERO;
        self.whole_ends((dst_info.desc(), &to), (src_info.desc(), &from), plain)?;
        self.fit(&to, dst_origin, &from, src_box)
    }

    #[inline(always)]
    fn location<R: Operand>(&mut self, side: Side, location: Location<'_, R>) -> Result<WholeSurface, V::Error> {
        let desc = location.resource().info().desc();
        match location {
            Location::Subresource(resource, index) => match WholeSurface::of_first_chain(resource.info(), index) {
                Some(end) => Ok(end),
                None => Ok(WholeSurface::of(desc, self.subresource(side, desc, index)?)),
            },
            Location::Footprint(_, footprint) => self.footprint(side, desc, footprint),
        }
    }

    #[inline(always)]
    fn footprint(&mut self, side: Side, buffer: &ResourceDesc, footprint: Footprint) -> Result<WholeSurface, V::Error> {
        let Footprint { offset, format, width, height, depth, row_pitch } = footprint;
        self.buffer(side, buffer)?;
        let Some(block) = format.block().filter(|_| format.plane_count() == 1) else {
            return self.refuse(side, Violation::FootprintFormat { format });
        };
        let whole_blocks = |axis: Axis, size: u32, unit: u32| match size != 0 && size & (unit - 1) == 0 {
            true => Ok(()),
            false => self.refuse(side, Violation::FootprintSize { axis, size, unit }),
        };
        whole_blocks(Axis::X, width, block.width)?;
        whole_blocks(Axis::Y, height, block.height)?;
        whole_blocks(Axis::Z, depth, 1)?;
        let blocks = Extent { width: width.into(), height, depth }.in_blocks(block);
        let row_size = blocks.width * u64::from(block.bytes);
        if !row_pitch.is_multiple_of(ROW_PITCH_ALIGNMENT) {
            self.odd_pitch(side, row_pitch, block.bytes)?;
        }
        if u64::from(row_pitch) < row_size {
            return self.refuse(side, Violation::RowPitchTooSmall { row_pitch, row_size });
        }
        let rows = u64::from(blocks.height) * u64::from(depth);
        let size = (rows - 1).saturating_mul(row_pitch.into()).saturating_add(row_size);
        if offset.saturating_add(size) > buffer.width {
            return self.refuse(side, Violation::FootprintPlacement { offset, size, buffer_size: buffer.width });
        }
        if !offset.is_multiple_of(FOOTPRINT_OFFSET_ALIGNMENT) {
            self.odd_offset(side, offset, block.bytes)?;
        }
        let row_pitch = u64::from(row_pitch);
        let surface = Surface::Pitched { offset, row_pitch, slice_pitch: row_pitch * u64::from(blocks.height) };
        Ok(WholeSurface { surface, format, block, size: blocks, dimension: Dimension::Buffer })
    }

    /// A row pitch that is no multiple of 256. `unit` is the size of a block.
    #[inline(always)]
    fn odd_pitch(&mut self, side: Side, row_pitch: u32, unit: u32) -> Result<(), V::Error> {
        self.0.wants_details()?;
        match (self.0.has_unrestricted_pitch(), row_pitch.is_multiple_of(unit)) {
            (true, true) => Ok(()),
            (true, false) => self.refuse(side, Violation::RowPitchBlocks { row_pitch, unit }),
            (false, true) => self.perform(side, Violation::RowPitchAlignment { row_pitch }),
            (false, false) => self.refuse(side, Violation::RowPitchAlignment { row_pitch }),
        }
    }

    /// An offset that is no multiple of 512.
    #[inline(always)]
    fn odd_offset(&mut self, side: Side, offset: u64, unit: u32) -> Result<(), V::Error> {
        match self.0.has_unrestricted_pitch() {
            true if offset.is_multiple_of(unit.into()) => Ok(()),
            true => self.perform(side, Violation::UnalignedOffset { offset, unit }),
            false => self.perform(side, Violation::FootprintOffset { offset }),
        }
    }

    /// Depth-stencil and multisampled subresources are copied whole. A `plain` call has no box and no offset.
    #[inline(always)]
    pub(super) fn whole_ends(
        &mut self,
        (dst, to): (&ResourceDesc, &WholeSurface),
        (src, from): (&ResourceDesc, &WholeSurface),
        plain: bool,
    ) -> Result<(), V::Error> {
        self.whole_only(Side::Source, src, plain)?;
        self.whole_only(Side::Destination, dst, plain && from.size.count() >= to.size.count())
    }

    #[inline(always)]
    fn whole_only(&mut self, side: Side, desc: &ResourceDesc, is_whole: bool) -> Result<(), V::Error> {
        if desc.flags.contains(ResourceFlags::ALLOW_DEPTH_STENCIL) && !is_whole {
            self.perform(side, Violation::PartialDepthStencil)
        } else if desc.sample_count > 1 && !is_whole {
            self.perform(side, Violation::PartialMultisample)
        } else {
            Ok(())
        }
    }
}
