//! Resources of every usage, in families that can be copied to one another.

use d3dcopy_core::ResourceDesc;
use d3dcopy_core::d3d11::{BindFlags as Bind, CpuAccess, Desc, FeatureLevel, MiscFlags, Usage};

use crate::Contents;
use crate::d3d11::{Program, ResourceDecl};
use crate::generate::resources::{first_of_family, relative, valid};
use crate::random::Random;

pub(super) fn declare(random: &mut Random, program: &mut Program) {
    let level = program.feature_level;
    let exists = move |shape: &ResourceDesc| Desc::new(*shape).validate(level).is_ok();
    for _ in 0..random.within(1..=2) {
        let first = valid(random, |random| first_of_family(random, 4).filter(exists));
        add(random, program, first, Usage::Default);
        add(random, program, first.with_samples(1), Usage::Staging);
        if first.sample_count > 1 || random.percent(30) {
            add(random, program, first.with_samples(1), Usage::Default);
        }
        for _ in 0..random.within(1..=3) {
            let shape = valid(random, |random| relative(random, first).filter(exists));
            let usage =
                random.one_of([Usage::Default, Usage::Default, Usage::Immutable, Usage::Dynamic, Usage::Staging]);
            add(random, program, shape, usage);
        }
    }
    let size = random.one_of([48, 240, 4800, 24_000]);
    for usage in [Usage::Default, Usage::Default, Usage::Dynamic, Usage::Staging, Usage::Immutable] {
        let shape = ResourceDesc::buffer(if random.percent(70) { size } else { random.within(1..=2 * size) });
        add(random, program, shape, usage);
    }
}

/// Adds a resource of this usage, or a default one if the shape does not allow that.
fn add(random: &mut Random, program: &mut Program, shape: ResourceDesc, usage: Usage) {
    let level = program.feature_level;
    let desc = (0..4).find_map(|_| described(random, shape, usage, level)).unwrap_or(Desc::new(shape));
    let has_contents = desc.usage == Usage::Immutable || random.percent(90);
    let contents = has_contents.then(|| Contents::Pattern(random.below(1 << 32)));
    let name = format!("{}{}", if shape.is_buffer() { "buffer" } else { "texture" }, program.resources.len());
    program.add_resource(ResourceDecl { name, desc, contents });
}

fn described(random: &mut Random, shape: ResourceDesc, usage: Usage, level: FeatureLevel) -> Option<Desc> {
    let input = match shape.is_buffer() {
        true => random.one_of([Bind::VERTEX_BUFFER, Bind::INDEX_BUFFER, Bind::CONSTANT_BUFFER, Bind::SHADER_RESOURCE]),
        false => Bind::SHADER_RESOURCE,
    };
    let access = random.one_of([CpuAccess::READ, CpuAccess::WRITE, CpuAccess::all(), CpuAccess::all()]);
    let mut desc = match usage {
        Usage::Immutable if shape.sample_count == 1 => Desc::immutable(shape, input),
        Usage::Dynamic if shape.is_buffer() || random.percent(50) => Desc::dynamic(shape, input),
        Usage::Dynamic => {
            Desc::dynamic(ResourceDesc::texture_2d(shape.format, shape.width as u32, shape.height), input)
        }
        Usage::Staging => Desc::staging(shape, access),
        _ if shape.is_buffer() && random.percent(50) => Desc::new(shape)
            .with_bind(Bind::UNORDERED_ACCESS)
            .with_cpu_access(if random.percent(30) { access } else { CpuAccess::empty() }),
        _ if !shape.is_buffer() && random.percent(20) => Desc::new(shape).with_cpu_access(access),
        _ if random.percent(10) => Desc::new(shape).with_bind(random.one_of([
            Bind::empty(),
            Bind::empty(),
            Bind::DECODER,
            Bind::VIDEO_ENCODER,
        ])),
        _ if random.percent(50) => Desc::new(shape).with_bind(Desc::new(shape).bind | input),
        _ => Desc::new(shape),
    };
    if desc.bind.contains(Bind::UNORDERED_ACCESS) && shape.is_buffer() && random.percent(40) {
        desc.misc = MiscFlags::BUFFER_ALLOW_RAW_VIEWS;
    } else if random.percent(10) {
        desc.misc = random.pick(MiscFlags::all().iter())?;
    } else if shape.is_buffer() && random.percent(if desc.bind == Bind::UNORDERED_ACCESS { 70 } else { 20 }) {
        desc.structure_stride = Some(random.one_of([4, 12, 12]));
    } else if usage != Usage::Dynamic && random.percent(8) {
        desc = desc.with_cube();
        (desc.shape.width, desc.shape.depth_or_array_size) = (shape.height.into(), 6);
    }
    desc.validate(level).is_ok().then_some(desc)
}
