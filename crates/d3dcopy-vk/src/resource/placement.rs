//! Where placed resources lie in their heap, and which of them share memory.
//!
//! Nothing here costs more for a heap with many resources, or for a resource with many aliases.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};

use d3dcopy_core::ResourceDesc;

use super::{Backing, Heap, Resource};
use crate::driver::{Result, lock};

/// A range of a heap, and the backing that lies there. Textures with one description at one offset share it.
pub(crate) struct Placement {
    heap: Heap,
    pub range: Range<u64>,
    pub backing: Arc<Backing>,
    /// `None` for a range of the heap's own buffer.
    image: Option<Box<ResourceDesc>>,
    /// Something with another backing has overlapped it.
    is_aliased: AtomicBool,
    /// It is in `Placements::residents`.
    is_resident: AtomicBool,
    /// The host has its handles, and so looks after its layouts.
    is_exported: AtomicBool,
}

/// Ranges that may overlap. They are sorted by the power of two of their size first, which bounds how far before a range
/// one that overlaps it can start.
#[derive(Default)]
struct Ranges {
    /// A key is the power, the start, the end and the placement's address.
    entries: BTreeMap<(u32, u64, u64, usize), Weak<Placement>>,
    /// A bit for each power that there has been.
    powers: u64,
}

impl Ranges {
    fn key(placement: &Placement) -> (u32, u64, u64, usize) {
        let Range { start, end } = placement.range;
        ((end - start).max(1).ilog2(), start, end, std::ptr::from_ref(placement).addr())
    }

    fn insert(&mut self, placement: &Arc<Placement>) {
        let key = Self::key(placement);
        self.powers |= 1 << key.0;
        self.entries.insert(key, Arc::downgrade(placement));
    }

    fn overlapping(&self, range: &Range<u64>) -> impl Iterator<Item = &Weak<Placement>> {
        let mut left = self.powers;
        let powers = std::iter::from_fn(move || {
            let power = (left != 0).then(|| left.trailing_zeros())?;
            left &= left - 1;
            Some(power)
        });
        powers.flat_map(move |power| {
            let (lowest, mut below) = ((power, range.start.saturating_sub(2 << power), 0, 0), (power, range.end, 0, 0));
            std::iter::from_fn(move || {
                loop {
                    let (&key @ (_, start, end, _), placement) = self.entries.range(lowest..below).next_back()?;
                    if end > range.start {
                        below = key;
                        return Some(placement);
                    }
                    // The others with this start end no later.
                    below = (power, start, 0, 0);
                }
            })
        })
    }
}

#[derive(Default)]
struct Live {
    /// By whether they are images, and then by whether they are known to be aliased.
    ranges: [[Ranges; 2]; 2],
    images: HashMap<(u64, ResourceDesc), Weak<Placement>>,
}

/// What a heap knows of its placements.
#[derive(Default)]
pub(super) struct Placements {
    live: Mutex<Live>,
    /// The images that were the last to use their memory, by the end of their range. They never overlap, and only they
    /// and exported ones can be in a layout. A value has the start.
    residents: Mutex<BTreeMap<u64, (u64, Weak<Placement>)>>,
}

impl Placement {
    /// A placement for a buffer, or for the images of a texture. `create` makes its backing, unless it exists already.
    pub(super) fn enter(
        heap: &Heap,
        range: Range<u64>,
        image: Option<ResourceDesc>,
        create: impl FnOnce() -> Result<Arc<Backing>>,
    ) -> Result<Arc<Self>> {
        // Dropping a placement takes the lock, so these must outlive it.
        let mut newly_aliased: Vec<Arc<Self>> = Vec::new();
        // The lock is held to the end, so that two threads that place the same texture at once get one image.
        let Live { ranges, images } = &mut *lock(&heap.placements().live);
        if let Some(twin) = image.and_then(|desc| images.get(&(range.start, desc))?.upgrade()) {
            return Ok(twin);
        }
        let (backing, mut is_aliased) = (create()?, false);
        // The buffers of a heap are one Vulkan buffer, so they are not aliases of one another.
        for [alone, aliased] in &mut ranges[usize::from(image.is_none())..] {
            let first = newly_aliased.len();
            newly_aliased.extend(alone.overlapping(&range).filter_map(Weak::upgrade));
            for other in &newly_aliased[first..] {
                other.is_aliased.store(true, Ordering::Relaxed);
                alone.entries.remove(&Ranges::key(other));
                aliased.insert(other);
            }
            is_aliased = is_aliased || aliased.overlapping(&range).next().is_some();
        }
        let placement = Arc::new(Self {
            heap: heap.clone(),
            range,
            backing,
            image: image.map(Box::new),
            is_aliased: is_aliased.into(),
            is_resident: false.into(),
            is_exported: false.into(),
        });
        ranges[usize::from(image.is_some())][usize::from(is_aliased)].insert(&placement);
        images.extend(image.map(|desc| ((placement.range.start, desc), Arc::downgrade(&placement))));
        Ok(placement)
    }

