//! The kinds of work that games give, through the Rust API in both modes, beside raw ash and `memcpy`.

use std::hint::black_box;

use d3dcopy_tests::{Bench, noise};
use d3dcopy_vk::ash::vk;
use d3dcopy_vk::{ResourceStates as States, *};

use crate::raw::{self, Command, Raw};
use crate::timing::{Looper, alternate, compatible, open, shuffled};

const READ: States = States::ALL_SHADER_RESOURCE;
const DEST: States = States::COPY_DEST;

type Calls = Box<dyn Fn(&mut CommandList) -> Result<(), Error>>;

struct Workload {
    calls: Calls,
    /// The same copies for raw Vulkan, and the resources that only they use.
    raw: (Vec<Command>, Vec<Resource>),
    /// The same bytes for `memcpy`: from, to, and how many.
    moves: Vec<[usize; 3]>,
    submissions: u32,
}

fn buffer_copies(bench: &Bench, places: Vec<u32>, size: usize, submissions: u32) -> Workload {
    let src = bench.upload(&noise(places.len() * size, 1));
    let [dst, raw_dst] = [(); 2].map(|()| bench.create(*src.desc(), States::COMMON));
    let moves: Vec<_> = places.iter().enumerate().map(|(from, &to)| [from * size, to as usize * size, size]).collect();
    let regions: Vec<_> = moves
        .iter()
        .map(|&[from, to, size]| vk::BufferCopy { src_offset: from as u64, dst_offset: to as u64, size: size as u64 })
        .collect();
    let batched =
        if places.is_sorted() { vec![vk::BufferCopy::default().size(src.desc().width)] } else { regions.clone() };
    let raw = (vec![Command::Buffers(raw::buffer(bench, &src), raw::buffer(bench, &raw_dst), batched)], vec![raw_dst]);
    let calls: Calls = Box::new(move |list| {
        regions
            .iter()
            .try_for_each(|copy| list.copy_buffer_region(&dst, copy.dst_offset, &src, copy.src_offset, copy.size))
    });
    Workload { calls, raw, moves, submissions }
}

/// A footprint, the mip that it goes to, and where there.
type Upload = (Footprint, u32, Origin);

/// Uploads to each of `count` textures, with a pair of barriers round each texture or round each copy.
fn uploads(bench: &Bench, desc: ResourceDesc, count: u64, copies: Vec<Upload>, barrier_each: bool) -> Workload {
    let block = desc.format.block().unwrap();
    let stride = copies
        .iter()
        .map(|(footprint, ..)| footprint.offset + u64::from(footprint.row_pitch * footprint.height / block.height))
        .max()
        .unwrap()
        .next_multiple_of(512);
    let src = bench.upload(&noise((stride * count) as usize, 1));
    let [textures, raw_textures] =
        [READ, States::COMMON].map(|state| (0..count).map(|_| bench.create(desc, state)).collect::<Vec<_>>());
    let mut moves = Vec::new();
    let commands = (0..count).zip(&raw_textures).map(|(index, texture)| {
        let regions = copies.iter().map(|&(footprint, mip, origin)| {
            let (offset, size) = (footprint.offset + index * stride, desc.mip_extent(mip));
            let [row, pitch] =
                [footprint.width, desc.width as u32].map(|texels| (texels / block.width * block.bytes) as usize);
            let corner = (index * stride) as usize + origin.y as usize * pitch + (origin.x * block.bytes) as usize;
            moves.extend(
                (0..(footprint.height / block.height) as usize)
                    .map(|y| [offset as usize + y * footprint.row_pitch as usize, corner + y * pitch, row]),
            );
            vk::BufferImageCopy::default()
                .buffer_offset(offset)
                .buffer_row_length(footprint.row_pitch / block.bytes * block.width)
                .image_subresource(raw::mip(mip))
                .image_offset(vk::Offset3D { x: origin.x as i32, y: origin.y as i32, z: 0 })
                .image_extent(vk::Extent3D {
                    width: footprint.width.min(size.width as u32),
                    height: footprint.height.min(size.height),
                    depth: 1,
                })
        });
        Command::Upload(raw::buffer(bench, &src), raw::image(bench, texture), regions.collect())
    });
    let raw = (commands.collect(), raw_textures);
    let calls: Calls = Box::new(move |list| {
        for (base, texture) in (0..).map(|index| index * stride).zip(&textures) {
            for copies in copies.chunks(if barrier_each { 1 } else { copies.len() }) {
                list.transition(texture, READ, DEST)?;
                for &(footprint, mip, origin) in copies {
                    let footprint = Footprint { offset: base + footprint.offset, ..footprint };
                    list.copy_texture_region(
                        Location::Subresource(texture, mip),
                        origin,
                        Location::Footprint(&src, footprint),
                        None,
                    )?;
                }
                list.transition(texture, DEST, READ)?;
            }
        }
        Ok(())
    });
    Workload { calls, raw, moves, submissions: 1 }
}

