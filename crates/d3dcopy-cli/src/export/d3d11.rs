//! A D3D11 script as C++.

use std::collections::{BTreeSet, HashMap};

use d3dcopy_d3d11::*;
use d3dcopy_model::ResourceId;
use d3dcopy_model::d3d11::{Step, View};
use d3dcopy_model::portable::{Call11, Creation, Op11, Rows, Script11};

use super::code::{self, Code, emit, flags, float, identifier, list, quoted, rects, region, values, wrapped};
use super::views::{self, Kind};
use crate::scene::Scene;

struct Writer<'a, 'b> {
    code: &'a mut Code<'b>,
    scene: &'a Scene,
    script: &'a Script11,
    /// The names of the deferred contexts and the lists so far.
    declared: BTreeSet<String>,
    views: HashMap<View, String>,
}

/// The declaration of a resource, and the call that creates it.
fn create(desc: &Desc, name: &str, data: &str) -> (String, String) {
    let (shape, format) = (&desc.shape, code::format(desc.shape.format));
    let (width, height, layers, mips) = (shape.width, shape.height, shape.depth_or_array_size, shape.mip_levels);
    let (kind, start) = match shape.dimension {
        Dimension::Buffer => ("Buffer", width.to_string()),
        Dimension::Texture1D => ("Texture1D", format!("{width}, {mips}, {layers}, {format}")),
        Dimension::Texture2D => (
            "Texture2D",
            format!(
                "{width}, {height}, {mips}, {layers}, {format}, {{{}, {}}}",
                shape.sample_count, shape.sample_quality
            ),
        ),
        Dimension::Texture3D => ("Texture3D", format!("{width}, {height}, {layers}, {mips}, {format}")),
    };
    let stride =
        desc.structure_stride.filter(|_| shape.is_buffer()).map(|stride| format!(", {stride}")).unwrap_or_default();
    let usage = format!("D3D11_USAGE_{:?}", desc.usage).to_uppercase();
    let uses = format!(
        "{usage}, {}, {}, {:#x}",
        flags("D3D11_BIND_", desc.bind, "0"),
        flags("D3D11_CPU_ACCESS_", desc.cpu_access, "0"),
        desc.raw_misc()
    );
    (
        format!("ID3D11{kind}* {name};"),
        format!(
            "device->Create{kind}(ptr(D3D11_{}_DESC{{{start},\n    {uses}{stride}}}), {data}, &{name})",
            kind.to_uppercase()
        ),
    )
}

fn map_type(kind: MapType) -> String {
    format!(
        "D3D11_MAP_{}",
        ["READ", "WRITE", "READ_WRITE", "WRITE_DISCARD", "WRITE_NO_OVERWRITE"][kind.number() as usize - 1]
    )
}

fn shape(index: u32, rows: Rows) -> String {
    format!("{{{index}, {}}}", list(rows))
}

pub fn write(code: &mut Code<'_>, scene: &Scene, script: &Script11) {
    let level = format!("ptr(D3D_FEATURE_LEVEL_{})", script.feature_level);
    emit!(
        code,
        "CHECK(D3D11CreateDevice(nullptr, D3D_DRIVER_TYPE_HARDWARE, nullptr, 0, {level}, 1, D3D11_SDK_VERSION, &device, nullptr, &context));"
    );
    let mut writer = Writer { code, scene, script, declared: BTreeSet::new(), views: HashMap::new() };
    writer.objects();
    if !script.readings.0.is_empty() {
        emit!(writer.code, "Found found;");
    }
    emit!(writer.code, "");
    let is_same_read = |one: &Op11, other: &Op11| matches!((&one.1, &other.1), (Call11::Read(one, _), Call11::Read(other, _)) if one.0 == other.0);
    script.ops.chunk_by(is_same_read).for_each(|ops| writer.perform(ops));
    emit!(writer.code, "wait_idle();\nCHECK(device->GetDeviceRemovedReason());");
}

impl Writer<'_, '_> {
    fn name(&self, id: ResourceId) -> String {
        identifier(&self.script.resources[id.0].0, id.0)
    }

    fn objects(&mut self) {
        for (index, (_, desc, initial)) in self.script.resources.iter().enumerate() {
            let data = initial.as_ref().map_or("nullptr".to_owned(), |(data, parts)| {
                let (data, name) = (self.code.data(data), self.code.variable("initial"));
                let entries: Vec<_> = parts
                    .iter()
                    .map(|part| format!("{{&{data}[{}], {}, {}}}", part.bytes.start, part.pitches.0, part.pitches.1))
                    .collect();
                emit!(self.code, "const D3D11_SUBRESOURCE_DATA {name}[] = {{{}}};", wrapped(&entries, 4));
                name
            });
            let (declaration, call) = create(desc, &self.name(ResourceId(index)), &data);
            emit!(self.code, "{declaration}\nCHECK({call});");
        }
        for refused in &self.scene.refused {
            if let Creation::D3d11(desc, _) = &refused.creation {
                let (declaration, call) = create(desc, &self.code.variable("invalid"), "nullptr");
                emit!(self.code, "{declaration}\nrefused({call}, \"An invalid creation\");");
            }
        }
    }

