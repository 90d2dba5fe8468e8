//! A D3D11 program as the sections of a scene.

use d3dcopy_d3d11::{BindFlags, CpuAccess, Desc, MiscFlags, Usage};
use d3dcopy_model::d3d11::{Program, ResourceDecl};
use d3dcopy_model::portable::Creation;
use d3dcopy_vk::ResourceDesc;

use super::fields::{Fields, Names, Result};
use super::resources::{self, Declarations, Supply};
use super::{Sections, d3d11_steps, declarations, named_section, refused, results, section, sequence, step_note};
use crate::scene::{Expectation, Notes, RefusedCreation, Source};

/// The keys that only D3D11's resources have.
pub fn usage(fields: &mut Fields<'_>, desc: &mut Desc, is_cube_file: bool) {
    fields.optional("usage", &mut desc.usage, Usage::Default);
    fields.optional("bind", &mut desc.bind, BindFlags::empty());
    fields.optional("cpu_access", &mut desc.cpu_access, CpuAccess::empty());
    fields.optional("misc", &mut desc.misc, MiscFlags::empty());
    fields.optional("cube", &mut desc.cube, is_cube_file);
    fields.maybe("structure_stride", &mut desc.structure_stride);
}

/// The pitches of initial data: one number, or one for each mip.
fn pitches(fields: &mut Fields<'_>, decl: &mut ResourceDecl) {
    let (mut rows, mut depths): (Vec<u32>, Vec<u32>) = decl.pitches.iter().copied().unzip();
    depths.retain(|_| decl.pitches.iter().any(|pitches| pitches.1 != 0));
    fields.optional("row_pitch", &mut rows, Vec::new());
    fields.optional("depth_pitch", &mut depths, Vec::new());
    if rows.is_empty() {
        return fields.forbid(&["depth_pitch"], "needs `row_pitch`");
    }
    let shape = &decl.desc.shape;
    if fields.is_reading()
        && (shape.is_buffer() || shape.sample_count > 1 || !(fields.has("bytes") || fields.has("pattern")))
    {
        fields
            .reject("row_pitch", "pitches are for a texture with one sample, whose contents are `bytes` or `pattern`");
    }
    let of_mip = |all: &[u32], mip: usize| all.get(mip).or(all.last()).copied().unwrap_or(0);
    decl.pitches = (0..rows.len().max(depths.len())).map(|mip| (of_mip(&rows, mip), of_mip(&depths, mip))).collect();
}

pub fn read(
    program: &mut Program,
    sections: &Sections<'_>,
    source: &Source,
    names: &mut Names,
    notes: &mut Notes,
) -> Result<()> {
    let mut declared = Declarations::new(names, notes);
    for entry in declarations(sections.resources, "resource")? {
        let mut decl = ResourceDecl::new(entry.key, Desc::new(ResourceDesc::buffer(1)));
        let (supply, error) = Fields::read(entry.node, declared.names, |fields| {
            fields.forbid(
                &["state", "layout", "flags", "heap", "heap_flags", "reserved", "placed_in"],
                "is for D3D12, and the scene has `api = \"d3d11\"`",
            );
            let supply = Supply::read(fields, &mut decl.desc.shape, source);
            usage(fields, &mut decl.desc, supply.is_cube());
            pitches(fields, &mut decl);
            (supply, refused::rule(fields))
        })?;
        let desc = decl.desc;
        if let Some(rule) = error {
            declared.notes.refused.push(refused::declare(&entry, rule, Creation::D3d11(desc, program.feature_level)));
            continue;
        }
        let shape = desc.validate(program.feature_level).map(|valid| valid.shape);
        decl.contents = declared.resource(
            &entry,
            shape,
            supply,
            (desc.cube, desc.shape.sample_count == 1),
            !decl.pitches.is_empty(),
        )?;
        program.add_resource(decl);
    }
    let steps = sequence(sections.steps, "step", names, |fields| {
        let mut step = d3d11_steps::BLANK;
        let call = d3d11_steps::exchange(fields, &mut step)?;
        let mut note = step_note(fields, call);
        let read = results::reading(fields, step.on_context().1, &mut note);
        Some((step, note, read))
    })?;
    for (step, note, read) in steps {
        notes.expectations.extend(read.map(|read| Expectation { step: Some(program.steps.len()), ..read }));
        program.steps.push(step);
        notes.steps.push(note);
    }
    notes.list_names = vec!["immediate context".to_owned()];
    Ok(())
}

pub fn write(program: &mut Program, refused: &[RefusedCreation]) -> String {
    let (resources, descs) = program.resources.iter().map(|decl| (decl.name.clone(), decl.desc.shape)).unzip();
    let names = Names { resources, descs, ..Names::default() };
    let mut text = String::new();
    for decl in &mut program.resources {
        let lines = Fields::write(&names, |fields| {
            resources::shape(fields, &mut decl.desc.shape);
            usage(fields, &mut decl.desc, false);
            fields.contents(&mut decl.contents);
            pitches(fields, decl);
        });
        text += &named_section("resource", &decl.name, &lines);
    }
    text += &refused::write(refused, &names);
    for step in &mut program.steps {
        text += &section("[[step]]", &Fields::write(&names, |fields| _ = d3d11_steps::exchange(fields, step)));
    }
    text
}
