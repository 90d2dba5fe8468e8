//! A value for each subresource, stored once for each run of neighbours that have the same.
//!
//! Most resources are one run, and then nothing depends on how many subresources they have. Where changes split a
//! resource into very many runs, each subresource gets a run of its own, so that finding and changing one stays cheap.

use super::{SubresourceIndex, Subresources};

#[derive(Clone, Copy, Debug)]
struct Run<T> {
    /// One past its last subresource. It starts where the run before it ends.
    end: u32,
    value: T,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Runs<T> {
    /// The value of every subresource while `split` is empty.
    uniform: T,
    len: u32,
    split: Vec<Run<T>>,
}

impl<T: Copy + PartialEq> Runs<T> {
    pub fn new(len: u32, value: T) -> Self {
        Self { uniform: value, len, split: Vec::new() }
    }

    /// Starts again, and keeps its memory.
    #[inline]
    pub fn reset(&mut self, len: u32, value: T) {
        (self.uniform, self.len) = (value, len);
        self.split.clear();
    }

    /// Becomes a copy of `other`, with each value converted.
    pub fn assign<U: Copy>(&mut self, other: &Runs<U>, convert: impl Fn(U) -> T) {
        self.reset(other.len, convert(other.uniform));
        self.split.extend(other.split.iter().map(|run| Run { end: run.end, value: convert(run.value) }));
    }

    #[inline(always)]
    pub fn all(&self) -> Subresources {
        Subresources { start: 0, end: self.len }
    }

    /// `None` for an index outside the resource.
    #[inline]
    pub fn get(&self, index: SubresourceIndex) -> Option<&T> {
        (index.0 < self.len).then(|| self.split.get(self.position(index.0)).map_or(&self.uniform, |run| &run.value))
    }

    /// The value of a run that holds all of `range`, if one does. A change to it reaches the whole run.
    #[inline(always)]
    pub fn run_holding(&mut self, range: Subresources) -> Option<&mut T> {
        debug_assert!(range.start < range.end && range.end <= self.len);
        if self.split.is_empty() {
            return Some(&mut self.uniform);
        }
        let position = self.position(range.start);
        self.split.get_mut(position).filter(|run| run.end >= range.end).map(|run| &mut run.value)
    }

    /// The value of the run that is just `range`, if there is one.
    #[inline(always)]
    pub fn run_equal_to(&mut self, range: Subresources) -> Option<&mut T> {
        if self.split.is_empty() {
            return (range.len() == self.len).then_some(&mut self.uniform);
        }
        let position = self.position(range.start);
        let start = position.checked_sub(1).map_or(0, |before| self.split[before].end);
        self.split
            .get_mut(position)
            .filter(|run| (start, run.end) == (range.start, range.end))
            .map(|run| &mut run.value)
    }

    /// Each run, in order. Neighbours may have equal values.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (Subresources, &T)> {
        let mut start = 0;
        let split = self.split.iter().map(|run| (run.end, &run.value));
        let uniform = (self.split.is_empty() && self.len != 0).then_some((self.len, &self.uniform));
        uniform
            .into_iter()
            .chain(split)
            .map(move |(end, value)| ((std::mem::replace(&mut start, end)..end).into(), value))
    }

    #[inline(always)]
    pub fn fill(&mut self, range: Subresources, value: T) {
        self.update(range, |_, old| *old = value);
    }

    /// Calls `change` once for each longest part of `range` whose subresources have one value.
    #[inline(always)]
    pub fn update(&mut self, range: Subresources, mut change: impl FnMut(Subresources, &mut T)) {
        debug_assert!(range.start <= range.end && range.end <= self.len);
        if self.split.is_empty() && range.len() == self.len {
            if self.len != 0 {
                change(range, &mut self.uniform);
            }
        } else if range.len() == 1 && self.is_dense() {
            change(range, &mut self.split[range.start as usize].value);
        } else {
            self.update_parts(range, &mut change);
        }
    }

    /// Gives a value to a part of the run at `position`, and joins it to equal neighbours.
    #[inline(always)]
    fn replace(&mut self, position: usize, part: Subresources, value: T) {
        let (run, before) = (self.split[position], position.checked_sub(1).map(|before| self.split[before]));
        let (is_first, is_last) = (before.map_or(0, |before| before.end) == part.start, run.end == part.end);
        let joins_before = is_first && before.is_some_and(|before| before.value == value);
        let joins_after = is_last && self.split.get(position + 1).is_some_and(|after| after.value == value);
        let new = Run { end: part.end, value };
        match (is_first, is_last) {
            (true, true) => {
                self.split[position] = new;
                if joins_before || joins_after {
                    self.split.drain(position - usize::from(joins_before)..position + usize::from(joins_after));
                }
            }
            (true, false) if joins_before => self.split[position - 1].end = part.end,
            (true, false) => self.split.insert(position, new),
            (false, _) => {
                self.split[position].end = part.start;
                if !is_last {
                    self.split.insert(position + 1, run);
                }
                if !joins_after {
                    self.split.insert(position + 1, new);
                }
            }
        }
        if let [only] = self.split[..] {
            self.reset(self.len, only.value);
        }
    }