    /// Declares a variable, if this is its first use.
    fn declared(&mut self, name: String, declaration: impl Fn(&str) -> String) -> String {
        if self.declared.insert(name.clone()) {
            self.code.push(declaration(&name));
        }
        name
    }

    /// One call, or the reads of one resource.
    fn perform(&mut self, ops: &[Op11]) {
        let (number, call) = &ops[0];
        let on = number.map_or("context".to_owned(), |it| {
            self.declared(format!("deferred{it}"), |name| format!("auto {name} = new_context();"))
        });
        match *call {
            Call11::Plain(ref step) => self.step((&on, *number), step),
            Call11::Update { at: (id, index), region: part, ref data, pitches: (row, slice), flags: given } => {
                let arguments = format!(
                    "{}, {index}, {}, {}.data(), {row}, {slice}",
                    self.name(id),
                    region("D3D11", part),
                    self.code.data(data)
                );
                match given {
                    None => emit!(self.code, "{on}->UpdateSubresource({arguments});"),
                    Some(given) => emit!(
                        self.code,
                        "as<ID3D11DeviceContext1>({on})->UpdateSubresource1({arguments}, {});",
                        flags("D3D11_COPY_", given, "0")
                    ),
                }
            }
            Call11::Map { at: (id, index), map_type: kind, flags: given, rows, ref write } => {
                let (mapped, (readings, is_compared)) = (self.code.variable("mapped"), self.code.take_readings(1));
                let (reading, given) = (self.code.reading(readings.start), flags("D3D11_MAP_FLAG_", given, "0"));
                emit!(
                    self.code,
                    "Mapped {mapped}({on}, {}, {}, {}, {given});",
                    self.name(id),
                    shape(index, rows),
                    map_type(kind)
                );
                for (field, pitch) in ["RowPitch", "DepthPitch"]
                    .into_iter()
                    .zip(reading.step.map_or([None; 2], |step| self.scene.expected_pitches(step)))
                {
                    pitch.into_iter().for_each(|pitch| {
                        emit!(self.code, "expect_pitch(\"{field}\", {mapped}.raw.{field}, {});", pitch as u32)
                    });
                }
                if is_compared {
                    emit!(self.code, "found = add({{{}}}, {mapped});", quoted(&reading.name));
                    self.code.compare(readings);
                }
                if let Some((offset, data)) = write {
                    emit!(self.code, "write({mapped}, {offset}, {});", self.code.data(data));
                }
            }
            Call11::RefuseMap((id, index), kind) => {
                let out = self.code.variable("mapped");
                emit!(
                    self.code,
                    "D3D11_MAPPED_SUBRESOURCE {out};\nrefused({on}->Map({}, {index}, {}, 0, &{out}), \"An invalid Map\");",
                    self.name(id),
                    map_type(kind)
                )
            }
            Call11::WriteTo { at: (id, index), region: part, ref data, pitches: (row, slice) } => {
                let (name, data) = (self.name(id), self.code.data(data));
                emit!(self.code, "CHECK({on}->Map({name}, {index}, D3D11_MAP_WRITE, 0, nullptr));");
                emit!(
                    self.code,
                    "as<ID3D11Device3>(device)->WriteToSubresource({name}, {index}, {}, {data}.data(), {row}, {slice});",
                    region("D3D11", part)
                );
                emit!(self.code, "{on}->Unmap({name}, {index});");
            }
            Call11::ReadFrom { at: (id, index), region: part, rows: [row, rows, slices] } => {
                let (name, (readings, _)) = (self.name(id), self.code.take_readings(1));
                emit!(
                    self.code,
                    "found = {{{}, {{{{{index}, 0, {row}}}}}, Bytes({})}};",
                    quoted(&self.script.resources[id.0].0),
                    row * rows * slices
                );
                emit!(self.code, "CHECK({on}->Map({name}, {index}, D3D11_MAP_READ, 0, nullptr));");
                emit!(
                    self.code,
                    "as<ID3D11Device3>(device)->ReadFromSubresource(found.bytes.data(), {row}, {}, {name}, {index}, {});",
                    row * rows,
                    region("D3D11", part)
                );
                emit!(self.code, "{on}->Unmap({name}, {index});");
                self.code.compare(readings);
            }
            Call11::Read((id, _), _) => self.read(id, ops),
        }
    }

