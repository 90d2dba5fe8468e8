//! The CPU's access to resources.

use std::sync::Arc;

use d3dcopy_core::HeapType;
use d3dcopy_core::internal::{Packing, planes, whole_subresource};

use super::{Context, Kind};
use crate::immediate::Immediate;
use crate::memory::{Memory, Window};
use crate::page::Page;
use crate::resource::Storage;
use crate::transfer::{self, CopyStorage};
use crate::{Call, DescError, Error, MapFlags, MapType, Mapped, OpaqueMap, Resource, Result};

impl Context {
    /// Maps a subresource. It first waits for the earlier calls whose use of it conflicts with `map_type`.
    ///
    /// With [`MapFlags::DO_NOT_WAIT`] it submits those calls, and returns [`Error::WasStillDrawing`] until they finish.
    /// A deferred context maps only for `WriteDiscard`, and after that in the same list for `WriteNoOverwrite`.
    #[doc(alias = "Map")]
    pub fn map(&mut self, (resource, index): (&Resource, u32), map_type: MapType, flags: MapFlags) -> Result<Mapped> {
        self.map_as((resource, index), map_type, flags, false)
    }

    /// As [`Context::map`], for a default texture. It gives no address, since D3D keeps that layout to itself.
    #[doc(alias = "Map")]
    pub fn map_opaque(
        &mut self,
        subresource: (&Resource, u32),
        map_type: MapType,
        flags: MapFlags,
    ) -> Result<OpaqueMap> {
        self.map_as(subresource, map_type, flags, true).map(OpaqueMap)
    }

    #[inline]
    fn map_as(
        &mut self,
        (resource, index): (&Resource, u32),
        map_type: MapType,
        flags: MapFlags,
        is_opaque: bool,
    ) -> Result<Mapped> {
        self.check_own(resource)?;
        resource.desc().check_map(index, map_type, flags)?;
        let memory = resource.0.memory().ok_or(DescError::NotMappable { why: "it has no CPU access" })?;
        if is_opaque != resource.desc().maps_opaquely() {
            let why = if is_opaque {
                "only a default texture has an opaque map"
            } else {
                "a default texture has only an opaque map"
            };
            return Err(DescError::NotMappable { why }.into());
        }
        let (window, deferred) = match &mut self.kind {
            Kind::Immediate(immediate) => (immediate.map((resource, memory), index, map_type, flags)?, None),
            Kind::Deferred(recording) => {
                recording.map(self.device.d3d12(), resource, map_type).map(|(window, flag)| (window, Some(flag)))?
            }
        };
        Ok(Mapped { resource: resource.clone(), subresource: index, map_type, window, deferred })
    }

    /// Waits for the earlier calls, and returns a subresource as a map of a staging copy would show it.
    ///
    /// D3D has no such call. It reads any resource with one sample, whatever its usage and the feature level.
    pub fn read_subresource(&mut self, resource: &Resource, index: u32) -> Result<Vec<u8>> {
        self.check_own(resource)?;
        let (timeline, desc) = (&mut self.kind.immediate()?.timeline, resource.desc());
        let missing = DescError::SubresourceRange { first: index, count: 1, total: desc.subresource_count() };
        let plan = whole_subresource(desc, index).ok_or(missing)?;
        if desc.shape.sample_count > 1 {
            return Err(DescError::NotMappable { why: "it is multisampled" }.into());
        }
        let window = match &resource.0.storage {
            Storage::Mappable { memory, .. } => memory.window(index, |_| {}),
            Storage::Device(src) => {
                let packing = Packing::tight(desc.shape.format, plan.extent);
                let size = packing.slice_pitch * u64::from(plan.extent.depth);
                let page = Arc::new(Page::new(self.device.d3d12(), size, HeapType::Readback)?);
                timeline.history.begin_call(&timeline.list);
                timeline.open_serial();
                for plan in planes(desc.shape.format, plan) {
                    let (list, dst) = (&mut timeline.list, CopyStorage::Packed(&page.buffer, packing));
                    // SAFETY: the plan is all of a subresource with one sample, and the page was made to hold that.
                    unsafe { transfer::record(list, Call::CopySubresourceRegion, dst, CopyStorage::Whole(src), plan) }?;
                }
                Window { page, packing, size }
            }
        };
        timeline.wait(timeline.last_serial())?;
        window.to_vec()
    }

    #[inline]
    fn check_own(&self, resource: &Resource) -> Result<()> {
        if resource.0.owner == self.device.id { Ok(()) } else { Err(Error::ForeignObject) }
    }
}

impl Immediate {
    #[inline]
    fn map(
        &mut self,
        (resource, memory): (&Resource, &Memory),
        index: u32,
        map_type: MapType,
        flags: MapFlags,
    ) -> Result<Window> {
        if memory.is_mapped(index) {
            return Err(DescError::AlreadyMapped { subresource: index }.into());
        }
        match map_type {
            MapType::WriteDiscard => self.rename(resource)?,
            MapType::WriteNoOverwrite => {}
            _ => self.pools.tick(&mut self.timeline)?,
        }
        let mut awaited = 0;
        let window = memory.window(index, |uses| match map_type {
            MapType::Read => awaited = uses.write,
            MapType::Write | MapType::ReadWrite => awaited = uses.any,
            MapType::WriteDiscard | MapType::WriteNoOverwrite => {}
        });
        if flags.contains(MapFlags::DO_NOT_WAIT) {
            self.timeline.flush_up_to(awaited)?;
            if !self.timeline.is_done(awaited)? {
                return Err(Error::WasStillDrawing);
            }
        }
        self.timeline.wait(awaited)?;
        memory.set_mapped(index, true);
        Ok(window)
    }
}
