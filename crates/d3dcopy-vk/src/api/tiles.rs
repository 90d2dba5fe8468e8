//! A queue's calls that map the tiles of reserved resources.

use d3dcopy_core::{Call, Checker, Finding, TileCoordinate, TileRange, TileRegion, TileTarget, Violation};

use super::Queue;
use crate::driver::{Error, Result};
use crate::queue::{Operation, Remapping};
use crate::resource::{Heap, Resource};

impl Queue {
    /// Maps the tiles of some regions, in order, as the ranges say. It comes after the queue's earlier work, and before
    /// its later work.
    ///
    /// `heap` may be `None` if no range needs it. A heap lives for as long as a tile is mapped to it.
    #[doc(alias = "UpdateTileMappings")]
    pub fn update_tile_mappings(
        &self,
        (resource, regions): (&Resource, &[TileRegion]),
        heap: Option<&Heap>,
        ranges: &[TileRange],
    ) -> Result<()> {
        self.remap([resource].into_iter().chain(heap.map(Heap::whole)), |checker| {
            let updates = checker.update_tile_mappings((resource, regions), heap.map(Heap::desc), ranges)?;
            let heap = heap.filter(|_| updates.iter().any(|update| update.1 != TileTarget::Null));
            if heap.is_some_and(|heap| !resource.0.can_have_tiles_in(heap)) {
                return checker
                    .reporter(Call::UpdateTileMappings, Some(resource), None)
                    .refuse(None, Violation::TileMemory);
            }
            Ok(Remapping::Update { resource: resource.clone(), heap: heap.cloned(), updates })
        })
    }

    /// Gives tiles of `dst`, from a first one on, the mappings that a region of `src` has when the queue comes this far.
    /// The two may overlap.
    #[doc(alias = "CopyTileMappings")]
    pub fn copy_tile_mappings(&self, dst: (&Resource, TileCoordinate), src: (&Resource, TileRegion)) -> Result<()> {
        self.remap([dst.0, src.0].into_iter(), |checker| {
            let [to, from] = checker.copy_tile_mappings(dst, src)?;
            Ok(Remapping::Copy { dst: (dst.0.clone(), to), src: (src.0.clone(), from) })
        })
    }

    fn remap<'a>(
        &self,
        mut objects: impl Iterator<Item = &'a Resource>,
        check: impl FnOnce(&mut Checker) -> Result<Remapping, Finding>,
    ) -> Result<()> {
        let device = self.device();
        if !objects.all(|resource| resource.0.belongs_to(device.driver())) {
            return Err(Error::ForeignObject);
        }
        let mut checker = Checker::for_list(device.validation(), self.list_type());
        let remapping = check(&mut checker).inspect_err(|finding| device.report(finding))?;
        checker.take_findings().iter().for_each(|finding| device.report(finding));
        device.scheduler().lock().enqueue(self.id, Operation::Remap(Box::new(remapping)))
    }
}
