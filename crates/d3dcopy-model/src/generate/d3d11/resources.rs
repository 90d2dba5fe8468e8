//! Resources of every usage, in families that can be copied to one another.

use d3dcopy_core::ResourceDesc;
use d3dcopy_core::d3d11::{BindFlags as Bind, CpuAccess, Desc, FeatureLevel, MiscFlags, Usage};

use crate::Contents;
use crate::d3d11::{Program, ResourceDecl};
use crate::generate::portable::PLAINER_SHAPES;
use crate::generate::resources::{first_of_family, relative, valid};
use crate::portable::resolved_format11;
use crate::portable::review::Menu;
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
    program.add_resource(ResourceDecl { contents, ..ResourceDecl::new(name, desc) });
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

/// Makes each resource plainer until it suits the menu, and drops it if it never does.
pub(super) fn keep_portable(program: &mut Program, menu: Menu) {
    let level = program.feature_level;
    program.resources.retain_mut(|decl| {
        if resolved_format11(&decl.desc).is_none() {
            decl.desc.shape.sample_count = 1;
        }
        (0..=PLAINER_SHAPES.len() + 1).any(|attempt| {
            let Desc { shape, usage, cpu_access, .. } = decl.desc;
            match attempt {
                0 => {}
                1..=3 => PLAINER_SHAPES[attempt - 1](&mut decl.desc.shape),
                4 if usage == Usage::Staging => decl.desc = Desc::staging(shape, cpu_access),
                4 => decl.desc = Desc::new(shape.with_samples(1)),
                _ => {
                    PLAINER_SHAPES[attempt - 2](&mut decl.desc.shape);
                    decl.desc.bind = Bind::empty();
                }
            }
            // Samples get their contents later.
            menu.admits(|review| review.resource11(&ResourceDecl { contents: None, ..decl.clone() }, level))
        })
    });
}
