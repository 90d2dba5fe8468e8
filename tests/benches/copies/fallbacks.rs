//! Each fallback route, beside a native copy of the same bytes.

use d3dcopy_tests::Bench;
use d3dcopy_vk::{Format::*, ResourceStates as States, *};

use crate::timing::{Looper, alternate, compatible, open};

const SIDE: u32 = 2048;

/// A plane of a texture, or a footprint with this much padding after each row.
#[derive(Clone, Copy)]
enum Holder {
    Texture(ResourceDesc, u32),
    Footprint(Format, u32),
}

#[derive(Clone, Copy)]
enum Work {
    Copy(Holder, Holder),
    Resolve(ResolveMode),
    Clear(f32),
}

fn colour(format: Format, samples: u32) -> Holder {
    let flags =
        if format.supports_render_target() { ResourceFlags::ALLOW_RENDER_TARGET } else { ResourceFlags::empty() };
    Holder::Texture(ResourceDesc::texture_2d(format, SIDE, SIDE / samples).with_samples(samples).with_flags(flags), 0)
}

fn depth(format: Format, plane: u32, samples: u32) -> Holder {
    Holder::Texture(
        ResourceDesc::texture_2d(format, SIDE, SIDE / samples)
            .with_samples(samples)
            .with_flags(ResourceFlags::ALLOW_DEPTH_STENCIL),
        plane,
    )
}

impl Holder {
    fn bytes(self) -> u32 {
        let format = match self {
            Self::Texture(desc, plane) => desc.plane_format(plane),
            Self::Footprint(format, _) => format,
        };
        format.block().unwrap().bytes
    }

    fn create(self, bench: &Bench, state: States) -> Resource {
        let desc = match self {
            Self::Texture(desc, _) => desc,
            Self::Footprint(_, padding) => {
                ResourceDesc::buffer(u64::from(SIDE * self.bytes() + padding) * u64::from(SIDE))
            }
        };
        bench.create_noisy(desc, state, 1).0
    }

    fn in_resource(self, resource: &Resource) -> Location<'_, Resource> {
        match self {
            Self::Texture(_, plane) => Location::Subresource(resource, plane),
            Self::Footprint(format, padding) => Location::Footprint(
                resource,
                Footprint {
                    offset: 0,
                    format,
                    width: SIDE,
                    height: SIDE,
                    depth: 1,
                    row_pitch: SIDE * self.bytes() + padding,
                },
            ),
        }
    }
}

impl Work {
    /// The source and the destination, with their states.
    fn ends(self) -> [(Holder, States); 2] {
        let Holder::Texture(multisampled, _) = colour(R8G8B8A8_UNORM, 4) else { unreachable!() };
        match self {
            Self::Copy(src, dst) => [(src, States::COPY_SOURCE), (dst, States::COPY_DEST)],
            Self::Resolve(_) => [
                (Holder::Texture(multisampled, 0), States::RESOLVE_SOURCE),
                (Holder::Texture(multisampled.with_samples(1), 0), States::RESOLVE_DEST),
            ],
            Self::Clear(_) => [(colour(R8G8B8A8_UNORM, 1), States::RENDER_TARGET); 2],
        }
    }

    fn record(self, list: &mut CommandList, [src, dst]: &[Resource; 2]) -> Result<(), Error> {
        match self {
            Self::Copy(from, to) => {
                list.copy_texture_region(to.in_resource(dst), Origin::ZERO, from.in_resource(src), None)
            }
            Self::Resolve(mode) => {
                list.resolve_subresource_region((dst, 0), (src, 0), R8G8B8A8_UNORM, Resolve::whole(mode))
            }
            Self::Clear(value) => list.clear_render_target(dst, ClearView::default(), [value; 4], &[]),
        }
    }
}

pub fn run() {
    let (rows, tight) = (|format| Holder::Footprint(format, 256), |format| Holder::Footprint(format, 0));
    let cases = [
        ("footprint to footprint", Work::Copy(rows(R32_UINT), rows(R32_UINT))),
        ("96-bit upload", Work::Copy(rows(R32G32B32_FLOAT), colour(R32G32B32_FLOAT, 1))),
        ("D32 to colour", Work::Copy(depth(D32_FLOAT, 0, 1), colour(R32_UINT, 1))),
        ("D32S8 depth alone", Work::Copy(depth(D32_FLOAT_S8X24_UINT, 0, 1), depth(D32_FLOAT_S8X24_UINT, 0, 1))),
        ("D24 readback", Work::Copy(depth(D24_UNORM_S8_UINT, 0, 1), tight(R32_TYPELESS))),
        ("D24 upload to its stand-in", Work::Copy(tight(R32_TYPELESS), depth(D24_UNORM_S8_UINT, 0, 1))),
        ("4x depth to colour", Work::Copy(depth(D32_FLOAT, 0, 4), colour(R32_UINT, 4))),
        ("4x colour to depth", Work::Copy(colour(R32_UINT, 4), depth(D32_FLOAT, 0, 4))),
        ("4x resolve by max", Work::Resolve(ResolveMode::Max)),
        ("clear to a colour", Work::Clear(0.5)),
    ];
    println!("{:28}{:16}{:>8}{:>14}{:>14}", "case", "route", "GB/s", "native GB/s", "times native");
    for (name, work) in cases {
        let uses_stand_in = name.contains("stand-in");
        let bench = open(
            compatible().mask_capabilities(move |has| (has.depth_color_copies, has.depth24) = (false, !uses_stand_in)),
        );
        let bytes = work.ends()[0].0.bytes();
        // Three 4-byte texels for each of 12 bytes, since not every driver has images of those.
        let plain = Holder::Texture(ResourceDesc::texture_2d(R32_UINT, SIDE * bytes / 4, SIDE), 0);
        let works = [work, Work::Copy(plain, plain)];
        let resources = works.map(|work| work.ends().map(|(end, state)| end.create(&bench, state)));
        let [mut fallback, mut native] = [(); 2].map(|()| Looper::new(&bench));
        let [slow, fast] =
            alternate([&mut || fallback.cycle(|list| works[0].record(list, &resources[0])), &mut || {
                native.cycle(|list| works[1].record(list, &resources[1]))
            }]);
        let route = Route::ALL.iter().find(|&&route| fallback.counters().route(route) > 0).unwrap();
        let speed = |milliseconds: f64| f64::from(SIDE * SIDE * bytes) / milliseconds / 1e6;
        println!(
            "{name:28}{:16}{:>8.2}{:>14.2}{:>14.1}",
            format!("{route:?}"),
            speed(slow.fence),
            speed(fast.fence),
            slow.fence / fast.fence
        );
    }
}
