//! The fallbacks. Each loads its sources into scratch memory as packed rows, may convert them there, and stores them.
//!
//! A box that needs more scratch memory than one *piece* has goes in several.
//!
//! Under a predicate, a copy from scratch memory always takes place, so the destination's old bytes are loaded too, and
//! go back if the call is skipped. A draw just leaves its samples out.

use ash::vk::{self, ImageLayout as Layout};
use d3dcopy_core::{BlockExtent, BlockOrigin, Subresource};

use super::native::{self, BufferRows, buffer_access, image_access};
use super::predicate::Predicate;
use super::{Encoder, shaders};
use crate::batch::{Access, Command, Cuboid, Endpoint, Extent, Phase};
use crate::driver::{Result, Scope};
use crate::meta::{Combine, Gather};
use crate::route::{Convert, Load, NativeCopy, Operand, Pitched, Place, Staging, Store, StoredSurface};
use crate::track::{Mode, Usage};

/// A multiple of every block size and of every device's storage buffer alignment.
const ALIGNMENT: u64 = 768;

/// A range of scratch memory.
#[derive(Clone, Copy)]
struct Scratch {
    chunk: Endpoint,
    range: vk::DescriptorBufferInfo,
}

impl Scratch {
    fn packed(self, extent: BlockExtent, block_bytes: u32) -> BufferRows {
        BufferRows {
            buffer: self.chunk,
            rows: Pitched::packed(self.range.offset, extent, block_bytes),
            owns_gaps: false,
        }
    }
}

/// How many slices scratch memory holds for each slice of the box: one for each sample.
fn slices_per_slice(staging: &Staging<'_>) -> u32 {
    match staging.sources[0] {
        Some((_, Load::Dispatch(_, constants))) if constants.mode == Combine::Each => constants.samples,
        _ => staging.dst.plane.samples,
    }
}

/// The bytes that a block takes in the range of each source, in that of the result, and in that of the destination's old
/// bytes. A conversion that keeps the size of a block works in the first source's range.
fn block_bytes(staging: &Staging<'_>) -> [u64; 4] {
    let [first, second] = staging.sources.map(|source| source.map_or(0, |(src, _)| src.plane.block_bytes));
    let result = match staging.convert {
        Convert::Nothing => 0,
        Convert::Dispatch { constants, .. } if constants.gather == Gather::Words => 0,
        Convert::Dispatch { .. } | Convert::Fill(_) => staging.dst.plane.block_bytes,
    };
    let old = if loads_destination(staging) { staging.dst.plane.block_bytes } else { 0 };
    [first, second, result, old].map(|bytes| u64::from(bytes * slices_per_slice(staging)))
}

fn loads_destination(staging: &Staging<'_>) -> bool {
    staging.is_predicated && matches!(staging.store, Store::Copy)
}

/// The first source, if it lies in the same buffer or subresource as the destination.
fn source_beside<'a>(staging: &Staging<'a>) -> Option<StoredSurface<'a>> {
    staging.sources[0].map(|(src, _)| src).filter(|src| src.shares_space(&staging.dst))
}

/// Whether the pieces must go from the last to the first on each axis, so that none reads what another has written.
fn runs_backwards(staging: &Staging<'_>) -> [bool; 3] {
    match source_beside(staging).map(|src| (staging.dst.at, src.at)) {
        Some((Place::Buffer(dst), Place::Buffer(src))) => [dst.offset > src.offset; 3],
        Some((Place::Image(dst), Place::Image(src))) => {
            [dst.origin.x > src.origin.x, dst.origin.y > src.origin.y, dst.origin.z > src.origin.z]
        }
        _ => [false; 3],
    }
}

pub(super) fn load_usage(src: &StoredSurface<'_>, load: Load) -> Usage {
    let (layout, scope) = match load {
        Load::Copy => (Layout::TRANSFER_SRC_OPTIMAL, Scope::COPY_READ),
        Load::Dispatch(..) => (Layout::SHADER_READ_ONLY_OPTIMAL, Scope::COMPUTE_SAMPLE),
    };
    Usage { layout: src.resource.working_layout(layout), scope }
}

