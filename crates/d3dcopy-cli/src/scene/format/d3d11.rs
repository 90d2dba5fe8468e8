//! A D3D11 program as the sections of a scene.

use d3dcopy_d3d11::{BindFlags, CpuAccess, Desc, MiscFlags, Usage};
use d3dcopy_model::d3d11::{Program, ResourceDecl};
use d3dcopy_vk::ResourceDesc;

use super::fields::{Fields, Names, Result};
use super::resources::{self, Declarations, Supply};
use super::{Sections, d3d11_steps, declarations, named_section, section, sequence, step_note};
use crate::scene::{Notes, Source};

/// The keys that only D3D11's resources have.
fn usage(fields: &mut Fields<'_>, desc: &mut Desc, is_cube_file: bool) {
    fields.optional("usage", &mut desc.usage, Usage::Default);
    fields.optional("bind", &mut desc.bind, BindFlags::empty());
    fields.optional("cpu_access", &mut desc.cpu_access, CpuAccess::empty());
    fields.optional("misc", &mut desc.misc, MiscFlags::empty());
    fields.optional("cube", &mut desc.cube, is_cube_file);
    fields.maybe("structure_stride", &mut desc.structure_stride);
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
        let mut desc = Desc::new(ResourceDesc::buffer(1));
        let supply = Fields::read(entry.node, declared.names, |fields| {
            let supply = Supply::read(fields, &mut desc.shape, source);
            usage(fields, &mut desc, supply.is_cube());
            supply
        })?;
        let shape = desc.validate(program.feature_level).map(|valid| valid.shape);
        let mut decl = ResourceDecl::new(entry.key, desc);
        decl.contents = declared.resource(&entry, shape, supply, (desc.cube, desc.shape.sample_count == 1))?;
        program.add_resource(decl);
    }
    let steps = sequence(sections.steps, "step", names, |fields| {
        let mut step = d3d11_steps::BLANK;
        let call = d3d11_steps::exchange(fields, &mut step)?;
        Some((step, step_note(fields, call)))
    })?;
    (program.steps, notes.steps) = steps.into_iter().unzip();
    notes.list_names = vec!["immediate context".to_owned()];
    Ok(())
}

pub fn write(program: &mut Program) -> String {
    let (resources, descs) = program.resources.iter().map(|decl| (decl.name.clone(), decl.desc.shape)).unzip();
    let names = Names { resources, descs, ..Names::default() };
    let mut text = String::new();
    for decl in &mut program.resources {
        let lines = Fields::write(&names, |fields| {
            resources::shape(fields, &mut decl.desc.shape);
            usage(fields, &mut decl.desc, false);
            fields.contents(&mut decl.contents);
        });
        text += &named_section("resource", &decl.name, &lines);
    }
    for step in &mut program.steps {
        text += &section("[[step]]", &Fields::write(&names, |fields| _ = d3d11_steps::exchange(fields, step)));
    }
    text
}
