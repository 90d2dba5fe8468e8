//! The rules of maps.

use std::ops::Range;

use d3dcopy_core::Region;
use d3dcopy_core::d3d11::{CpuAccess, MapFlags, MapType, Usage};

use super::contexts::Operation;
use super::layout::{Blocks, update_data};
use super::rules::StepRules;
use crate::Contents;
use crate::d3d11::MapWrite;
use crate::model::Byte;
use crate::model::grid::Sub;
use crate::model::rules::{Checked, Stop, require};

impl StepRules<'_> {
    fn mappable(&self, at: Sub, map_type: MapType, is_opaque: bool) -> Checked<Blocks> {
        let (desc, whole) = (self.desc(at.0), self.subresource(at)?);
        let needed = match map_type {
            MapType::Read => CpuAccess::READ,
            MapType::ReadWrite => CpuAccess::READ | CpuAccess::WRITE,
            _ => CpuAccess::WRITE,
        };
        let never_waits = matches!(map_type, MapType::WriteDiscard | MapType::WriteNoOverwrite);
        require(desc.cpu_access.contains(needed) && never_waits == (desc.usage == Usage::Dynamic))?;
        require(is_opaque == (desc.usage == Usage::Default && !desc.shape.is_buffer()))?;
        require(map_type != MapType::WriteNoOverwrite || desc.shape.is_buffer())?;
        let may_append = map_type == MapType::WriteNoOverwrite && self.context.discarded.get(&at.0) == Some(&true);
        require(!self.is_deferred || map_type == MapType::WriteDiscard || may_append)?;
        require(!self.context.mapped.contains(&at)).map(|()| whole)
    }

    pub(super) fn map(&mut self, at: Sub, map_type: MapType, flags: MapFlags, write: Option<&MapWrite>) -> Checked {
        let whole = self.mappable(at, map_type, false)?;
        require(flags.is_empty() || (flags == MapFlags::DO_NOT_WAIT && self.desc(at.0).usage != Usage::Dynamic))?;
        let bytes = write.map(|write| write.offset..write.offset.saturating_add(write.size));
        let fits =
            bytes.as_ref().is_none_or(|bytes| map_type != MapType::Read && bytes.end <= whole.mapped_len() as u64);
        self.effects.operations.push(Operation::Map(whole, map_type, write.filter(|_| fits).cloned()));
        require(fits)?;
        if let Some(bytes) = bytes.filter(|_| map_type == MapType::WriteNoOverwrite) {
            let collides = |used: &Range<u64>| used.start.max(bytes.start) < used.end.min(bytes.end);
            self.effects.races_with =
                self.context.busy.iter().find(|busy| busy.0 == at.0 && collides(&busy.1)).map(|busy| busy.2);
        }
        Ok(())
    }

    pub(super) fn write_opaque(
        &mut self,
        at: Sub,
        region: Option<Region>,
        contents: &Contents,
        pitches: Option<(u32, u32)>,
    ) -> Checked {
        let part = self.mappable(at, MapType::Write, true)?.cpu_box(region)?;
        let data: Vec<_> =
            update_data(self.shadow, at, region, pitches, contents).into_iter().map(Byte::exact).collect();
        let fills = part.fills(self.shadow, part.size, pitches.map(|(row, slice)| (row.into(), slice.into())), &data);
        self.effects.operations.extend(fills.ok_or(Stop::Refused)?.into_iter().map(Operation::CpuWrite));
        Ok(())
    }

    pub(super) fn read_opaque(&mut self, at: Sub, region: Option<Region>) -> Checked {
        let part = self.mappable(at, MapType::Read, true)?.cpu_box(region)?;
        self.effects.operations.push(Operation::CpuRead(part));
        Ok(())
    }
}

impl Blocks {
    /// The part of a whole subresource that a box of the CPU's covers. Nothing is clipped or widened.
    pub(in crate::model) fn cpu_box(self, region: Option<Region>) -> Checked<Self> {
        let Some(b) = region else { return Ok(self) };
        let (start, end) = ([b.left, b.top, b.front].map(u64::from), [b.right, b.bottom, b.back].map(u64::from));
        require((0..3).all(|axis| start[axis].max(end[axis]) <= self.size[axis] * self.unit()[axis]))?;
        if (0..3).any(|axis| start[axis] >= end[axis]) {
            return Err(Stop::Empty);
        }
        require((0..3).all(|axis| (start[axis] | end[axis]) % self.unit()[axis] == 0))?;
        let [start, end] = [start, end].map(|corner| [0, 1, 2].map(|axis| corner[axis] / self.unit()[axis]));
        Ok(Self { start, size: [0, 1, 2].map(|axis| end[axis] - start[axis]), ..self })
    }

    /// The same, or `None` if the box is empty or refused.
    pub fn cpu_part(self, region: Option<Region>) -> Option<Self> {
        self.cpu_box(region).ok()
    }
}