    fn read(&mut self, id: ResourceId, ops: &[Op11]) {
        let (readings, true) = self.code.take_readings(ops.len()) else { return };
        let ((title, desc, _), mut name) = (&self.script.resources[id.0], self.name(id));
        emit!(self.code, "");
        if !(desc.usage == Usage::Staging && desc.cpu_access.contains(CpuAccess::READ)) {
            let copy = self.code.variable("staging");
            let (declaration, call) = create(&Desc::staging(desc.shape, CpuAccess::READ), &copy, "nullptr");
            emit!(self.code, "{declaration}\nCHECK({call});\ncontext->CopyResource({copy}, {name});");
            name = copy;
        }
        let shapes: Vec<_> = ops
            .iter()
            .filter_map(|op| if let Call11::Read(at, rows) = op.1 { Some(shape(at.1, rows)) } else { None })
            .collect();
        emit!(self.code, "found = read({}, {name}, {{{}}});", quoted(title), wrapped(&shapes, 6));
        self.code.compare(readings);
    }

    /// The arguments of the helper that makes a view.
    fn described(&mut self, kind: Kind, id: ResourceId, view: impl Into<ResourceView>) -> String {
        format!(
            "{}, {}",
            self.name(id),
            views::declare(self.code, "D3D11", kind, (&self.script.resources[id.0].1.shape, view.into()))
        )
    }

    fn unordered(&mut self, view: View) -> String {
        if !self.views.contains_key(&view) {
            let (arguments, name) = (
                self.described(Kind::Unordered(view.has_counter), view.resource, view.part),
                self.code.variable("view"),
            );
            emit!(self.code, "auto {name} = unordered_view({arguments});");
            self.views.insert(view, name);
        }
        self.views[&view].clone()
    }

    fn step(&mut self, (on, number): (&str, Option<usize>), step: &Step) {
        let later = format!("as<ID3D11DeviceContext1>({on})");
        let line = match *step {
            Step::CopyResource { dst, src } => format!("{on}->CopyResource({}, {});", self.name(dst), self.name(src)),
            Step::CopySubresourceRegion { dst, dst_origin: Origin { x, y, z }, src, src_box, flags: given } => {
                let arguments = format!(
                    "{}, {}, {x}, {y}, {z}, {}, {}, {}",
                    self.name(dst.0),
                    dst.1,
                    self.name(src.0),
                    src.1,
                    region("D3D11", src_box)
                );
                match given {
                    None => format!("{on}->CopySubresourceRegion({arguments});"),
                    Some(given) => {
                        format!("{later}->CopySubresourceRegion1({arguments}, {});", flags("D3D11_COPY_", given, "0"))
                    }
                }
            }
            Step::ResolveSubresource { dst, src, format } => {
                code::resolve(on, (self.name(dst.0), dst.1), (self.name(src.0), src.1), format)
            }
            Step::ClearRenderTarget { resource, view, rgba, rects: ref parts } => {
                let arguments = format!(
                    "target_view({}), {}",
                    self.described(Kind::Target, resource, view),
                    values(ClearValues::Float(rgba)).0
                );
                match parts.len() {
                    0 => format!("{on}->ClearRenderTargetView({arguments});"),
                    count => format!("{later}->ClearView({arguments}, {}, {count});", rects(parts)),
                }
            }
            Step::ClearDepthStencil { resource, view, depth, stencil } => {
                let (view, planes) = (
                    self.described(Kind::Depth, resource, view),
                    u8::from(depth.is_some()) | u8::from(stencil.is_some()) << 1,
                );
                format!(
                    "{on}->ClearDepthStencilView(depth_view({view}), {planes}, {}, {});",
                    float(depth.unwrap_or(0.0)),
                    stencil.unwrap_or(0)
                )
            }
            Step::ClearUnorderedAccess { view, values: given } => {
                let (values, kind) = values(given);
                format!("{on}->ClearUnorderedAccessView{kind}({}, {values});", self.unordered(view))
            }
            Step::SetCounter { view, value } => format!("set_counter({on}, {}, {value}u);", self.unordered(view)),
            Step::CopyStructureCount { dst, src } => {
                format!("{on}->CopyStructureCount({}, {}, {});", self.name(dst.0), dst.1, self.unordered(src))
            }
            Step::Discard { resource, view: Some(view) } => {
                format!("{later}->DiscardView(target_view({}));", self.described(Kind::Target, resource, view))
            }
            Step::Discard { resource, view: None } => format!("{later}->DiscardResource({});", self.name(resource)),
            Step::Unmap { at } => format!("{on}->Unmap({}, {});", self.name(at.0), at.1),
            Step::FinishCommandList => {
                let name = self.declared(format!("commands{}", number.unwrap_or_default()), |name| {
                    format!("ID3D11CommandList* {name};")
                });
                format!("CHECK({on}->FinishCommandList(FALSE, &{name}));")
            }
            Step::ExecuteCommandList(list) => format!("{on}->ExecuteCommandList(commands{list}, FALSE);"),
            Step::Flush => format!("{on}->Flush();"),
            Step::WaitForEvent => "wait_idle();".to_owned(),
            _ => return,
        };
        self.code.push(line);
    }
}
