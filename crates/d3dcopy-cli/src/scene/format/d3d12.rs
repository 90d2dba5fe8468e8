//! A D3D12 program as the sections of a scene.

use d3dcopy_model::portable::Creation;
use d3dcopy_model::{ListId, Placement, Program, ResourceDecl, Step};
use d3dcopy_vk::{HeapDesc, HeapType, ListType, ResourceDesc};

use super::fields::{Fields, Names, Result};
use super::resources::{self, Declarations, Supply};
use super::values::LIST_TYPES;
use super::{Sections, d3d12_steps, declarations, named_section, refused, section, sequence, step_note};
use crate::scene::{Notes, RefusedCreation, Source, StepNote};

fn list(fields: &mut Fields<'_>, list_type: &mut ListType, auto_execute: &mut bool) {
    fields.optional("type", list_type, ListType::Direct);
    fields.optional("auto_execute", auto_execute, true);
}

/// The lists that are recorded and never executed, each with the index of the last step that records into it.
fn open_lists(program: &Program) -> Vec<(ListId, usize)> {
    // The first and the last step that record into each list.
    let mut open = vec![None; program.lists.len()];
    for (index, step) in program.steps.iter().enumerate() {
        match step {
            Step::Record { list, .. } => open[list.0].get_or_insert((index, index, *list)).1 = index,
            Step::Execute { lists, .. } => lists.iter().for_each(|list| open[list.0] = None),
            _ => {}
        }
    }
    open.sort_by_key(|steps| steps.map(|(first, ..)| first));
    open.into_iter().flatten().map(|(_, last, list)| (list, last)).collect()
}

pub fn read(
    program: &mut Program,
    sections: &Sections<'_>,
    source: &Source,
    names: &mut Names,
    notes: &mut Notes,
) -> Result<()> {
    let mut declared = Declarations::new(names, notes);
    for entry in declarations(sections.heaps, "heap")? {
        let mut desc = HeapDesc::new(0, HeapType::Default);
        let error = Fields::read(entry.node, declared.names, |fields| {
            resources::heap(fields, &mut desc);
            refused::rule(fields)
        })?;
        if let Some(rule) = error {
            declared.notes.refused.push(refused::declare(&entry, rule, Creation::Heap(desc)));
            continue;
        }
        declared.heap(&entry, desc.size)?;
        program.add_heap(desc);
    }

    for entry in declarations(sections.resources, "resource")? {
        let mut decl = ResourceDecl::new(entry.key, ResourceDesc::buffer(1), HeapType::Default);
        let (supply, error) = Fields::read(entry.node, declared.names, |fields| {
            fields.forbid(
                &["usage", "bind", "cpu_access", "misc", "cube", "structure_stride", "row_pitch", "depth_pitch"],
                "is for D3D11, and the scene has no `api = \"d3d11\"`",
            );
            let supply = Supply::read(fields, &mut decl.desc, source);
            resources::d3d12(fields, &mut decl);
            (supply, refused::rule(fields))
        })?;
        if let Some(rule) = error {
            let heap = if let Placement::Placed(heap, _) = decl.placement { Some(program.heaps[heap.0]) } else { None };
            declared.notes.refused.push(refused::declare(&entry, rule, Creation::D3d12(decl, heap)));
            continue;
        }
        let is_cube = supply.is_cube();
        decl.contents = declared.resource(&entry, decl.desc.validate_shape(), supply, (is_cube, false), false)?;
        program.add_resource(decl);
    }

    let mut withheld = Vec::new();
    for entry in declarations(sections.lists, "list")? {
        let (mut list_type, mut auto_execute) = (ListType::Direct, true);
        Fields::read(entry.node, names, |fields| list(fields, &mut list_type, &mut auto_execute))?;
        let id = program.add_list(list_type);
        withheld.extend((!auto_execute).then_some(id));
        names.lists.push(entry.key.to_owned());
    }
    let declared = program.lists.len();
    for (name, list_type) in LIST_TYPES {
        program.add_list(list_type);
        names.lists.push(name.to_owned());
    }

    let steps = sequence(sections.steps, "step", names, |fields| {
        let mut step = d3d12_steps::blank();
        let call = d3d12_steps::exchange(fields, &mut step, &program.lists)?;
        Some((step, step_note(fields, call)))
    })?;
    (program.steps, notes.steps) = steps.into_iter().unzip();
    for (list, last) in open_lists(program).into_iter().filter(|(list, _)| !withheld.contains(list)) {
        program.steps.push(Step::Execute { queue: program.lists[list.0], lists: vec![list] });
        notes.steps.push(StepNote {
            at: notes.steps[last].at,
            call: "ExecuteCommandLists",
            is_implied: true,
            ..StepNote::default()
        });
    }

    let used = program.steps.iter().flat_map(|step| match step {
        Step::Record { list, .. } => std::slice::from_ref(list),
        Step::Execute { lists, .. } => lists,
        _ => &[],
    });
    program.lists.truncate(used.map(|list| list.0 + 1).fold(declared, usize::max));
    notes.list_names = names.lists.to_vec();
    Ok(())
}

pub fn write(program: &mut Program, refused: &[RefusedCreation]) -> String {
    let open: Vec<_> = open_lists(program).into_iter().map(|(list, _)| list.0).collect();
    let is_plain = program.lists == [ListType::Direct] && open.is_empty();
    let numbered = |kind: &str, count: usize| (0..count).map(|index| format!("{kind}{index}")).collect();
    let names = Names {
        heaps: numbered("heap", program.heaps.len()),
        resources: program.resources.iter().map(|decl| decl.name.clone()).collect(),
        descs: program.resources.iter().map(|decl| decl.desc).collect(),
        lists: if is_plain {
            ["direct".to_owned()].into_iter().collect()
        } else {
            numbered("list", program.lists.len())
        },
    };
    let mut text = String::new();
    for (name, desc) in names.heaps.iter().zip(&mut program.heaps) {
        text += &named_section("heap", name, &Fields::write(&names, |fields| resources::heap(fields, desc)));
    }
    for decl in &mut program.resources {
        let lines = Fields::write(&names, |fields| {
            resources::shape(fields, &mut decl.desc);
            resources::d3d12(fields, decl);
            fields.contents(&mut decl.contents);
        });
        text += &named_section("resource", &decl.name, &lines);
    }
    text += &refused::write(refused, &names);
    for (index, list_type) in program.lists.iter_mut().enumerate().filter(|_| !is_plain) {
        let lines = Fields::write(&names, |fields| list(fields, list_type, &mut !open.contains(&index)));
        text += &named_section("list", &names.lists[index], &lines);
    }
    for step in &mut program.steps {
        text += &section(
            "[[step]]",
            &Fields::write(&names, |fields| _ = d3d12_steps::exchange(fields, step, &program.lists)),
        );
    }
    text
}
