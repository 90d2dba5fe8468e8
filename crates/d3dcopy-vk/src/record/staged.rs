//! The fallbacks. Each loads its sources into scratch memory as packed rows, may convert them there, and stores them.

use ash::vk::{self, ImageLayout as Layout};
use d3dcopy_core::{BlockExtent, Format, ResolveMode};

use super::Engine;
use super::access::{Access, Extent};
use super::batch::{Object, Phase};
use super::emit::NEW_WORK;
use super::end::{End, Place};
use super::hazard::Cuboid;
use super::job::Job;
use crate::error::Result;
use crate::route::{Conversion, Gather, Pitched};
use crate::sync::Scope;

/// A multiple of every block size and of every device's storage buffer alignment.
const ALIGNMENT: u64 = 768;

#[derive(Clone, Copy)]
pub(super) struct Staging<'a> {
    dst: End<'a>,
    /// None for a fill, and two for depth and stencil that are interleaved.
    sources: [Option<End<'a>>; 2],
    conversion: Conversion,
    /// The texel of a fill, repeated.
    pub pattern: [u32; 4],
    pub resolve: Option<(ResolveMode, Format)>,
}

impl<'a> Staging<'a> {
    pub fn new(dst: End<'a>, sources: &[End<'a>], conversion: Conversion) -> Self {
        Self {
            dst,
            sources: [sources.first().copied(), sources.get(1).copied()],
            conversion,
            pattern: [0; 4],
            resolve: None,
        }
    }

    /// How many slices scratch memory holds for each slice of the box.
    fn samples(&self) -> u32 {
        self.sources[0]
            .filter(|_| self.resolve.is_none())
            .map_or(1, |src| src.plane.samples)
            .max(self.dst.plane.samples)
    }

    /// The bytes of a block in each of its scratch ranges: the sources', then the result's unless it is the first's.
    fn block_bytes(&self) -> [u64; 3] {
        let [first, second] = self.sources.map(|src| src.map_or(0, |src| src.plane.block_bytes));
        let result = if self.conversion.gather == Gather::Words { 0 } else { self.dst.plane.block_bytes };
        [first, second, result].map(|bytes| u64::from(bytes * self.samples()))
    }

    /// Whether the pieces must go from the last to the first on each axis, so that none reads what another has written.
    fn runs_backwards(&self) -> [bool; 3] {
        match self.sources[0].filter(|src| src.shares_space(&self.dst)).map(|src| (self.dst.place, src.place)) {
            Some((Place::Linear(dst), Place::Linear(src))) => [dst.offset > src.offset; 3],
            Some((Place::Image(dst), Place::Image(src))) => {
                [dst.origin.x > src.origin.x, dst.origin.y > src.origin.y, dst.origin.z > src.origin.z]
            }
            _ => [false; 3],
        }
    }
}

impl End<'_> {
    fn load_usage(&self) -> (Layout, Scope) {
        let (layout, scope) = match self.plane.samples {
            1 => (Layout::TRANSFER_SRC_OPTIMAL, Scope::COPY_READ),
            _ => (Layout::SHADER_READ_ONLY_OPTIMAL, Scope::COMPUTE_SAMPLE),
        };
        (self.resource.working_layout(layout), scope)
    }

    fn store_usage(&self) -> (Layout, Scope) {
        let (layout, scope) = match (self.plane.samples, self.plane.is_colour()) {
            (1, _) => (Layout::TRANSFER_DST_OPTIMAL, Scope::COPY_WRITE),
            (_, true) => (Layout::COLOR_ATTACHMENT_OPTIMAL, Scope::COLOR_ATTACHMENT),
            (_, false) => (Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL, Scope::DEPTH_ATTACHMENT),
        };
        (self.resource.working_layout(layout), scope)
    }
}

/// A range of scratch memory.
#[derive(Clone, Copy)]
pub(super) struct Scratch {
    object: Object,
    pub range: vk::DescriptorBufferInfo,
}

/// The start and the length of each step along one side.
fn steps(side: u64, step: u64, backwards: bool) -> impl Iterator<Item = (u64, u64)> {
    let count = side.div_ceil(step);
    (0..count)
        .map(move |index| if backwards { count - 1 - index } else { index } * step)
        .map(move |start| (start, step.min(side - start)))
}

impl Engine {
    pub(super) fn stage(&mut self, staging: &Staging<'_>, extent: BlockExtent) -> Result<()> {
        let capabilities = &self.gpu.driver.capabilities;
        let room = capabilities
            .scratch_piece
            .min(capabilities.max_storage_range)
            .clamp(4 * ALIGNMENT, self.gpu.scratch.chunk_size);
        let blocks = (room - 3 * ALIGNMENT) / staging.block_bytes().iter().sum::<u64>();
        let width = extent.width.min(blocks.max(1));
        let height = u64::from(extent.height).min(blocks / width).max(1);
        let depth = u64::from(extent.depth).min(blocks / width / height).max(1);
        let backwards = staging.runs_backwards();
        let mut is_first = true;
        for (z, depth) in steps(extent.depth.into(), depth, backwards[2]) {
            for (y, height) in steps(extent.height.into(), height, backwards[1]) {
                for (x, width) in steps(extent.width, width, backwards[0]) {
                    // The next piece then reuses this one's scratch memory, which is still in the cache.
                    if !std::mem::take(&mut is_first) {
                        self.flush_batch(NEW_WORK)?;
                    }
                    let sources = staging.sources.map(|src| src.map(|src| src.moved(x, y as u32, z as u32)));
                    let piece = Staging { dst: staging.dst.moved(x, y as u32, z as u32), sources, ..*staging };
                    self.stage_piece(&piece, BlockExtent { width, height: height as u32, depth: depth as u32 })?;
                }
            }
        }
        Ok(())
    }