    /// Tells heaps apart, for as long as they live.
    pub fn heap_id(&self) -> usize {
        self.heap.id()
    }

    /// The buffer that covers all of the heap.
    #[inline]
    pub fn whole_heap(&self) -> &Resource {
        self.heap.whole()
    }

    #[inline]
    pub fn is_aliased(&self) -> bool {
        self.is_aliased.load(Ordering::Relaxed)
    }

    pub fn is_exported(&self) -> bool {
        self.is_exported.load(Ordering::Relaxed)
    }

    pub fn note_export(&self) {
        self.is_exported.store(true, Ordering::Relaxed);
    }

    /// Whether the two are different Vulkan objects over some of the same memory.
    pub fn aliases(&self, other: &Self) -> bool {
        let overlap = self.range.start < other.range.end && other.range.start < self.range.end;
        overlap && self.heap_id() == other.heap_id() && !Arc::ptr_eq(&self.backing, &other.backing)
    }

    /// Takes note that its backing was the last to use `range` of the heap, and adds the images that lose their memory
    /// to `evicted`. An image that has only a part of its own range left loses that too.
    pub fn note_last_use(self: &Arc<Self>, range: &Range<u64>, evicted: &mut Vec<Arc<Self>>) {
        let is_whole_image = self.image.is_some() && *range == self.range;
        if is_whole_image && self.is_resident.load(Ordering::Relaxed) {
            return;
        }
        let residents = &mut *lock(&self.heap.placements().residents);
        while let Some((&end, _)) = residents.range(range.start + 1..).next().filter(|(_, it)| it.0 < range.end) {
            let resident = residents.remove(&end).and_then(|(_, resident)| resident.upgrade());
            evicted.extend(resident.inspect(|resident| resident.is_resident.store(false, Ordering::Relaxed)));
        }
        if is_whole_image {
            residents.insert(range.end, (range.start, Arc::downgrade(self)));
            self.is_resident.store(true, Ordering::Relaxed);
        }
    }
}

impl Drop for Placement {
    fn drop(&mut self) {
        let Live { ranges, images } = &mut *lock(&self.heap.placements().live);
        ranges[usize::from(self.image.is_some())][usize::from(self.is_aliased())].entries.remove(&Ranges::key(self));
        // Another thread may have placed the same texture anew since the last reference to this one went.
        let key = self.image.as_deref().map(|&desc| (self.range.start, desc));
        if let Some(key) = key.filter(|key| images.get(key).is_some_and(|entry| std::ptr::eq(entry.as_ptr(), self))) {
            images.remove(&key);
        }
    }
}

#[cfg(test)]
mod tests {
    use d3dcopy_core::Format;

    use super::*;

    #[test]
    fn a_placement_is_aliased_once_a_live_one_with_another_backing_overlaps_it() {
        let mut seed = 1_u64;
        let mut below = |limit: u64| {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (seed >> 33) % limit
        };
        let (heap, mut live, mut counts) = (Heap::without_device(), Vec::<(Resource, bool)>::new(), [0; 2]);
        for _ in 0..3000 {
            let (start, size) = (below(2000), 1 + (below(200) >> below(8)));
            let image = ResourceDesc::texture_2d(Format::R8_UNORM, size as u32, 1);
            let new =
                heap.place_without_device(start..start + size, [image, ResourceDesc::buffer(size)][below(2) as usize]);
            let mut is_aliased = false;
            for (other, was_aliased) in &mut live {
                let is_twin = new.0.is_image() && Arc::ptr_eq(&new.0.backing, &other.0.backing);
                is_aliased |= new.0.aliases(&other.0) || (is_twin && *was_aliased);
                *was_aliased |= new.0.aliases(&other.0);
            }
            live.push((new, is_aliased));
            counts[usize::from(is_aliased)] += 1;
            assert!(live.iter().all(|(it, expected)| it.0.placement.as_ref().unwrap().is_aliased() == *expected));
            if live.len() > 40 {
                live.swap_remove(below(40) as usize);
            }
        }
        assert!(counts[0] > 300 && counts[1] > 300, "{counts:?}");
        live.clear();
        let Live { ranges, images } = &*lock(&heap.placements().live);
        assert!(images.is_empty() && ranges.as_flattened().iter().all(|ranges| ranges.entries.is_empty()));
    }
}
