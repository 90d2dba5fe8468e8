//! The bytes of every resource, and what sharing a heap does to them.

use std::collections::HashSet;
use std::ops::Range;

use d3dcopy_core::{BarrierLayout, Format, HeapFlags, PredicationOp, ResourceDesc, ResourceFlags};
use d3dcopy_vk::Capabilities;

use super::grid::{Grid, Sub};
use super::rules::Action;
use super::tile_memory::{HeapTile, TileMemory};
use super::tiling::TILE;
use super::{Byte, Doubts, Platform, texel};
use crate::{Contents, HeapId, Placement, Program, ProgramError, ResourceId};

pub(super) struct Memory<'a> {
    program: &'a Program,
    capabilities: Option<Capabilities>,
    /// The bytes, indexed by resource and then by subresource.
    pub bytes: Vec<Vec<Vec<Byte>>>,
    /// Where each placed resource lies.
    spans: Vec<Option<(HeapId, Range<u64>)>>,
    aliases: Vec<Vec<ResourceId>>,
    /// The subresources of placed render and depth-stencil targets that are not initialised. They stay undefined until
    /// one call writes or discards a whole subresource.
    uninitialised: HashSet<Sub>,
    /// It has the bytes of reserved resources, until [`Memory::finish`].
    pub tiles: TileMemory<'a>,
    /// What the list's predicate says.
    predicate: Verdict,
    /// What becomes of the present call.
    verdict: Verdict,
    /// What that call has written, in a program with tiles.
    written: Vec<Grid>,
    pub doubts: Doubts,
}

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Run,
    Skip,
    /// The predicate's bytes are undefined.
    Either,
}

/// Whether a device keeps the bits of this float depth in such a texture.
/// With no capabilities, it is whether every Direct3D does.
fn keeps_depth(capabilities: Option<&Capabilities>, desc: &ResourceDesc, float: &[Byte]) -> bool {
    let bits = float.iter().rev().fold(0, |bits, byte| bits << 8 | u32::from(byte.value()));
    let is_in_unit_range = float.iter().all(|byte| byte.is_exact()) && bits <= 1.0_f32.to_bits();
    match capabilities.filter(|has| desc.sample_count == 1 || has.keeps_sample_depth(desc.format.has_stencil())) {
        Some(has) => is_in_unit_range || has.unrestricted_depth,
        None => is_in_unit_range && !f32::from_bits(bits).is_subnormal(),
    }
}

impl<'a> Memory<'a> {
    pub fn new(program: &'a Program, platform: &Platform<'_>) -> Result<Self, ProgramError> {
        let has_null_tiles = !program.is_portable && platform.capabilities.is_none_or(|has| has.strict_null_tiles);
        let mut memory = Self {
            program,
            capabilities: platform.capabilities,
            bytes: Vec::new(),
            spans: Vec::new(),
            aliases: Vec::new(),
            uninitialised: HashSet::new(),
            tiles: TileMemory::new(program, if has_null_tiles { Byte::exact(0) } else { Byte::UNDEFINED }),
            predicate: Verdict::Run,
            verdict: Verdict::Run,
            written: Vec::new(),
            doubts: Doubts::default(),
        };
        for (id, resource) in program.resource_ids().zip(&program.resources) {
            let desc = &resource.desc;
            let is_zeroed = !program.is_portable && !program.heap_of(id).1.contains(HeapFlags::CREATE_NOT_ZEROED);
            let fresh = if is_zeroed { Byte::exact(0) } else { Byte::UNDEFINED };
            memory.bytes.push(Grid::all(program, id).iter().map(|grid| vec![fresh; grid.len()]).collect());
            memory.spans.push(match resource.placement {
                Placement::Committed(..) | Placement::Reserved(_) => None,
                Placement::Placed(heap, start) => {
                    let size = if desc.is_buffer() { desc.width } else { (platform.texture_size)(desc) };
                    Some((heap, start..start.saturating_add(size)))
                }
            });
        }
        let placed: Vec<_> = program.resource_ids().filter(|id| memory.spans[id.0].is_some()).collect();
        let aliases = |id| placed.iter().copied().filter(|&other| memory.shared(id, other).is_some()).collect();
        memory.aliases = program.resource_ids().map(aliases).collect();
        let is_texture = |id: &ResourceId| !program.desc(*id).is_buffer();
        for id in program.resource_ids().filter(is_texture) {
            if memory.spans[id.0].is_some() {
                memory.invalidate(id);
                memory.use_heap(id);
            }
        }
        for (id, resource) in program.resource_ids().zip(&program.resources) {
            if let Some(contents) = &resource.contents {
                memory.write_contents(id, &Grid::all(program, id), contents)?;
            }
            if is_texture(&id) && resource.initial_state == BarrierLayout::Undefined.into() {
                memory.invalidate(id);
            }
        }
        Ok(memory)
    }

