//! The D3D11 side on a driver, by topic.

mod copy_resource;
mod creation;
mod deferred;
mod field_cases;
mod layouts;
mod maps;
mod memory;
mod ordering;
mod regions;
mod sharing;
mod targets;
mod updates;
mod views;

use std::ops::{Deref, DerefMut, Range};

use d3dcopy_d3d11::*;
use d3dcopy_tests::{Bench, HeapMeter, noise};

#[global_allocator]
static METER: HeapMeter = HeapMeter;

const RGBA8: Format = Format::R8G8B8A8_UNORM;
const R8: Format = Format::R8_UNORM;
const D24S8: Format = Format::D24_UNORM_S8_UINT;
const WAIT: MapFlags = MapFlags::empty();
const SHADER: BindFlags = BindFlags::SHADER_RESOURCE;

/// An immediate context on a watched device.
struct Rig {
    context: Context,
    bench: Bench,
}

impl Deref for Rig {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.context
    }
}

impl DerefMut for Rig {
    fn deref_mut(&mut self) -> &mut Context {
        &mut self.context
    }
}

impl Rig {
    fn on(bench: Bench, level: FeatureLevel) -> Self {
        Self { context: Device::new(&bench, level).1, bench }
    }

    fn strict() -> Self {
        Self::on(Bench::strict(), FeatureLevel::L11_1)
    }

    fn compatible() -> Self {
        Self::on(Bench::compatible(), FeatureLevel::L11_1)
    }

    fn create(&self, desc: Desc) -> Resource {
        self.device().create_resource(&desc, &[]).unwrap()
    }

    /// A resource of one subresource that holds these bytes.
    fn create_with(&self, desc: Desc, bytes: &[u8]) -> Resource {
        self.device().create_resource(&desc, &[SubresourceData::packed(bytes)]).unwrap()
    }

    /// A resource whose subresources all start with the same noise. Multisampled texels cannot, and are zeros.
    fn create_noisy(&self, desc: Desc, seed: u64) -> Resource {
        let bytes = noise(2 * desc.shape.packed_size() as usize, seed);
        let count = if desc.shape.sample_count == 1 { desc.subresource_count() } else { 0 };
        self.device().create_resource(&desc, &vec![SubresourceData::packed(&bytes); count as usize]).unwrap()
    }

    fn read(&mut self, resource: &Resource) -> Vec<u8> {
        self.read_subresource(resource, 0).unwrap()
    }

    /// Holds the context's later work back until the fence is signalled with 1.
    fn stall(&mut self) -> Fence {
        let gate = self.bench.create_fence(0);
        self.wait(&gate, 1).unwrap();
        gate
    }
}

/// Makes one call at a feature level in both modes, on a destination and a source that hold different noise.
///
/// It must break `rule`, be refused in `Strict`, and have `outcome` in `Compatible`. The destination must change just if
/// some of the call is performed.
#[track_caller]
fn breaks_at(
    level: FeatureLevel,
    (rule, outcome): (&str, Outcome),
    [dst, src]: [Desc; 2],
    call: impl Fn(&mut Context, &Resource, &Resource) -> Result<(), Error>,
) {
    for (bench, outcome) in [(Bench::strict(), Outcome::Refused), (Bench::compatible(), outcome)] {
        let mut rig = Rig::on(bench, level);
        let (dst, src) = (rig.create_noisy(dst, 1), rig.create_noisy(src, 2));
        let before = rig.read_subresource(&dst, 0).ok();
        rig.bench.watch.take_findings();
        let result = call(&mut rig, &dst, &src);
        let findings = rig.bench.watch.take_findings();
        let first = findings.first().expect("a rule must be reported");
        assert_eq!((first.violation().name(), first.outcome()), (rule, outcome), "{first}");
        assert_eq!(result.err(), (outcome == Outcome::Refused).then(|| first.clone().into()));
        if let Some(before) = before {
            assert_eq!(rig.read(&dst) != before, matches!(outcome, Outcome::Performed | Outcome::Clipped), "{first}");
        }
    }
}

#[track_caller]
fn breaks(
    rule: (&str, Outcome),
    operands: [Desc; 2],
    call: impl Fn(&mut Context, &Resource, &Resource) -> Result<(), Error>,
) {
    breaks_at(FeatureLevel::L11_1, rule, operands, call);
}

#[track_caller]
fn desc_error<T: std::fmt::Debug>(result: Result<T, Error>) -> &'static str {
    match result {
        Err(Error::Desc(error)) => error.name(),
        other => panic!("a DescError was expected: {other:?}"),
    }
}

fn flat(format: Format, width: u32, height: u32) -> ResourceDesc {
    ResourceDesc::texture_2d(format, width, height)
}

fn texture(format: Format, width: u32, height: u32) -> Desc {
    Desc::new(flat(format, width, height))
}

fn depth_texture(format: Format, width: u32, height: u32) -> Desc {
    texture(format, width, height).with_bind(BindFlags::DEPTH_STENCIL)
}

fn target(format: Format, side: u32, samples: u32) -> Desc {
    Desc::new(flat(format, side, side).with_samples(samples)).with_bind(BindFlags::RENDER_TARGET)
}

fn buffer(size: u64) -> Desc {
    Desc::new(ResourceDesc::buffer(size))
}

fn dynamic_buffer(size: u64) -> Desc {
    Desc::dynamic(ResourceDesc::buffer(size), BindFlags::VERTEX_BUFFER)
}

fn staging(like: Desc) -> Desc {
    Desc::staging(like.shape, CpuAccess::all())
}

fn bytes(range: Range<u32>) -> Option<Region> {
    Some(Region::flat(range, 0..1))
}

fn at(x: u32, y: u32) -> Origin {
    Origin::new(x, y, 0)
}

fn packed(bytes: &[u8]) -> SubresourceData<'_> {
    SubresourceData::packed(bytes)
}