    #[inline(never)]
    fn update_parts(&mut self, range: Subresources, change: &mut dyn FnMut(Subresources, &mut T)) {
        if range.len() == 0 {
            return;
        }
        if self.split.is_empty() {
            self.split.push(Run { end: self.len, value: self.uniform });
        }
        let position = self.position(range.start);
        if self.split[position].end >= range.end && self.split.len() < self.most_runs() {
            let mut value = self.split[position].value;
            change(range, &mut value);
            if value != self.split[position].value {
                self.replace(position, range, value);
            } else if self.split.len() == 1 {
                self.reset(self.len, value);
            }
            return;
        }
        let first = self.split_at(range.start);
        let end = self.split_at(range.end);
        let mut start = range.start;
        for equal in self.split[first..end].chunk_by_mut(|a, b| a.value == b.value) {
            let (end, mut value) = (equal[equal.len() - 1].end, equal[0].value);
            change((std::mem::replace(&mut start, end)..end).into(), &mut value);
            equal.iter_mut().for_each(|run| run.value = value);
        }
        if range.len() == self.len || self.split.len() <= self.most_runs() {
            self.join(first.saturating_sub(1), (end + 1).min(self.split.len()));
        } else if !self.is_dense() {
            self.make_dense();
        }
        debug_assert!(self.split.last().is_none_or(|run| run.end == self.len));
    }

    /// With more runs than this, inserting one costs more than giving each subresource its own did.
    fn most_runs(&self) -> usize {
        (self.len as usize / 16).max(32)
    }

    #[inline(always)]
    fn is_dense(&self) -> bool {
        self.split.len() == self.len as usize
    }

    /// Where in `split` the run that holds a subresource is.
    #[inline(always)]
    fn position(&self, index: u32) -> usize {
        if self.is_dense() { index as usize } else { self.split.partition_point(|run| run.end <= index) }
    }

    /// Makes a run start at `index`, and returns where in `split` it is.
    #[inline(always)]
    fn split_at(&mut self, index: u32) -> usize {
        let position = self.position(index);
        let start = position.checked_sub(1).map_or(0, |before| self.split[before].end);
        if start == index {
            return position;
        }
        self.split.insert(position, Run { end: index, ..self.split[position] });
        position + 1
    }

    /// Joins the equal neighbours among `split[first..end]`.
    #[inline(always)]
    fn join(&mut self, first: usize, end: usize) {
        let mut kept = first;
        for next in first + 1..end {
            kept += usize::from(self.split[kept].value != self.split[next].value);
            self.split[kept] = self.split[next];
        }
        self.split.drain(kept + 1..end);
        if let [only] = self.split[..] {
            self.reset(self.len, only.value);
        }
    }

    #[cold]
    fn make_dense(&mut self) {
        let mut position = self.split.len() - 1;
        self.split.resize(self.len as usize, self.split[position]);
        // From the back, each run is read before its place is written.
        for index in (0..self.len).rev() {
            if position > 0 && self.split[position - 1].end > index {
                position -= 1;
            }
            self.split[index as usize] = Run { end: index + 1, value: self.split[position].value };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_agree_with_one_value_for_each_subresource() {
        let mut seed = 1_u64;
        let mut below = |limit: u32| {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (seed >> 33) as u32 % limit
        };
        let mut was_dense = false;
        for len in [1, 2, 9, 33, 700] {
            let (mut runs, mut plain) = (Runs::new(len, 0), vec![0; len as usize]);
            for _ in 0..3000 {
                let (start, value) = (below(len), below(3));
                let range = Subresources::from(match below(400) {
                    0 => 0..len,
                    1..20 => start..start + below(len - start + 1),
                    _ => start..start + 1,
                });
                let part = &mut plain[range.start as usize..range.end as usize];
                let expected: Vec<_> = part.chunk_by(|a, b| a == b).map(|run| (run.len() as u32, run[0])).collect();
                let mut seen = Vec::new();
                runs.update(range, |part, old| seen.push((part.len(), std::mem::replace(old, value))));
                part.fill(value);
                assert_eq!(seen, expected);
                let values = runs.iter().flat_map(|(part, &value)| std::iter::repeat_n(value, part.len() as usize));
                assert!(values.eq(plain.iter().copied()));
                assert_eq!(runs.get(SubresourceIndex(start)), Some(&plain[start as usize]));
                was_dense |= len == 700 && runs.is_dense();
            }
            assert_eq!(runs.get(SubresourceIndex(len)), None);
        }
        assert!(was_dense);
    }

    #[test]
    fn a_change_that_is_undone_leaves_one_run() {
        let mut runs = Runs::new(5120, 0);
        runs.fill(SubresourceIndex(77).into(), 1);
        assert_eq!(runs.iter().count(), 3);
        runs.fill(SubresourceIndex(77).into(), 0);
        assert_eq!(runs.iter().count(), 1);
    }
}
