//! Resources of every shape and format, in families that can be copied to one another.

use d3dcopy_core::{
    BarrierLayout as Layout, Checker, CpuPage, Dimension, Format, HeapDesc, HeapFlags, HeapType, InitialState,
    MemoryPool, ResourceDesc, ResourceFlags as Flags, ResourceStates as States, TextureLayout, Validation,
};

use crate::model::grid::Grid;
use crate::random::Random;
use crate::{Contents, HeapId, Placement, Program, ResourceDecl};

/// Resources in one slot of the heap may alias. No resource reaches into the next slot, on any device.
pub(super) const SLOT: u64 = 1 << 20;
const PLACEMENT_ALIGNMENT: u64 = 64 << 10;
const MAX_TEXTURE_BYTES: u64 = 48 << 10;
const CPU_HEAPS: [HeapType; 3] = [
    HeapType::GpuUpload,
    HeapType::Custom(CpuPage::WriteBack, MemoryPool::L0),
    HeapType::Custom(CpuPage::WriteCombine, MemoryPool::L0),
];

pub(super) fn declare(random: &mut Random, program: &mut Program, samples: u32) {
    let heap = random.percent(25).then(|| program.add_heap(HeapDesc::new(2 * SLOT, HeapType::Default)));
    for _ in 0..random.within(1..=2) {
        let first = valid(random, |random| first_of_family(random, samples));
        add(random, program, first, None, heap);
        for _ in 0..random.within(1..=3) {
            let desc = valid(random, |random| relative(random, first));
            add(random, program, desc, None, heap);
        }
        if first.sample_count > 1 {
            let flags = if random.percent(50) { first.flags } else { Flags::empty() };
            let desc = first.with_samples(1).with_flags(flags);
            add(random, program, desc, None, heap);
        }
    }
    let grids = program.resource_ids().flat_map(|id| Grid::all(program, id));
    let footprints =
        grids.map(|g| (g.row_size() + 256).next_multiple_of(256) * (g.size[1] + 2) * g.size[2] * g.samples);
    let size = footprints.fold(4096, u64::max).min(2 * PLACEMENT_ALIGNMENT) + random.below(4096);
    for heap_type in [Some(HeapType::Upload), Some(HeapType::Readback), None, None] {
        let mut desc = ResourceDesc::buffer(if random.percent(75) { size } else { size + random.below(70_000) });
        desc.flags.set(Flags::ALLOW_UNORDERED_ACCESS, heap_type.is_none() && random.percent(40));
        desc.flags.set(Flags::DENY_SHADER_RESOURCE, random.percent(15));
        add(random, program, desc, heap_type, heap);
    }
}

pub(super) fn valid(random: &mut Random, propose: impl Fn(&mut Random) -> Option<ResourceDesc>) -> ResourceDesc {
    loop {
        let is_valid = |desc: &ResourceDesc| desc.validate().is_ok() && desc.packed_size() <= MAX_TEXTURE_BYTES;
        if let Some(desc) = propose(random).filter(is_valid) {
            return desc;
        }
    }
}

fn format_where(random: &mut Random, suits: impl Fn(Format) -> bool) -> Option<Format> {
    random.pick(Format::ALL.iter().copied().filter(|&format| suits(format)))
}

/// `samples` is the count that it has if it is multisampled.
pub(super) fn first_of_family(random: &mut Random, samples: u32) -> Option<ResourceDesc> {
    let kind = random.below(10);
    let format = format_where(random, |format| match kind {
        0 => format.is_depth(),
        1 => format.has_stencil(),
        2 => format.is_block_compressed(),
        3 => format.channels().is_empty() && !format.is_block_compressed(),
        4 => format.block().is_some_and(|block| !block.bytes.is_power_of_two()),
        _ => true,
    })?;
    // D3D leaves multisampling of 96-bit texels to the device.
    let can_multisample = !format.channels().is_empty() && format.block()?.bytes != 12;
    let samples = if can_multisample && random.percent(35) { samples } else { 1 };
    shaped(random, format, samples)
}

fn shaped(random: &mut Random, format: Format, samples: u32) -> Option<ResourceDesc> {
    let block = format.block()?;
    let (longest, tallest) = random.one_of([(4, 4), (20, 20), (20, 20), (40, 32), (300, 5)]);
    let mut side = |longest: u64, unit: u32| {
        let side = random.within(1..=longest) as u32;
        if format.is_planar_video() || random.percent(50) { side.next_multiple_of(unit) } else { side }
    };
    let (width, height) = (side(longest, block.width), side(tallest, block.height));
    let is_flat = samples > 1 || format.plane_count() > 1;
    let mut desc = match random.below(if is_flat { 1 } else { 6 }) {
        4 => ResourceDesc::texture_1d(format, width),
        5 => ResourceDesc::texture_3d(format, width, height.min(12), random.within(1..=6) as u16),
        _ => ResourceDesc::texture_2d(format, width, height).with_samples(samples),
    };
    if desc.dimension != Dimension::Texture3D && random.percent(40) {
        desc.depth_or_array_size = random.within(2..=5) as u16;
    }
    if samples == 1 && !format.is_planar_video() {
        // Counts beyond the full chain are accepted, as on Windows.
        desc.mip_levels = random.one_of([1, 1, 1, 1, 0, 0, 2, 3, 7]);
    }
    Some(flagged(random, desc))
}