pub(super) fn store_usage(dst: &StoredSurface<'_>, store: Store) -> Usage {
    let (layout, scope) = match store {
        Store::Copy => (Layout::TRANSFER_DST_OPTIMAL, Scope::COPY_WRITE),
        Store::Draw(..) if dst.plane.is_colour() => (Layout::COLOR_ATTACHMENT_OPTIMAL, Scope::COLOR_ATTACHMENT),
        Store::Draw(..) => (Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL, Scope::DEPTH_ATTACHMENT),
    };
    Usage { layout: dst.resource.working_layout(layout), scope }
}

fn access(surface: &StoredSurface<'_>, extent: BlockExtent, Usage { layout, scope }: Usage) -> Access {
    match surface.at {
        Place::Buffer(rows) => buffer_access(&surface.at(rows), extent, scope),
        Place::Image(place) => image_access(&surface.at(place), extent, layout, scope),
    }
}

/// The start and the length of each step along one side.
fn steps(side: u64, step: u64, backwards: bool) -> impl Iterator<Item = (u64, u64)> {
    let count = side.div_ceil(step);
    (0..count)
        .map(move |index| if backwards { count - 1 - index } else { index } * step)
        .map(move |start| (start, step.min(side - start)))
}

pub(super) fn run(encoder: &mut Encoder, staging: &Staging<'_>, extent: BlockExtent) -> Result<()> {
    let capabilities = encoder.capabilities();
    let room = capabilities
        .scratch_piece
        .min(capabilities.max_storage_range)
        .clamp(5 * ALIGNMENT, encoder.scratch_chunk_size());
    let blocks = (room - 4 * ALIGNMENT) / block_bytes(staging).iter().sum::<u64>();
    let width = extent.width.min(blocks.max(1));
    let height = u64::from(extent.height).min(blocks / width).max(1);
    let depth = u64::from(extent.depth).min(blocks / width / height).max(1);
    let backwards = runs_backwards(staging);
    let mut is_first = true;
    for (z, depth) in steps(extent.depth.into(), depth, backwards[2]) {
        for (y, height) in steps(extent.height.into(), height, backwards[1]) {
            for (x, width) in steps(extent.width, width, backwards[0]) {
                // In a new batch this piece reuses the last one's scratch memory, which is still in the cache.
                if !std::mem::take(&mut is_first) {
                    encoder.end_batch()?;
                }
                let (y, z) = (y as u32, z as u32);
                let sources = staging.sources.map(|source| source.map(|(src, load)| (src.moved(x, y, z), load)));
                let piece = Staging { dst: staging.dst.moved(x, y, z), sources, ..*staging };
                run_bridged(encoder, &piece, BlockExtent { width, height: height as u32, depth: depth as u32 })?;
            }
        }
    }
    Ok(())
}

/// Runs a piece, with a copy to or from a bridge on each side that needs one.
fn run_bridged(encoder: &mut Encoder, piece: &Staging<'_>, extent: BlockExtent) -> Result<()> {
    let (format, is_source) = match piece.bridges(encoder.capabilities()) {
        [Some(format), _] => (format, true),
        [None, Some(format)] => (format, false),
        [None, None] => return run_piece(encoder, piece, extent),
    };
    let own = piece.sources[0].filter(|_| is_source).map_or(piece.dst, |(src, _)| src);
    // Under a predicate the destination's old samples go to its bridge first, so that cannot be the source's too.
    let taken = piece.sources[0].filter(|_| piece.is_predicated).map(|(src, _)| src.resource);
    let (resource, ids) = encoder.bridge((format, own.plane.samples), extent, taken)?;
    let bridge = Operand { resource: &resource.0, ids }.image(Subresource::default(), BlockOrigin::default());
    if is_source {
        native::copy(encoder, NativeCopy::ImageCopy, (&bridge, &own), extent)?;
        run_bridged(encoder, &piece.loading_from(bridge), extent)
    } else {
        if piece.is_predicated {
            native::copy(encoder, NativeCopy::ImageCopy, (&bridge, &own), extent)?;
        }
        run_bridged(encoder, &piece.storing_to(encoder.capabilities(), bridge), extent)?;
        native::copy(encoder, NativeCopy::ImageCopy, (&own, &bridge), extent)
    }
}