    pub fn write_contents(&mut self, id: ResourceId, grids: &[Grid], contents: &Contents) -> Result<(), ProgramError> {
        let mut bytes =
            self.program.bytes_for(id, contents, grids.iter().map(Grid::len).sum())?.into_iter().map(Byte::exact);
        for grid in grids {
            self.write(grid, bytes.by_ref().take(grid.len()).collect());
        }
        self.use_heap(id);
        self.perform(&Action::EndCall);
        Ok(())
    }

    pub fn finish(mut self) -> (Vec<Vec<Vec<Byte>>>, Doubts) {
        for id in self.program.resource_ids() {
            if self.tiles.holds(id) {
                self.bytes[id.0] = Grid::all(self.program, id).iter().map(|grid| self.tiles.read(grid)).collect();
            }
        }
        (self.bytes, Doubts { misses_tiles: self.tiles.has_missed, ..self.doubts })
    }

    pub fn perform(&mut self, action: &Action) {
        match *action {
            Action::Copy { dst, src } => {
                let bytes = self.read(&src);
                if self.program.is_portable && dst.is_24_bit_depth(self.program) && !src.is_24_bit_depth(self.program) {
                    self.doubts.overfills_depth |= bytes.chunks(4).any(|word| word[3] != Byte::exact(0));
                }
                self.write(&dst, bytes);
            }
            Action::Predicate(None) => self.predicate = Verdict::Run,
            Action::Predicate(Some((value, operation))) => {
                let bytes = self.read(&value);
                let is_zero = bytes.iter().all(|&byte| byte == Byte::exact(0));
                self.predicate = match is_zero || bytes.iter().any(|byte| !byte.admits(0)) {
                    false => Verdict::Either,
                    true if is_zero == (operation == PredicationOp::EqualZero) => Verdict::Skip,
                    true => Verdict::Run,
                };
            }
            Action::Predicated => self.verdict = self.predicate,
            Action::EndCall => {
                self.verdict = Verdict::Run;
                if self.tiles.end_call() {
                    for grid in std::mem::take(&mut self.written) {
                        self.write(&grid, vec![Byte::UNDEFINED; grid.len()]);
                        self.use_heap(grid.at.0);
                    }
                    self.tiles.end_call();
                }
                self.written.clear();
            }
            Action::Fill { dst, ref block } => self.write(&dst, block.repeat(dst.len() / block.len())),
            Action::Resolve { dst, src, format, mode } => {
                let (source, texel_len) = (self.read(&src), dst.block.bytes as usize);
                let texels = (0..dst.len()).step_by(texel_len).flat_map(|at| {
                    let samples: Vec<_> = source.chunks(dst.len()).map(|sample| &sample[at..at + texel_len]).collect();
                    texel::resolve(format, mode, &samples)
                });
                self.write(&dst, texels.collect());
            }
            Action::State(..) | Action::GlobalBarrier | Action::Release(_) => {}
        }
    }

    /// The resources that share heap memory with this one.
    pub fn aliases(&self, id: ResourceId) -> &[ResourceId] {
        self.aliases.get(id.0).map_or(&[], Vec::as_slice)
    }

    /// In a program with tiles, the heaps' tiles that a subresource lies in.
    pub fn heap_tiles(&self, at: Sub) -> Vec<HeapTile> {
        match self.spans[at.0.0].as_ref().filter(|_| !self.tiles.is_empty()) {
            Some((heap, span)) => {
                let end = span.end.min(self.program.heaps[heap.0].size).div_ceil(TILE);
                (span.start / TILE..end).map(|tile| (heap.0, tile as u32)).collect()
            }
            None => self.tiles.places(at).collect(),
        }
    }

    /// The bytes that a placed resource has in a heap's tile: where they lie in the resource, and in the tile.
    fn in_tile(&self, placed: ResourceId, (heap, tile): HeapTile) -> Option<[Range<usize>; 2]> {
        let (span, start) = (&self.spans[placed.0].as_ref().filter(|span| span.0.0 == heap)?.1, u64::from(tile) * TILE);
        let both = Some(span.start.max(start)..span.end.min(start + TILE)).filter(|both| !both.is_empty())?;
        Some([span.start, start].map(|base| (both.start - base) as usize..(both.end - base) as usize))
    }

    /// Updates the placed resources that lie in a heap's tile which has just been written.
    fn show_to_placed(&mut self, place: HeapTile) {
        for id in self.program.resource_ids() {
            let Some([own, in_tile]) = self.in_tile(id, place) else { continue };
            match self.tiles.linear(place, false) {
                _ if !self.program.desc(id).is_buffer() => self.invalidate(id),
                Some(bytes) => self.bytes[id.0][0][own].copy_from_slice(&bytes[in_tile]),
                None => self.bytes[id.0][0][own].fill(Byte::UNDEFINED),
            }
        }
    }