fn flagged(random: &mut Random, desc: ResourceDesc) -> ResourceDesc {
    let (format, needs_target) = (desc.format, desc.sample_count > 1);
    let mut flags = Flags::empty();
    let depth_chance = if format.is_depth() || format.has_stencil() { 85 } else { 35 };
    if format.supports_depth_stencil() && random.percent(depth_chance) {
        flags = Flags::ALLOW_DEPTH_STENCIL;
        flags.set(Flags::DENY_SHADER_RESOURCE, random.percent(15));
    } else if !format.is_depth() {
        flags.set(Flags::ALLOW_RENDER_TARGET, format.supports_render_target() && (needs_target || random.percent(40)));
        flags.set(
            Flags::ALLOW_UNORDERED_ACCESS,
            !needs_target && format.supports_unordered_access() && random.percent(35),
        );
        flags.set(Flags::ALLOW_SIMULTANEOUS_ACCESS, !needs_target && random.percent(10));
    }
    let mut row_major = desc.with_flags(Flags::ALLOW_CROSS_ADAPTER);
    row_major.layout = TextureLayout::RowMajor;
    if row_major.validate().is_ok() && random.percent(20) {
        return row_major;
    }
    let mut desc = desc.with_flags(flags);
    desc.layout = if random.percent(10) { TextureLayout::UndefinedSwizzle64K } else { TextureLayout::Unknown };
    desc
}

/// A texture that all of `first`, or one of its planes, can be copied to.
pub(super) fn relative(random: &mut Random, first: ResourceDesc) -> Option<ResourceDesc> {
    if random.percent(45) {
        let plane = first.format.plane(random.below(first.format.plane_count().into()) as u32)?.format;
        let format =
            format_where(random, |other| other.group() == first.format.group() || other.is_copy_compatible(plane))?;
        return shaped(random, format, first.sample_count);
    }
    // With the same size, a plane can also go whole between a depth-stencil texture and a colour one.
    let as_plane = first.format.has_stencil() && random.percent(40);
    let model = if as_plane { first.format.plane(random.below(2) as u32)?.format } else { first.format };
    let format = format_where(random, |other| other.is_copy_compatible(model))?;
    let (from, to) = (model.block()?, format.block()?);
    let mut desc = first;
    desc.format = format;
    if from != to {
        desc.width = first.width.div_ceil(from.width.into()) * u64::from(to.width);
        desc.height = first.height.div_ceil(from.height) * to.height;
    }
    Some(flagged(random, desc))
}

fn add(
    random: &mut Random,
    program: &mut Program,
    mut desc: ResourceDesc,
    fixed: Option<HeapType>,
    heap: Option<HeapId>,
) {
    if program.validation == Validation::Compatible && fixed.is_none() && random.percent(12) {
        // `Compatible` takes any flag, whether or not it suits the resource.
        desc.flags.toggle(random.pick(Flags::all().iter()).unwrap_or_default());
    }
    let placement = match (fixed, heap) {
        (Some(heap_type), _) => Placement::Committed(heap_type, HeapFlags::empty()),
        _ if desc.flags.contains(Flags::ALLOW_CROSS_ADAPTER) => {
            Placement::Committed(HeapType::Default, HeapFlags::SHARED | HeapFlags::SHARED_CROSS_ADAPTER)
        }
        (_, Some(heap)) if random.percent(60) => {
            desc.alignment = PLACEMENT_ALIGNMENT;
            Placement::Placed(heap, random.below(2) * SLOT + random.one_of([0, 0, PLACEMENT_ALIGNMENT]))
        }
        _ if random.percent(20) => Placement::Committed(random.one_of(CPU_HEAPS), HeapFlags::empty()),
        _ => Placement::Committed(HeapType::Default, HeapFlags::empty()),
    };
    let initial_state = match fixed {
        Some(HeapType::Upload) => States::GENERIC_READ.into(),
        Some(_) => States::COPY_DEST.into(),
        None => initial_state(random, &desc),
    };
    let contents = random.percent(90).then(|| Contents::Pattern(random.below(1 << 32)));
    let name = format!("{}{}", if desc.is_buffer() { "buffer" } else { "texture" }, program.resources.len());
    program.add_resource(ResourceDecl { name, desc, placement, initial_state, contents });
}

fn initial_state(random: &mut Random, desc: &ResourceDesc) -> InitialState {
    let state = match random.below(10) {
        0 => random.one_of([Layout::Common, Layout::CopyDest, Layout::GenericRead, Layout::Undefined]).into(),
        1 | 2 => random.one_of([States::COPY_DEST, States::COPY_SOURCE, States::PIXEL_SHADER_RESOURCE]).into(),
        3 => random.one_of([States::RENDER_TARGET, States::DEPTH_WRITE, States::UNORDERED_ACCESS]).into(),
        _ => States::COMMON.into(),
    };
    let info = Checker::new(Validation::Compatible).create_resource(desc, HeapType::Default);
    let suits = info.and_then(|info| info.check_initial_state(state)).is_ok();
    // D3D12's documentation does not say whether a simultaneous-access texture decays in an execution that does not use
    // it. So such a texture starts in `COMMON`, where the answer makes no difference.
    let decays = desc.flags.contains(Flags::ALLOW_SIMULTANEOUS_ACCESS) && matches!(state, InitialState::Legacy(_));
    if suits && !decays { state } else { States::COMMON.into() }
}