fn run_piece(encoder: &mut Encoder, piece: &Staging<'_>, extent: BlockExtent) -> Result<()> {
    // In a buffer, the samples of a box are its slices.
    let in_rows = BlockExtent { depth: extent.depth * slices_per_slice(piece), ..extent };
    let extent_of = |surface: &StoredSurface<'_>| if surface.plane.samples > 1 { extent } else { in_rows };
    let (dst, written) = (&piece.dst, store_usage(&piece.dst, piece.store));
    let (mut accesses, mut writes) = ([access(dst, extent_of(dst), written); 6], 1);
    if let (Store::Draw(..), Place::Image(place)) = (piece.store, dst.at) {
        // A render pass may load and store more than its area, and both aspects.
        accesses[0].extent = Extent::Blocks(dst.layout_holder(), Cuboid::WHOLE, written.layout);
        if dst.plane.is_combined() && dst.resource.shared_layouts() == 0 {
            let other = dst.at(place).other_plane().subresource;
            if encoder.tracker().mode() != Mode::Untracked {
                encoder.tracker_mut().name(dst.ids.slot, other.into());
            }
            accesses[1].extent = Extent::Blocks(other, Cuboid::WHOLE, written.layout);
            writes += 1;
        }
    }
    let (predicate, old) = (encoder.predicate().filter(|_| piece.is_predicated), loads_destination(piece));
    let loads = [piece.sources[0], piece.sources[1], None, old.then_some((*dst, Load::Copy))];
    let reads = loads.iter().flatten().map(|(src, load)| {
        let usage = load_usage(src, *load);
        let mut read = access(src, extent_of(src), usage);
        if let Load::Dispatch(..) = load {
            // The validation layer takes a shader to read all of its view, which matters to a copy in the same layout.
            read.extent = Extent::Blocks(src.layout_holder(), Cuboid::WHOLE, usage.layout);
        }
        read
    });
    // A draw reads the predicate, so that access stays with the writes.
    let (drawn, selected) = if old { (None, predicate) } else { (predicate, None) };
    let (mut count, writes) = (writes, writes + usize::from(drawn.is_some()));
    let drawn = drawn.map(|predicate| predicate.read(Scope::FRAGMENT_READ));
    for access in drawn.into_iter().chain(reads).chain(selected.map(|predicate| predicate.read(Scope::COMPUTE_READ))) {
        (accesses[count], count) = (access, count + 1);
    }
    // A subresource that is read and written changes its layout after the load, so the store waits for the next batch.
    let shares_layout = |(src, _): &(StoredSurface<'_>, Load)| {
        (src.ids.object, src.layout_holder()) == (dst.ids.object, dst.layout_holder())
    };
    let changes_layout =
        matches!(dst.at, Place::Image(_)) && (old || piece.sources.iter().flatten().any(shares_layout));
    let (later, now) = accesses[..count].split_at(if changes_layout { writes } else { 0 });
    let ranges =
        admit(encoder, now, block_bytes(piece).map(|bytes| (bytes * extent.count()).next_multiple_of(ALIGNMENT)))?;

    for ((src, how), scratch) in loads.into_iter().zip(ranges).filter_map(|(load, scratch)| Some((load?, scratch))) {
        load(encoder, (&src, how), scratch, extent_of(&src))?;
    }
    let result = convert(encoder, piece, [ranges[0], ranges[1], ranges[2]], in_rows.count())?;
    if let Some(predicate) = selected {
        let bytes = in_rows.count() * u64::from(dst.plane.block_bytes);
        shaders::select(encoder, predicate, [ranges[3].range, result.range], bytes)?;
    }
    if changes_layout {
        // The result stays in scratch memory, so the next batch must not hand that out.
        let taken = encoder.batch().scratch_position();
        encoder.end_batch()?;
        encoder.batch().set_scratch_position(taken);
        encoder.admit(later)?;
    }
    store(encoder, (dst, piece.store), (result, predicate), extent_of(dst))
}