    /// Updates the heap's tiles in which a placed resource lies.
    fn show_to_tiles(&mut self, id: ResourceId) {
        for place in self.heap_tiles((id, 0)) {
            let Some(([own, in_tile], bytes)) =
                self.in_tile(id, place).and_then(|it| Some((it, self.tiles.linear(place, true)?)))
            else {
                continue;
            };
            match self.program.desc(id).is_buffer() {
                true => bytes[in_tile].copy_from_slice(&self.bytes[id.0][0][own]),
                false => bytes.fill(Byte::UNDEFINED),
            }
        }
    }

    fn reach_placed(&mut self, at: Sub, writes: bool) {
        self.heap_tiles(at).into_iter().for_each(|place| self.tiles.reach(place, None, writes));
    }

    /// The part of a heap that two different resources both cover.
    fn shared(&self, one: ResourceId, other: ResourceId) -> Option<Range<u64>> {
        let ((heap, span), (other_heap, other_span)) = (self.spans[one.0].as_ref()?, self.spans[other.0].as_ref()?);
        let both = span.start.max(other_span.start)..span.end.min(other_span.end);
        (one != other && heap == other_heap && !both.is_empty()).then_some(both)
    }

    /// Updates the resources that share heap memory with one that was just used. Two buffers see each other's bytes. If
    /// either is a texture, the other resource's bytes become undefined.
    pub fn use_heap(&mut self, used: ResourceId) {
        self.show_to_tiles(used);
        for other in self.aliases[used.0].clone() {
            let Some(shared) = self.shared(used, other) else { continue };
            let [from, to] = [used, other].map(|id| {
                let start = self.spans[id.0].as_ref().map_or(0, |(_, span)| span.start);
                (shared.start - start) as usize..(shared.end - start) as usize
            });
            match [used, other].map(|id| self.program.desc(id).is_buffer()) {
                [true, true] => {
                    let bytes = self.bytes[used.0][0][from].to_vec();
                    self.bytes[other.0][0][to].copy_from_slice(&bytes);
                }
                [false, true] => self.bytes[other.0][0][to].fill(Byte::UNDEFINED),
                [_, false] => self.invalidate(other),
            }
        }
    }

    fn invalidate(&mut self, texture: ResourceId) {
        let targets = ResourceFlags::ALLOW_RENDER_TARGET | ResourceFlags::ALLOW_DEPTH_STENCIL;
        for (index, bytes) in (0..).zip(&mut self.bytes[texture.0]) {
            bytes.fill(Byte::UNDEFINED);
            if self.program.desc(texture).flags.intersects(targets) && self.spans[texture.0].is_some() {
                self.uninitialised.insert((texture, index));
            }
        }
    }

    fn read(&mut self, grid: &Grid) -> Vec<Byte> {
        if self.tiles.holds(grid.at.0) {
            return self.tiles.read(grid);
        }
        self.reach_placed(grid.at, false);
        let stored = &self.bytes[grid.at.0.0][grid.at.1 as usize];
        grid.rows().into_iter().flat_map(|row| &stored[row]).copied().collect()
    }

    fn write(&mut self, grid: &Grid, mut bytes: Vec<Byte>) {
        let (resource, index) = grid.at;
        match self.verdict {
            Verdict::Run => {}
            Verdict::Skip => return,
            Verdict::Either => bytes.fill(Byte::UNDEFINED),
        }
        if bytes.len() == self.bytes[resource.0][index as usize].len() && self.verdict == Verdict::Run {
            self.uninitialised.remove(&grid.at);
        }
        if bytes.is_empty() || self.uninitialised.contains(&grid.at) {
            return;
        }
        let desc = self.program.desc(resource);
        let can_be_depth = desc.format.is_depth() || desc.flags.contains(ResourceFlags::ALLOW_DEPTH_STENCIL);
        if (can_be_depth || desc.format.has_stencil()) && grid.block.bytes == 4 {
            for depth in bytes.chunks_mut(4) {
                if desc.format.group() == Format::R24G8_TYPELESS {
                    // A device that emulates such depth may keep a top byte that it was given.
                    depth[3] = if self.doubts.overfills_depth { Byte::UNDEFINED } else { Byte::exact(0) };
                } else if (self.capabilities.is_some() || self.program.is_portable)
                    && !keeps_depth(self.capabilities.as_ref(), desc, depth)
                {
                    depth.fill(Byte::UNDEFINED);
                }
            }
        }
        if self.program.is_portable && desc.format.group() == Format::B8G8R8X8_TYPELESS {
            // The pages call these bits unused, and do not say that a texture keeps them.
            bytes.chunks_mut(4).flat_map(|texel| texel.get_mut(3)).for_each(|byte| *byte = Byte::UNDEFINED);
        }
        self.written.extend((!self.tiles.is_empty()).then_some(*grid));
        if self.tiles.holds(resource) {
            return self.tiles.write(grid, &bytes).into_iter().for_each(|place| self.show_to_placed(place));
        }
        self.reach_placed(grid.at, true);
        grid.store(&mut self.bytes[resource.0][index as usize], &bytes);
    }
}
