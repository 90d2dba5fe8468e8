//! The tracker against sets of single cells.

use std::collections::HashSet;

use d3dcopy_core::{BlockExtent, BlockOrigin};

use super::*;
use crate::route::Pitched;

struct Random(u64);

impl Random {
    fn below(&mut self, limit: u32) -> u32 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as u32 % limit
    }

    fn size(&mut self, most: u32) -> u32 {
        let limit = if self.below(20) == 0 { most } else { 4 };
        1 + self.below(limit)
    }
}

/// The accesses to one space, of which there may be none yet.
#[derive(Default)]
struct Space(Option<Accesses>);

impl Space {
    fn add<A: Area>(&mut self, hazards: &mut Hazards<A>, area: &A, is_write: bool) {
        match &mut self.0 {
            Some(accesses) => hazards.add(accesses, area, is_write),
            None => self.0 = Some(Accesses::new(area, is_write)),
        }
    }

    fn contact<A: Area>(&self, hazards: &mut Hazards<A>, area: &A, is_write: bool) -> Contact {
        self.0.map_or(Contact::Apart, |accesses| hazards.contact(&accesses, area, is_write))
    }
}

/// Compares with sets of single cells. Accesses that overlap are left out, so that the sets grow large.
fn agrees_with_brute_force<A: Area>(generate: impl Fn(&mut Random) -> (A, Vec<[u64; 3]>)) {
    let mut random = Random(1);
    let mut hazards = Hazards::default();
    let mut outcomes = [0; 2];
    for _ in 0..20 {
        hazards.clear();
        let mut spaces: [Space; 2] = Default::default();
        let mut touched: [[HashSet<[u64; 3]>; 2]; 2] = Default::default();
        for _ in 0..1500 {
            let (space, write) = (random.below(2) as usize, random.below(3) != 0);
            let (area, cells) = generate(&mut random);
            let [reads, writes] = &touched[space];
            let expected = cells.iter().any(|cell| writes.contains(cell) || (write && reads.contains(cell)));
            assert_eq!(spaces[space].contact(&mut hazards, &area, write) == Contact::Overlap, expected);
            outcomes[usize::from(expected)] += 1;
            if !expected {
                spaces[space].add(&mut hazards, &area, write);
                touched[space][usize::from(write)].extend(cells);
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count > 3000), "{outcomes:?}");
}

#[test]
fn boxes_overlap_exactly_when_they_share_a_block() {
    agrees_with_brute_force(|random| {
        let origin = BlockOrigin { x: random.below(150), y: random.below(150), z: random.below(4) };
        let extent = BlockExtent { width: random.size(70).into(), height: random.size(70), depth: random.size(4) };
        let mut cells = Vec::new();
        for z in origin.z..origin.z + extent.depth {
            for y in origin.y..origin.y + extent.height {
                cells.extend((0..extent.width).map(|x| [u64::from(origin.x) + x, y.into(), z.into()]));
            }
        }
        (Cuboid::of(origin, extent), cells)
    });
}

#[test]
fn tiles_of_one_size_overlap_exactly_when_they_share_a_block() {
    agrees_with_brute_force(|random| {
        // Now and then one is two tiles wide, and seldom one is out of line.
        let (shift, width) = (u32::from(random.below(1500) == 0), if random.below(9) == 0 { 6 } else { 3 });
        let origin = BlockOrigin { x: random.below(80) * 3 + shift, y: random.below(6) * 2, z: random.below(2) };
        let cells = (0..width * 2)
            .map(|cell| [(origin.x + cell % width).into(), (origin.y + cell / width).into(), origin.z.into()]);
        (Cuboid::of(origin, BlockExtent { width: width.into(), height: 2, depth: 1 }), cells.collect())
    });
}

#[test]
fn tiles_whose_sides_are_powers_of_two_overlap_exactly_when_they_share_a_block() {
    agrees_with_brute_force(|random| {
        let (shift, width) = (u32::from(random.below(1500) == 0), if random.below(9) == 0 { 8 } else { 4 });
        let origin = BlockOrigin { x: random.below(80) * 4, y: random.below(6) * 2 + shift, z: random.below(2) };
        let cells = (0..width * 2)
            .map(|cell| [(origin.x + cell % width).into(), (origin.y + cell / width).into(), origin.z.into()]);
        (Cuboid::of(origin, BlockExtent { width: width.into(), height: 2, depth: 1 }), cells.collect())
    });
}

#[test]
fn rows_overlap_exactly_when_they_share_a_byte() {
    agrees_with_brute_force(|random| {
        let extent = BlockExtent { width: random.size(48).into(), height: random.size(12), depth: 1 };
        let rows = Pitched {
            offset: random.below(20_000).into(),
            row_pitch: 48 + 16 * u64::from(random.below(2)),
            slice_pitch: 0,
        };
        let starts = (0..u64::from(extent.height)).map(|row| rows.offset + row * rows.row_pitch);
        (
            Span::of(rows, extent, 1),
            starts.flat_map(|start| start..start + extent.width).map(|byte| [byte, 0, 0]).collect(),
        )
    });
}

#[test]
fn ranges_of_one_size_overlap_exactly_when_they_share_a_byte() {
    agrees_with_brute_force(|random| {
        let (start, size) =
            (u64::from(random.below(900)) * 12 + (3 << 40), if random.below(1500) == 0 { 5 } else { 12 });
        (Span::range(start, size), (start..start + size).map(|byte| [byte, 0, 0]).collect())
    });
}

#[test]
fn a_box_taller_and_narrower_than_the_tiles_is_not_taken_for_a_row_of_them() {
    let area = |x, y, width, height| Cuboid::of(BlockOrigin { x, y, z: 0 }, BlockExtent { width, height, depth: 1 });
    for side in 2..70 {
        for width in 1..side.into() {
            let tile = |column: u32, row: u32| area(column * side, row * side, side.into(), side);
            let mut hazards = Hazards::default();
            let mut space = Space::default();
            (0..12).for_each(|column| space.add(&mut hazards, &tile(column * 2, 1), true));
            assert_eq!(space.contact(&mut hazards, &tile(1, 1), true), Contact::Apart);
            let contact = space.contact(&mut hazards, &area(0, 0, width, side + 1), true);
            assert_eq!(contact, Contact::Overlap, "{width} wide, among tiles of {side}");
        }
    }
}

#[test]
fn tiles_of_one_footprint_overlap_exactly_when_they_share_a_byte() {
    agrees_with_brute_force(|random| {
        // Seldom one is out of line, or runs on into the next pitch.
        let odd = [1, 64, 63][random.below(3) as usize] * u32::from(random.below(900) == 0);
        let offset = u64::from(6401 + random.below(40) * 128 + random.below(21) * 3 + odd);
        let rows = Pitched { offset, row_pitch: 64, slice_pitch: 0 };
        let bytes = (0..6).map(|byte| [offset + byte / 3 * 64 + byte % 3, 0, 0]);
        (Span::of(rows, BlockExtent { width: 3, height: 2, depth: 1 }, 1), bytes.collect())
    });
}

#[test]
fn boxes_in_one_footprint_are_compared_with_their_neighbours_alone() {
    let column = |x: u64| {
        let rows = Pitched { offset: 100 + x * 4, row_pitch: 16384, slice_pitch: 0 };
        Span::of(rows, BlockExtent { width: 4 - x % 2, height: 64, depth: 1 }, 1)
    };
    let mut hazards = Hazards::default();
    let mut space = Space::default();
    space.add(&mut hazards, &column(0), true);
    for x in 1..4096 {
        assert_eq!(space.contact(&mut hazards, &column(x), true), Contact::Interleaved);
        space.add(&mut hazards, &column(x), true);
    }
    for x in 0..4096 {
        assert_eq!(space.contact(&mut hazards, &column(x), true), Contact::Overlap);
        let Index::Columns(first) = hazards.lists[0].index else { panic!("no columns") };
        let mut visits = 0;
        assert!(hazards.grids.visit_near(first, &column(x), 4096, |_| visits += 1));
        assert!(visits <= 8, "{visits} at {x}");
    }
}
