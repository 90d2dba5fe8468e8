//! Tables from the numbers of a recording to places in a batch.
//!
//! They are never cleared, so that ending a batch does not cost as much as the recording has resources. An entry counts
//! only if the place that it names has the same number.

/// Sets an entry of a table that grows as needed.
#[inline(always)]
pub(super) fn set(table: &mut Vec<u32>, index: u32, value: u32) {
    #[cold]
    fn grow(table: &mut Vec<u32>, index: u32, value: u32) {
        table.resize(index as usize + 1, value);
    }
    match table.get_mut(index as usize) {
        Some(entry) => *entry = value,
        None => grow(table, index, value),
    }
}