fn tiles(bench: &Bench, barrier_each: bool) -> Workload {
    let format = Format::R8G8B8A8_UNORM;
    let tile = |index: u32| {
        let footprint =
            Footprint { offset: u64::from(index % 61) * 4096, format, width: 16, height: 16, depth: 1, row_pitch: 256 };
        (footprint, 0, Origin::new(index % 128 * 16, index / 128 * 16, 0))
    };
    uploads(
        bench,
        ResourceDesc::texture_2d(format, 2048, 2048),
        1,
        shuffled(16_384).into_iter().map(tile).collect(),
        barrier_each,
    )
}

fn mip_chains(bench: &Bench) -> Workload {
    let desc = ResourceDesc::texture_2d(Format::BC1_UNORM, 128, 128).with_mips(8);
    let mips = (0..).zip(desc.copyable_footprints(0, 8, 0).unwrap().subresources);
    uploads(bench, desc, 512, mips.map(|(mip, entry)| (entry.footprint, mip, Origin::ZERO)).collect(), false)
}

/// Raw Vulkan has no copy from depth to colour on every driver, so it always copies colour.
fn whole_texture(bench: &Bench, side: u32, flags: ResourceFlags) -> Workload {
    let desc = ResourceDesc::texture_2d(Format::R32_TYPELESS, side, side);
    let [(src, _), (dst, _)] = [(flags, States::COPY_SOURCE), (ResourceFlags::empty(), DEST)]
        .map(|(flags, state)| bench.create_noisy(desc.with_flags(flags), state, 1));
    let raws = [(); 2].map(|()| bench.create_noisy(desc, States::COMMON, 1).0);
    let region = vk::ImageCopy::default()
        .src_subresource(raw::mip(0))
        .dst_subresource(raw::mip(0))
        .extent(vk::Extent3D { width: side, height: side, depth: 1 });
    let raw = (vec![Command::Images(raw::image(bench, &raws[0]), raw::image(bench, &raws[1]), region)], raws.to_vec());
    Workload {
        calls: Box::new(move |list| list.copy_resource(&dst, &src)),
        raw,
        moves: vec![[0, 0, desc.packed_size() as usize]],
        submissions: 1,
    }
}

pub fn run() {
    type Build = fn(&Bench) -> Workload;
    let workloads: [(&str, Build); 8] = [
        ("buffer-run", |bench| buffer_copies(bench, (0..50_000).collect(), 64, 1)),
        ("buffer-scatter", |bench| buffer_copies(bench, shuffled(50_000), 64, 1)),
        ("tiles", |bench| tiles(bench, false)),
        ("tiles-barriers", |bench| tiles(bench, true)),
        ("mip-chains", mip_chains),
        ("large-texture", |bench| whole_texture(bench, 4096, ResourceFlags::empty())),
        ("depth-to-color", |bench| whole_texture(bench, 2048, ResourceFlags::ALLOW_DEPTH_STENCIL)),
        ("round-trips", |bench| buffer_copies(bench, vec![0], 256, 500)),
    ];
    println!("ms on the calling thread / to the fence");
    println!(
        "{:16}{:>16}{:>16}{:>16}{:>9}{:>19}",
        "workload", "Compatible", "Strict", "raw ash", "memcpy", "Strict/Compatible"
    );
    for (name, build) in workloads {
        let benches = [compatible(), DeviceOptions::new()].map(open);
        let built = benches.each_ref().map(build);
        let [mut tolerant, mut strict] = [0, 1].map(|index| {
            let (mut looper, workload) = (Looper::new(&benches[index]), &built[index]);
            move || (0..workload.submissions).map(|_| looper.cycle(&workload.calls)).sum()
        });
        let (raw, Workload { raw: (commands, _), moves, submissions, .. }) = (Raw::new(&benches[0]), &built[0]);
        let size = moves.iter().map(|&[from, to, size]| from.max(to) + size).max().unwrap();
        let (source, mut destination) = (noise(size, 1), vec![1; size]);
        let mut memcpy = || {
            for _ in 0..*submissions {
                moves.iter().for_each(|&[from, to, size]| {
                    destination[to..to + size].copy_from_slice(&source[from..from + size])
                });
                black_box(&mut destination);
            }
            0.0
        };
        let times = alternate([
            &mut tolerant,
            &mut strict,
            &mut || (0..*submissions).map(|_| raw.cycle(commands)).sum(),
            &mut memcpy,
        ]);
        let [tolerant, strict, raw, _] = times.map(|times| format!("{:.2} / {:.2}", times.thread, times.fence));
        println!(
            "{name:16}{tolerant:>16}{strict:>16}{raw:>16}{:>9.2}{:>19.2}",
            times[3].fence,
            times[1].thread / times[0].thread
        );
    }
}