/// Admits the accesses to a batch that has room for ranges of these sizes too.
fn admit(encoder: &mut Encoder, accesses: &[Access], sizes: [u64; 4]) -> Result<[Scratch; 4]> {
    let (start, buffer) = encoder.admit_with_scratch(accesses, sizes.iter().sum())?;
    let mut end = start.offset;
    Ok(sizes.map(|range| {
        end += range;
        Scratch {
            chunk: Endpoint::scratch(start.chunk),
            range: vk::DescriptorBufferInfo { buffer, offset: end - range, range },
        }
    }))
}

fn load(encoder: &mut Encoder, (src, how): (&StoredSurface<'_>, Load), to: Scratch, extent: BlockExtent) -> Result<()> {
    let (layout, rows) = (load_usage(src, how).layout, to.packed(extent, src.plane.block_bytes));
    match (how, src.at) {
        (Load::Dispatch(shader, constants), Place::Image(place)) => {
            return shaders::read_samples(encoder, (shader, constants), (&src.at(place), layout), extent, to.range);
        }
        (Load::Copy, Place::Image(place)) => {
            native::add_readback(encoder, Phase::Load, rows, (&src.at(place), layout), extent)
        }
        (_, Place::Buffer(from)) => {
            debug_assert!(matches!(how, Load::Copy), "a buffer has no samples");
            native::add_rows(encoder, Phase::Load, rows, BufferRows::of(&src.at(from)), extent, src.plane.block_bytes);
        }
    }
    encoder.batch().use_scratch(Phase::Load, Scope::COPY_WRITE);
    Ok(())
}

/// Returns the range that holds what is to be stored. Ranges that the piece has no use for are empty.
fn convert(encoder: &mut Encoder, piece: &Staging<'_>, ranges: [Scratch; 3], blocks: u64) -> Result<Scratch> {
    let result = if ranges[2].range.range == 0 { ranges[0] } else { ranges[2] };
    match piece.convert {
        Convert::Nothing => {}
        Convert::Fill(word) => {
            encoder.add_command(Phase::Convert, Command::Fill { range: result.range, word });
            encoder.batch().use_scratch(Phase::Convert, Scope::CLEAR_WRITE);
        }
        Convert::Dispatch { constants, pattern } => {
            // No binding may be empty (VUID-VkDescriptorBufferInfo-range-00341).
            let bound = ranges.map(|scratch| if scratch.range.range == 0 { result.range } else { scratch.range });
            shaders::convert(encoder, constants, pattern, bound, (blocks, piece.dst.plane.block_bytes))?;
        }
    }
    Ok(result)
}

fn store(
    encoder: &mut Encoder,
    (dst, how): (&StoredSurface<'_>, Store),
    (from, predicate): (Scratch, Option<Predicate>),
    extent: BlockExtent,
) -> Result<()> {
    let (layout, rows) = (store_usage(dst, how).layout, from.packed(extent, dst.plane.block_bytes));
    match (how, dst.at) {
        (Store::Draw(shader, constants), Place::Image(place)) => {
            let from = (from.range, predicate);
            return shaders::write_samples(encoder, (shader, constants), (&dst.at(place), layout), extent, from);
        }
        (Store::Copy, Place::Image(place)) => native::add_upload(encoder, (&dst.at(place), layout), rows, extent),
        (_, Place::Buffer(to)) => {
            debug_assert!(matches!(how, Store::Copy), "a buffer has no samples");
            native::add_rows(encoder, Phase::Store, BufferRows::of(&dst.at(to)), rows, extent, dst.plane.block_bytes);
        }
    }
    encoder.batch().use_scratch(Phase::Store, Scope::COPY_READ);
    Ok(())
}
