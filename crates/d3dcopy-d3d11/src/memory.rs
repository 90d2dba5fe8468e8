//! The storage of a resource that the CPU can map: its subresources, packed tightly in a page.
//!
//! A `WRITE_DISCARD` map gives a dynamic resource fresh memory, called a *version*, while earlier calls go on using the
//! old one. A version is a range of a page, and is used again once the device has finished with it.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use d3dcopy_core::internal::{Packing, whole_subresource};
use d3dcopy_core::{CpuPage, HeapType, MemoryPool};

use crate::page::Page;
use crate::pool::{Demand, Moment};
use crate::timeline::Timeline;
use crate::{CpuAccess, Desc, Result, d3d12, lock};

/// New versions are allocated in pages of at most this many bytes, unless a single version is larger.
const GROWTH: u64 = 4 << 20;

/// Where each subresource lies, from the start of a version.
pub(crate) struct Layout {
    /// The packing and the size of each mip of the first array slice.
    mips: Vec<(Packing, u64)>,
    chain_size: u64,
    pub size: u64,
}

impl Layout {
    /// Subresources start at multiples of this. It is a multiple of every block size, and of the 16 bytes that D3D11
    /// aligns a map to.
    pub const ALIGNMENT: u64 = 48;

    pub fn new(desc: &Desc) -> Self {
        let mut chain_size = 0;
        let mips = (0..desc.shape.mip_count()).filter_map(|mip| whole_subresource(desc, mip)).map(|plan| {
            let packing = Packing::tight(desc.shape.format, plan.extent).at(chain_size);
            let size = packing.slice_pitch * u64::from(plan.extent.depth);
            chain_size += size.next_multiple_of(Self::ALIGNMENT);
            (packing, size)
        });
        Self { mips: mips.collect(), chain_size, size: chain_size * u64::from(desc.shape.array_size()) }
    }

    /// The packing and the size of a subresource that exists.
    #[inline]
    pub fn subresource(&self, index: u32) -> (Packing, u64) {
        let mips = self.mips.len() as u32;
        let (packing, size) = self.mips[(index % mips) as usize];
        (packing.at(u64::from(index / mips) * self.chain_size), size)
    }
}

/// The serials of the last submission that writes a subresource, and of the last that uses it at all.
#[derive(Clone, Copy, Default)]
pub(crate) struct Uses {
    pub write: u64,
    pub any: u64,
}

struct Version {
    page: Arc<Page>,
    offset: u64,
}

struct Versions {
    current: Version,
    uses: Vec<Uses>,
    /// The other versions, oldest first, each with the serial of the last submission that uses it.
    spare: VecDeque<(u64, Version)>,
    demand: Demand,
}

/// Where one subresource lies in a resource's current version.
#[derive(Clone, Debug)]
pub(crate) struct Window {
    pub page: Arc<Page>,
    pub packing: Packing,
    pub size: u64,
}

pub(crate) struct Memory {
    layout: Layout,
    versions: Mutex<Versions>,
    mapped: Box<[AtomicBool]>,
}

impl Memory {
    pub fn new(device: &d3d12::Device, desc: &Desc) -> Result<Self> {
        let (layout, count) = (Layout::new(desc), desc.subresource_count() as usize);
        let cpu_page =
            if desc.cpu_access.contains(CpuAccess::READ) { CpuPage::WriteBack } else { CpuPage::WriteCombine };
        let page = Arc::new(Page::new(device, layout.size, HeapType::Custom(cpu_page, MemoryPool::L0))?);
        let versions = Versions {
            current: Version { page, offset: 0 },
            uses: vec![Uses::default(); count],
            spare: VecDeque::new(),
            demand: Demand::default(),
        };
        Ok(Self {
            layout,
            versions: Mutex::new(versions),
            mapped: (0..count).map(|_| AtomicBool::new(false)).collect(),
        })
    }

    /// Returns where a subresource lies now, and lets `visit` read or update its last uses.
    #[inline]
    pub fn window(&self, index: u32, visit: impl FnOnce(&mut Uses)) -> Window {
        let (mut versions, (packing, size)) = (lock(&self.versions), self.layout.subresource(index));
        visit(&mut versions.uses[index as usize]);
        Window { page: versions.current.page.clone(), packing: packing.at(versions.current.offset), size }
    }

    /// Moves a resource of one subresource to a version that the device is not using. It never waits.
    ///
    /// Returns whether the pool has grown.
    pub fn rename(&self, timeline: &mut Timeline) -> Result<bool> {
        let size = self.layout.size;
        // Polling runs the caller's callbacks, so it happens outside the lock. Only the context changes the versions.
        let (last_use, oldest) = {
            let versions = lock(&self.versions);
            (versions.uses[0].any, versions.spare.front().map(|spare| spare.0))
        };
        if timeline.is_known_done(last_use) {
            return Ok(false);
        }
        let has_spare = oldest.map_or(Ok(false), |serial| timeline.is_done(serial))?;
        let mut versions = lock(&self.versions);
        if !has_spare {
            let count = (versions.spare.len() as u64 + 1).min(GROWTH / size).max(1);
            let page = Arc::new(Page::new(timeline.device(), count * size, versions.current.page.buffer.heap_type())?);
            for index in (0..count).rev() {
                versions.spare.push_front((0, Version { page: page.clone(), offset: index * size }));
            }
            let pool = versions.spare.len();
            versions.demand.grow(pool);
        }
        if let Some((_, fresh)) = versions.spare.pop_front() {
            let old = std::mem::replace(&mut versions.current, fresh);
            versions.spare.push_back((last_use, old));
            versions.uses[0] = Uses::default();
            versions.demand.renames += 1;
            timeline.hold(size);
        }
        Ok(!has_spare)
    }

    pub fn start_watching(&self) -> bool {
        lock(&self.versions).demand.start_watching()
    }

    /// Gives back an idle pool, and returns whether it did. The contents move to a page of their own size.
    pub fn shrink(&self, timeline: &Timeline, now: Moment) -> bool {
        let mut versions = lock(&self.versions);
        let Versions { current, uses, spare, demand } = &mut *versions;
        if !demand.is_idle(spare.len(), now) {
            return false;
        }
        // A map or a submission keeps the page that it uses. What a submission writes there would miss the new page.
        if current.page.mapping.size() > self.layout.size {
            if self.is_mapped(0) || !timeline.is_known_done(uses[0].write) {
                return false;
            }
            let moved = Page::new(timeline.device(), self.layout.size, current.page.buffer.heap_type())
                .and_then(|page| page.copy_from(0, (&current.page, current.offset), self.layout.size).map(|()| page));
            let Ok(page) = moved else { return false };
            (*current, uses[0]) = (Version { page: Arc::new(page), offset: 0 }, Uses::default());
        }
        demand.give_back(std::mem::take(spare).len());
        true
    }

    #[inline]
    pub fn is_mapped(&self, index: u32) -> bool {
        self.mapped[index as usize].load(Ordering::Acquire)
    }

    #[inline]
    pub fn set_mapped(&self, index: u32, mapped: bool) {
        self.mapped[index as usize].store(mapped, Ordering::Release);
    }
}
