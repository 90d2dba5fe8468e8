//! A hash map for keys of a word or two. It is on the path of every call, and the standard hasher costs more than a call.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hash, Hasher};

pub(crate) type WordMap<K, V> = HashMap<K, V, BuildHasherDefault<WordHasher>>;

/// Empties a map in time that follows what it holds. A plain `clear` costs as much as the map has ever held.
#[inline]
pub(crate) fn clear_map<K: Eq + Hash, V>(map: &mut WordMap<K, V>) {
    let held = map.len();
    if held != 0 {
        map.clear();
        if map.capacity() > 32 * held + 1024 {
            map.shrink_to(held);
        }
    }
}

#[derive(Default)]
pub(crate) struct WordHasher(u64);

impl Hasher for WordHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    #[inline(always)]
    fn write_u16(&mut self, word: u16) {
        self.write_u64(word.into());
    }

    #[inline(always)]
    fn write_u32(&mut self, word: u32) {
        self.write_u64(word.into());
    }

    #[inline(always)]
    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    #[inline(always)]
    fn write_u64(&mut self, word: u64) {
        let product = u128::from(self.0 ^ word) * 0x9e37_79b9_7f4a_7c15;
        self.0 = (product >> 64) as u64 ^ product as u64;
    }

    #[inline(always)]
    fn finish(&self) -> u64 {
        self.0
    }
}