    fn stage_piece(&mut self, piece: &Staging<'_>, extent: BlockExtent) -> Result<()> {
        let dst = &piece.dst;
        // In a buffer, the samples of a box are its slices.
        let in_rows = BlockExtent { depth: extent.depth * piece.samples(), ..extent };
        let extent_of = |end: &End<'_>| if end.plane.samples > 1 { extent } else { in_rows };
        let (written, write_scope) = dst.store_usage();
        let mut accesses = [dst.access(extent_of(dst), written, write_scope, true); 4];
        let mut writes = 1;
        if dst.plane.samples > 1 {
            // A render pass may load and store more than its area, and both aspects.
            accesses[0].extent = Extent::Blocks(Cuboid::WHOLE, written);
            if dst.plane.is_combined() {
                let End { subresource, physical, .. } = dst.sibling();
                self.unsettle(dst.slot, subresource);
                accesses[1] = Access { subresource, physical, ..accesses[0] };
                writes += 1;
            }
        }
        let mut count = writes;
        for src in piece.sources.iter().flatten() {
            let (layout, scope) = src.load_usage();
            accesses[count] = src.access(extent_of(src), layout, scope, false);
            count += 1;
        }
        // A subresource that is both ends changes its layout after the load, so the store waits for the next batch.
        let is_both = matches!(dst.place, Place::Image(_)) && piece.sources[0].is_some_and(|src| src.shares_space(dst));
        let (later, now) = accesses[..count].split_at(if is_both { writes } else { 0 });
        let sizes = piece.block_bytes().map(|bytes| (bytes * extent.count()).next_multiple_of(ALIGNMENT));
        let ranges = self.admit_with_scratch(now, sizes)?;

        let packed = |scratch: Scratch, end: &End<'_>| {
            (scratch.object, Pitched::packed(scratch.range.offset, in_rows, end.plane.block_bytes), false)
        };
        for (src, scratch) in piece.sources.iter().flatten().zip(ranges) {
            if src.plane.samples > 1 {
                self.read_samples(src, src.load_usage().0, extent, piece.resolve, scratch)?;
            } else {
                self.push_load(Phase::Load, src, src.load_usage().0, packed(scratch, src), in_rows);
                self.use_scratch(Phase::Load, Scope::COPY_WRITE);
            }
        }
        let result = self.convert_piece(piece, ranges, in_rows.count())?;
        if is_both {
            let taken = self.batch.scratch_used;
            self.flush_batch(NEW_WORK)?;
            self.batch.scratch_used = taken;
            self.admit(later)?;
        }
        if dst.plane.samples > 1 {
            return self.write_samples(dst, written, extent, result);
        }
        self.push_store(dst, written, packed(result, dst), in_rows);
        self.use_scratch(Phase::Store, Scope::COPY_READ);
        Ok(())
    }

    /// Returns the range that holds what is to be stored. Ranges that the piece has no use for are empty.
    fn convert_piece(&mut self, piece: &Staging<'_>, ranges: [Scratch; 3], blocks: u64) -> Result<Scratch> {
        let result = if ranges[2].range.range == 0 { ranges[0] } else { ranges[2] };
        let is_word = piece.pattern.iter().all(|&word| word == piece.pattern[0]);
        if piece.conversion == (Conversion { gather: Gather::Pattern, ..Conversion::NONE }) && is_word {
            self.push_job(Phase::Convert, Job::Fill { range: result.range, word: piece.pattern[0] });
            self.use_scratch(Phase::Convert, Scope::CLEAR_WRITE);
        } else if piece.conversion != Conversion::NONE {
            let bound = ranges.map(|scratch| if scratch.range.range == 0 { result } else { scratch });
            let block_bytes = piece.dst.plane.block_bytes;
            self.convert(piece.conversion, (piece.pattern, block_bytes), bound, blocks * u64::from(block_bytes))?;
        }
        Ok(result)
    }

    pub(super) fn use_scratch(&mut self, phase: Phase, scope: Scope) {
        self.batch.scratch_scopes[phase as usize] |= scope;
    }

    /// Admits the accesses to a batch that has room for these ranges too.
    fn admit_with_scratch(&mut self, accesses: &[Access], sizes: [u64; 3]) -> Result<[Scratch; 3]> {
        let (total, pool) = (sizes.iter().sum::<u64>(), &self.gpu.scratch);
        let (chunk_size, (chunk, used)) = (pool.chunk_size, self.batch.scratch_used);
        if used + total > chunk_size && chunk + 1 == pool.chunk_count {
            self.flush_batch(NEW_WORK)?;
        }
        self.admit(accesses)?;
        let (chunk, used) = self.batch.scratch_used;
        let (chunk, mut offset) = if used + total > chunk_size { (chunk + 1, 0) } else { (chunk, used) };
        self.batch.scratch_used = (chunk, offset + total);
        if chunk == self.recording.transients.scratch.len() {
            let (pool, driver) = (&self.gpu.scratch, &self.gpu.driver);
            let buffer = if self.is_host() { pool.borrow(driver) } else { pool.shared(driver, chunk) }?;
            self.recording.transients.scratch.push(buffer);
        }
        let (object, buffer) = (Object::scratch(chunk), self.recording.transients.scratch[chunk].handle());
        Ok(sizes.map(|range| {
            offset += range;
            Scratch { object, range: vk::DescriptorBufferInfo { buffer, offset: offset - range, range } }
        }))
    }
}
