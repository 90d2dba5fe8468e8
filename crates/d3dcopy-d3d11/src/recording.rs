//! What a deferred context has recorded, and the command list that it becomes.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use d3dcopy_core::{CpuPage, HeapType, MemoryPool};

use crate::memory::{Layout, Window};
use crate::operation::Operation;
use crate::page::Page;
use crate::{DescError, MapType, Resource, Result, d3d12};

/// Calls that the immediate context can execute any number of times. Clones are the same list.
///
/// It keeps its resources and the data of its updates and maps.
#[doc(alias = "ID3D11CommandList")]
#[derive(Clone)]
pub struct DeferredList(pub(crate) Arc<Calls>);

pub(crate) struct Calls {
    /// The id of its device.
    pub owner: u64,
    pub operations: Vec<Operation>,
    /// Each subresource that the calls name and that could be mapped, and whether they give it new memory.
    pub mappable: Vec<(Resource, u32, bool)>,
}

impl std::fmt::Debug for DeferredList {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("DeferredList").field("calls", &self.0.operations.len()).finish_non_exhaustive()
    }
}

/// Hands out ranges of pages, and never reuses one. A page is freed with the last list that has a range in it.
struct Arena {
    heap: HeapType,
    page: Option<Arc<Page>>,
    used: u64,
}

impl Arena {
    /// A page is twice as large as the one before, within these sizes, so that a small list holds little.
    const PAGE_SIZES: (u64, u64) = (64 << 10, 1 << 20);

    fn take(&mut self, device: &d3d12::Device, size: u64, alignment: u64) -> Result<(Arc<Page>, u64)> {
        let (start, capacity) = (self.used.next_multiple_of(alignment), self.page.as_ref().map(|it| it.mapping.size()));
        if let Some(page) = self.page.clone().filter(|_| Some(start + size) <= capacity) {
            self.used = start + size;
            return Ok((page, start));
        }
        let next = (capacity.unwrap_or(0) * 2).clamp(Self::PAGE_SIZES.0, Self::PAGE_SIZES.1);
        let page = Arc::new(Page::new(device, size.max(next), self.heap)?);
        if size <= next {
            (self.page, self.used) = (Some(page.clone()), size);
        }
        Ok((page, 0))
    }
}

/// The memory that a discarding map gave.
struct Discarded {
    contents: Window,
    is_mapped: Arc<AtomicBool>,
}

/// The same for all handles of a resource, for as long as one lives.
fn identity(resource: &Resource) -> usize {
    std::ptr::from_ref(resource.0.info()).addr()
}

pub(crate) struct Recording {
    /// How many calls the context has had.
    pub calls: u64,
    operations: Vec<Operation>,
    /// The resources that this list has discarded by any call, and the memory of those that a map discarded.
    discarded: HashMap<usize, (Resource, Option<Discarded>)>,
    /// The device reads the data of updates where it lies. The CPU copies that of maps, so it is in cached memory.
    updates: Arena,
    maps: Arena,
}

impl Recording {
    pub fn new() -> Self {
        let arena = |heap| Arena { heap, page: None, used: 0 };
        let (updates, maps) = (arena(HeapType::Upload), arena(HeapType::Custom(CpuPage::WriteBack, MemoryPool::L0)));
        Self { calls: 0, operations: Vec::new(), discarded: HashMap::new(), updates, maps }
    }

    pub fn push(&mut self, operation: Operation) {
        self.operations.push(operation);
    }

    /// Room for the data of an update.
    pub fn reserve(&mut self, device: &d3d12::Device, size: u64, alignment: u64) -> Result<(Arc<Page>, u64)> {
        self.updates.take(device, size, alignment)
    }

    pub fn discard(&mut self, resource: &Resource) {
        self.discarded.entry(identity(resource)).or_insert_with(|| (resource.clone(), None));
    }

    pub fn has_discarded(&self, resource: &Resource) -> bool {
        self.discarded.contains_key(&identity(resource))
    }

    fn mapped_memory(&self, resource: &Resource) -> Option<&Discarded> {
        self.discarded.get(&identity(resource))?.1.as_ref()
    }

    pub fn is_mapped(&self, resource: &Resource) -> bool {
        self.mapped_memory(resource).is_some_and(|memory| memory.is_mapped.load(Ordering::Acquire))
    }

    /// Maps a resource whose description allows that type. The flag is to be cleared when the map ends.
    pub fn map(
        &mut self,
        device: &d3d12::Device,
        resource: &Resource,
        map_type: MapType,
    ) -> Result<(Window, Arc<AtomicBool>)> {
        if !matches!(map_type, MapType::WriteDiscard | MapType::WriteNoOverwrite) {
            return Err(DescError::DeferredMapType { map_type }.into());
        }
        if self.is_mapped(resource) {
            return Err(DescError::AlreadyMapped { subresource: 0 }.into());
        }
        if map_type == MapType::WriteDiscard {
            let (packing, size) = Layout::new(resource.desc()).subresource(0);
            let (page, offset) = self.maps.take(device, size, Layout::ALIGNMENT)?;
            let contents = Window { page, packing: packing.at(offset), size };
            self.push(Operation::Rename { resource: resource.clone(), contents: contents.clone() });
            let memory = Discarded { contents, is_mapped: Arc::default() };
            self.discarded.insert(identity(resource), (resource.clone(), Some(memory)));
        }
        let memory = self.mapped_memory(resource).ok_or(DescError::MapWithoutDiscard)?;
        memory.is_mapped.store(true, Ordering::Release);
        Ok((memory.contents.clone(), memory.is_mapped.clone()))
    }

    /// Takes in another list's calls. A resource that those rename no longer has the memory of this list's map.
    pub fn append(&mut self, list: &Calls) {
        self.operations.extend(list.operations.iter().cloned());
        for (resource, ..) in list.mappable.iter().filter(|(.., is_renamed)| *is_renamed) {
            self.discarded.remove(&identity(resource));
        }
    }

    pub fn finish(&mut self, owner: u64) -> DeferredList {
        self.discarded.clear();
        let (operations, mut places, mut mappable) =
            (std::mem::take(&mut self.operations), BTreeMap::new(), Vec::new());
        for operation in &operations {
            operation.for_each_subresource(|resource, index| {
                if resource.0.memory().is_some() {
                    let place = *places.entry((identity(resource), index)).or_insert_with(|| {
                        mappable.push((resource.clone(), index, false));
                        mappable.len() - 1
                    });
                    mappable[place].2 |= matches!(operation, Operation::Rename { .. });
                }
            });
        }
        DeferredList(Arc::new(Calls { owner, operations, mappable }))
    }
}
