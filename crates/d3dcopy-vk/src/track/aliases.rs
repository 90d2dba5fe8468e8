//! Which of the placed resources over some memory is the active one: the one that the recording has used last.
//!
//! A resource becomes active when it is used, whether or not an aliasing barrier says so.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::ops::Range;

use super::{Mode, SlotEntry, Tracker};
use crate::resource::{ObjectId, Placement, Slot};

pub(super) struct Aliases {
    /// The last user of each range of memory. A key is a heap and the range's start; a value has its end.
    users: BTreeMap<(usize, u64), (u64, ObjectId)>,
    /// Active resources that had no alias. Most never get one, so they enter `users` only when another has.
    without_alias: Vec<Slot>,
    /// Goes up whenever a resource takes memory from another, after which every resource must look again.
    generation: u32,
}

impl Default for Aliases {
    fn default() -> Self {
        Self { users: BTreeMap::new(), without_alias: Vec::new(), generation: 1 }
    }
}

impl Aliases {
    pub fn clear(&mut self) {
        if !self.users.is_empty() {
            self.users.clear();
        }
        self.without_alias.clear();
        self.generation = 1;
    }

    #[inline(always)]
    pub fn is_active(&self, slot: &SlotEntry) -> bool {
        !slot.needs_activation || slot.active_at == self.generation
    }

    /// Each range that an alias has used, and its last user.
    pub fn last_uses(&self) -> impl Iterator<Item = (Range<u64>, ObjectId)> {
        self.users.iter().map(|(&(_, start), &(end, object))| (start..end, object))
    }

    pub fn without_alias(&self) -> &[Slot] {
        &self.without_alias
    }

    /// Whether no other backing has used any of this memory since `object` did.
    fn is_last_user(&self, placement: &Placement, object: ObjectId) -> bool {
        let (heap, range) = (placement.heap_id(), &placement.range);
        let earlier = self.users.range(..(heap, range.end)).rev();
        earlier.take_while(|(key, user)| key.0 == heap && user.0 > range.start).all(|(_, user)| user.1 == object)
    }

    /// Makes `object` the last user of a placement, and tells `displace` of each other one that it follows.
    fn assign(&mut self, placement: &Placement, object: ObjectId, mut displace: impl FnMut(ObjectId)) {
        let (heap, range) = (placement.heap_id(), &placement.range);
        // This goes down through the ranges that overlap. The lowest often has the same start, and is changed in place.
        let mut is_entered = false;
        while let Some((&(_, start), entry)) = (self.users.range_mut(..(heap, range.end)).next_back())
            .filter(|(key, user)| key.0 == heap && user.0 > range.start)
        {
            let (end, user) = *entry;
            if user != object {
                displace(user);
            } else if start <= range.start && range.end <= end {
                return;
            }
            match start.cmp(&range.start) {
                Ordering::Less => entry.0 = range.start,
                Ordering::Equal => (*entry, is_entered) = ((range.end, object), true),
                Ordering::Greater => _ = self.users.remove(&(heap, start)),
            }
            if end > range.end {
                self.users.insert((heap, range.end), (end, user));
            }
            if start <= range.start {
                break;
            }
        }
        if !is_entered {
            self.users.insert((heap, range.start), (range.end, object));
        }
    }
}

impl Tracker {
    /// Whether a resource is known to be active. After any takeover this is `false` until the resource is activated again.
    #[inline(always)]
    pub fn is_active(&self, slot: Slot) -> bool {
        self.aliases.is_active(&self.slots[slot.0 as usize])
    }

    /// Whether an alias has used any of a resource's memory since it did.
    pub fn is_displaced(&self, slot: Slot) -> bool {
        let (placement, object) = (self.resources[slot.0 as usize].0.placement.as_deref(), self.ids(slot).object);
        let is_taken = |placement: &Placement| {
            let overlaps =
                |&other: &Slot| self.resources[other.0 as usize].0.aliases(&self.resources[slot.0 as usize].0);
            placement.is_aliased()
                && (!self.aliases.is_last_user(placement, object) || self.aliases.without_alias.iter().any(overlaps))
        };
        !self.is_active(slot) && placement.is_some_and(is_taken)
    }

    /// Whether it is a placed resource that the host has.
    pub fn is_exported(&self, slot: Slot) -> bool {
        self.resources[slot.0 as usize].0.placement.as_ref().is_some_and(|placement| placement.is_exported())
    }

    /// Makes a placed resource the active one, and tells `displace` of each backing that it takes memory from.
    ///
    /// If there is any, the caller must [discard](Tracker::discard_all) the resource once their work has been emitted.
    pub fn activate(&mut self, slot: Slot, mut displace: impl FnMut(ObjectId)) {
        let placement_of = |slot: Slot| self.resources[slot.0 as usize].0.placement.as_deref();
        let (Some(placement), SlotEntry { ids, active_at, .. }) = (placement_of(slot), &self.slots[slot.0 as usize])
        else {
            return;
        };
        let (object, mut follows_alias) = (ids.object, false);
        if placement.is_aliased() {
            while let Some(other) = self.aliases.without_alias.pop() {
                let object = self.slots[other.0 as usize].ids.object;
                placement_of(other).into_iter().for_each(|placement| self.aliases.assign(placement, object, drop));
            }
            self.aliases.assign(placement, object, |user| {
                (follows_alias, self.objects[user.0 as usize].is_displaced) = (true, true);
                displace(user);
            });
        } else if *active_at == 0 {
            self.aliases.without_alias.push(slot);
        }
        self.objects[object.0 as usize].is_displaced = false;
        self.aliases.generation += u32::from(follows_alias);
        self.slots[slot.0 as usize].active_at = self.aliases.generation;
    }

    /// A barrier in a recorder shows that an image is in use, so it becomes active if that displaces nothing.
    pub fn activate_if_undisputed(&mut self, slot: Slot) {
        if self.mode == Mode::Host && !self.is_active(slot) && !self.is_displaced(slot) {
            self.activate(slot, |_| debug_assert!(false, "nothing else has used its memory"));
        }
    }
}
