//! A map that shows no memory, and whose texels are copied in and out by boxes.

use std::ops::Range;

use d3dcopy_core::Surface;
use d3dcopy_core::internal::{Packing, box_of_subresource, planes};

use crate::{DescError, Error, MapType, Mapped, Region, Result, SubresourceData};

/// A mapped subresource of a default texture. Dropping it is `Unmap`.
#[derive(Debug)]
#[must_use = "dropping it unmaps the subresource"]
pub struct OpaqueMap(pub(crate) Mapped);

impl OpaqueMap {
    /// Writes a box, or all, of the subresource. The data is laid out as for an update.
    #[doc(alias = "WriteToSubresource")]
    pub fn write_to_subresource(&self, region: Option<Region>, data: SubresourceData<'_>) -> Result<()> {
        if self.0.map_type == MapType::Read {
            return Err(DescError::ReadOnlyMap.into());
        }
        let (bytes, pitches) = data.into_parts();
        self.for_each_row(region, (bytes.len(), pitches), |at, row| self.0.window.page.mapping.write(at, &bytes[row]))
    }

    /// Reads a box, or all, of the subresource.
    ///
    /// `pitches` are those of the rows and the slices in `bytes`; with `None` they are packed.
    #[doc(alias = "ReadFromSubresource")]
    pub fn read_from_subresource(
        &self,
        region: Option<Region>,
        bytes: &mut [u8],
        pitches: Option<(usize, usize)>,
    ) -> Result<()> {
        if self.0.map_type == MapType::Write {
            return Err(DescError::WriteOnlyMap.into());
        }
        self.for_each_row(region, (bytes.len(), pitches), |at, row| {
            self.0.window.page.mapping.read(at, &mut bytes[row])
        })
    }

    /// Visits each row of a box, with its offset in the page and its range in the caller's bytes, if all lie in those.
    fn for_each_row(
        &self,
        region: Option<Region>,
        (length, pitches): (usize, Option<(usize, usize)>),
        mut visit: impl FnMut(u64, Range<usize>) -> Result<()>,
    ) -> Result<()> {
        let Mapped { resource, subresource, window, .. } = &self.0;
        let Some(whole) = box_of_subresource(resource.desc(), *subresource, region)? else { return Ok(()) };
        let format = resource.desc().shape.format;
        let theirs = Packing::tight(format, whole.extent).with_pitches(pitches);
        let row_in_theirs = |plane: u32, z: u32, y: u32, size: u64| {
            let (start, row_pitch) = theirs.plane(plane);
            let start = start.saturating_add(theirs.slice_pitch.saturating_mul(z.into()));
            let start = start.saturating_add(row_pitch.saturating_mul(y.into()));
            start..start.saturating_add(size)
        };
        let planes = || {
            (0..).zip(planes(format, whole)).map(|(plane, it)| (plane, it, it.extent.width * u64::from(it.block_bytes)))
        };
        for (plane, plan, size) in planes() {
            let size = row_in_theirs(plane, plan.extent.depth - 1, plan.extent.height - 1, size).end;
            if size > length as u64 {
                return Err(Error::OutOfRange { offset: 0, size, available: length as u64 });
            }
        }
        for (plane, plan, size) in planes() {
            let Surface::Pitched { offset, row_pitch, slice_pitch } = window.packing.locate(plan.dst, plan.block_bytes)
            else {
                continue;
            };
            for (z, y) in (0..plan.extent.depth).flat_map(|z| (0..plan.extent.height).map(move |y| (z, y))) {
                let row = row_in_theirs(plane, z, y, size);
                visit(
                    offset + u64::from(z) * slice_pitch + u64::from(y) * row_pitch,
                    row.start as usize..row.end as usize,
                )?;
            }
        }
        Ok(())
    }
}
