//! A D3D12 script as C++.

use std::collections::BTreeSet;

use d3dcopy_model::portable::{Creation, Op12, Script12};
use d3dcopy_model::{
    BarrierTarget, Command, CopyLocation, LegacyBarrier, Placement, ResourceDecl, ResourceId, ScopedBarrier, Step,
    Texels, Timeline,
};
use d3dcopy_vk::*;

use super::code::{self, Code, array, emit, flags, float, identifier, list, quoted, rects, region, values, wrapped};
use super::views::{self, Kind};
use crate::scene::Scene;

struct Writer<'a, 'b> {
    code: &'a mut Code<'b>,
    script: &'a Script12,
    fences: BTreeSet<usize>,
}

fn list_type(kind: ListType) -> String {
    format!("{kind:?}").to_uppercase()
}

fn states(states: ResourceStates) -> String {
    match states {
        ResourceStates::GENERIC_READ => "D3D12_RESOURCE_STATE_GENERIC_READ".to_owned(),
        _ if !ResourceStates::all().contains(states) => format!("D3D12_RESOURCE_STATES({:#x})", states.bits()),
        _ => flags("D3D12_RESOURCE_STATE_", states, "D3D12_RESOURCE_STATE_COMMON"),
    }
}

fn properties(heap: HeapType) -> String {
    match heap {
        HeapType::GpuUpload => "{D3D12_HEAP_TYPE(5) /* GPU_UPLOAD */}".to_owned(),
        HeapType::Custom(page, pool) => {
            let page = match page {
                CpuPage::NotAvailable => "NOT_AVAILABLE",
                CpuPage::WriteCombine => "WRITE_COMBINE",
                CpuPage::WriteBack => "WRITE_BACK",
            };
            format!("{{D3D12_HEAP_TYPE_CUSTOM, D3D12_CPU_PAGE_PROPERTY_{page}, D3D12_MEMORY_POOL_{pool:?}}}")
        }
        plain => format!("{{D3D12_HEAP_TYPE_{}}}", format!("{plain:?}").to_uppercase()),
    }
}

fn resource_desc(desc: &ResourceDesc) -> String {
    let named = flags("D3D12_RESOURCE_FLAG_", desc.flags, "D3D12_RESOURCE_FLAG_NONE");
    let named =
        if ResourceFlags::all().contains(desc.flags) { named } else { format!("D3D12_RESOURCE_FLAGS({named})") };
    if *desc == ResourceDesc::buffer(desc.width).with_flags(desc.flags) {
        return if desc.flags.is_empty() {
            format!("buffer_of({})", desc.width)
        } else {
            format!("buffer_of({}, {named})", desc.width)
        };
    }
    let layout = ["UNKNOWN", "ROW_MAJOR", "64KB_UNDEFINED_SWIZZLE"][desc.layout.number() as usize];
    format!(
        "D3D12_RESOURCE_DESC{{D3D12_RESOURCE_DIMENSION_{}, {},\n    {}, {{{}, {}}}, D3D12_TEXTURE_LAYOUT_{layout}, {named}}}",
        format!("{:?}", desc.dimension).to_uppercase(),
        list([desc.alignment, desc.width, desc.height.into(), desc.depth_or_array_size.into(), desc.mip_levels.into()]),
        code::format(desc.format),
        desc.sample_count,
        desc.sample_quality
    )
}

fn create_heap(desc: &HeapDesc, name: &str) -> String {
    let desc = format!(
        "{}, {}, {}, D3D12_HEAP_FLAGS({:#x})",
        desc.size,
        properties(desc.heap_type),
        desc.alignment,
        desc.flags.bits()
    );
    format!("device->CreateHeap(ptr(D3D12_HEAP_DESC{{{desc}}}), IID_PPV_ARGS(&{name}))")
}

fn initial_states(decl: &ResourceDecl) -> String {
    states(if let InitialState::Legacy(states) = decl.initial_state { states } else { ResourceStates::COMMON })
}

fn create_resource(decl: &ResourceDecl, name: &str) -> String {
    let rest =
        format!("ptr({}),\n    {}, nullptr, IID_PPV_ARGS(&{name}))", resource_desc(&decl.desc), initial_states(decl));
    match decl.placement {
        Placement::Committed(heap, flags) => {
            format!(
                "device->CreateCommittedResource(ptr(D3D12_HEAP_PROPERTIES{}), D3D12_HEAP_FLAGS({:#x}), {rest}",
                properties(heap),
                flags.bits()
            )
        }
        Placement::Placed(heap, offset) => format!("device->CreatePlacedResource(heap{}, {offset}, {rest}", heap.0),
        Placement::Reserved(_) => format!("device->CreateReservedResource({rest}"),
    }
}

fn tile(at: TileCoordinate) -> String {
    format!("D3D12_TILED_RESOURCE_COORDINATE{{{}}}", list([at.x, at.y, at.z, at.subresource]))
}

fn tile_span(span: TileSpan) -> String {
    match span {
        TileSpan::Box([x, y, z]) => format!("D3D12_TILE_REGION_SIZE{{{}, TRUE, {x}, {y}, {z}}}", x * y * z),
        TileSpan::Count(count) => format!("D3D12_TILE_REGION_SIZE{{{count}}}"),
        TileSpan::Rest => "D3D12_TILE_REGION_SIZE{}".to_owned(),
    }
}

pub fn write(code: &mut Code<'_>, scene: &Scene, script: &Script12) {
    emit!(code, "CHECK(D3D12CreateDevice(nullptr, D3D_FEATURE_LEVEL_11_0, IID_PPV_ARGS(&device)));");
    let mut writer = Writer { code, script, fences: BTreeSet::new() };
    writer.objects(scene);
    let is_same_read =
        |one: &Op12, other: &Op12| matches!((one, other), (Op12::Read(one), Op12::Read(other)) if one.0 == other.0);
    if script.ops.iter().any(|op| matches!(op, Op12::Read(_))) {
        emit!(writer.code, "Found found;");
    }
    script.ops.chunk_by(is_same_read).for_each(|ops| writer.perform(ops));
}

impl Writer<'_, '_> {
    fn name(&self, id: ResourceId) -> String {
        identifier(&self.script.resources[id.0].name, id.0)
    }

    fn name_or_null(&self, id: Option<ResourceId>) -> String {
        id.map_or("nullptr".to_owned(), |id| self.name(id))
    }

    /// Each subresource's index, the bytes of its rows, and its rows in all slices.
    fn shapes(&self, id: ResourceId, indices: impl Iterator<Item = u32>) -> String {
        let shape = |index| {
            Texels::of(&self.script.resources[id.0].desc, index, false)
                .map(|it| format!("{{{index}, {}, {}}}", it.row_size, it.len / it.row_size))
        };
        format!("{{{}}}", wrapped(&indices.filter_map(shape).collect::<Vec<_>>(), 10))
    }

    fn objects(&mut self, scene: &Scene) {
        for (index, desc) in self.script.heaps.iter().enumerate() {
            emit!(self.code, "ID3D12Heap* heap{index};\nCHECK({});", create_heap(desc, &format!("heap{index}")));
        }
        for (index, decl) in self.script.resources.iter().enumerate() {
            let name = self.name(ResourceId(index));
            match decl.placement {
                Placement::Committed(heap, flags) => {
                    let flags = if flags.is_empty() { String::new() } else { format!(", {:#x}", flags.bits()) };
                    emit!(
                        self.code,
                        "auto {name} = committed({}, {}, {}{flags});",
                        properties(heap),
                        initial_states(decl),
                        resource_desc(&decl.desc)
                    )
                }
                _ => emit!(self.code, "ID3D12Resource* {name};\nCHECK({});", create_resource(decl, &name)),
            }
        }
        for refused in &scene.refused {
            let name = self.code.variable("invalid");
            match &refused.creation {
                Creation::Heap(desc) => {
                    emit!(self.code, "ID3D12Heap* {name};\nrefused({}, \"CreateHeap\");", create_heap(desc, &name))
                }
                Creation::D3d12(decl, _) => emit!(
                    self.code,
                    "ID3D12Resource* {name};\nrefused({}, \"An invalid creation\");",
                    create_resource(decl, &name)
                ),
                Creation::D3d11(..) => {}
            }
        }
    }

    /// One operation, or the reads of one resource.
    fn perform(&mut self, ops: &[Op12]) {
        match &ops[0] {
            Op12::Execute(queue, lists) => {
                if let [only] = &lists[..]
                    && let [Command::ResourceBarrier(all)] = &only[..]
                {
                    let (kind, all) = (list_type(*queue), self.all_legacy(all));
                    return emit!(self.code, "execute({kind}, {{barriers(new_list({kind}), {{{all}}})}});");
                }
                emit!(self.code, "");
                let names: Vec<_> = lists.iter().map(|commands| self.list(*queue, commands)).collect();
                emit!(self.code, "execute({}, {{{}}});", list_type(*queue), list(names));
            }
            Op12::Refuse(kind, command) => {
                let name = self.list(*kind, std::slice::from_ref(command));
                emit!(self.code, "refused({name}->Close(), \"Close after an invalid call\");");
            }
            Op12::Call(step) => self.call(step),
            Op12::Idle => emit!(self.code, "wait_idle();"),
            Op12::WriteBuffer(id, offset, data) => {
                emit!(self.code, "write({}, {offset}, {});", self.name(*id), self.code.data(data))
            }
            Op12::WriteTexture((id, index), part, (row, slice), data) => {
                let (name, data) = (self.name(*id), self.code.data(data));
                emit!(self.code, "CHECK({name}->Map({index}, ptr(D3D12_RANGE{{}}), nullptr));");
                emit!(
                    self.code,
                    "CHECK({name}->WriteToSubresource({index}, {}, {data}.data(), {row}, {slice}));",
                    region("D3D12", *part)
                );
                emit!(self.code, "{name}->Unmap({index}, nullptr);");
            }
            Op12::Upload(id, data) => {
                let shapes = self.shapes(*id, 0..self.script.resources[id.0].desc.subresource_count());
                emit!(self.code, "upload({}, {}, {shapes});", self.name(*id), self.code.data(data))
            }
            Op12::Read((id, _)) => {
                let (readings, true) = self.code.take_readings(ops.len()) else { return };
                let (decl, shapes) = (
                    &self.script.resources[id.0],
                    self.shapes(*id, readings.clone().map(|index| self.code.reading(index).at.1)),
                );
                emit!(self.code, "");
                match self.script.is_mapped(*id) {
                    true => emit!(
                        self.code,
                        "found = read_mapped({}, {}, {});",
                        quoted(&decl.name),
                        self.name(*id),
                        decl.desc.width
                    ),
                    false => emit!(self.code, "found = read({}, {}, {shapes});", quoted(&decl.name), self.name(*id)),
                }
                self.code.compare(readings);
            }
        }
    }

    fn list(&mut self, kind: ListType, commands: &[Command]) -> String {
        let name = self.code.variable("list");
        emit!(self.code, "auto {name} = new_list({});", list_type(kind));
        commands.iter().for_each(|command| self.record(&name, command));
        name
    }

    fn fence(&mut self, id: usize) -> String {
        if self.fences.insert(id) {
            emit!(self.code, "auto fence{id} = new_fence();");
        }
        format!("fence{id}")
    }

    fn call(&mut self, step: &Step) {
        let line = match *step {
            Step::Signal { by: Timeline::Cpu, fence, value } => {
                format!("CHECK({}->Signal({value}u));", self.fence(fence.0))
            }
            Step::Signal { by: Timeline::Queue(queue), fence, value } => {
                format!("CHECK(queue({})->Signal({}, {value}u));", list_type(queue), self.fence(fence.0))
            }
            Step::Wait { by: Timeline::Cpu, fence, value } => format!("wait({}, {value}u);", self.fence(fence.0)),
            Step::Wait { by: Timeline::Queue(queue), fence, value } => {
                format!("CHECK(queue({})->Wait({}, {value}u));", list_type(queue), self.fence(fence.0))
            }
            Step::ReleaseFence { fence } => format!("{0}->Release(), {0} = new_fence();", self.fence(fence.0)),
            Step::UpdateTileMappings { queue, resource, ref regions, heap, ref ranges } => {
                let targets = ranges.iter().map(|range| match range.target {
                    TileTarget::Heap(first) => ("NONE", first),
                    TileTarget::Single(first) => ("REUSE_SINGLE_TILE", first),
                    TileTarget::Null => ("NULL", 0),
                    TileTarget::Skip => ("SKIP", 0),
                });
                let arguments = [
                    format!("{}, {}", self.name(resource), regions.len()),
                    array("D3D12_TILED_RESOURCE_COORDINATE", regions.iter().map(|it| tile(it.start))),
                    array("D3D12_TILE_REGION_SIZE", regions.iter().map(|it| tile_span(it.span))),
                    format!(
                        "{}, {}",
                        heap.map_or("nullptr".to_owned(), |heap| format!("heap{}", heap.0)),
                        ranges.len()
                    ),
                    array(
                        "D3D12_TILE_RANGE_FLAGS",
                        targets.clone().map(|it| format!("D3D12_TILE_RANGE_FLAG_{}", it.0)),
                    ),
                    array("UINT", targets.map(|it| it.1)),
                    array("UINT", ranges.iter().map(|range| range.count.unwrap_or_default())),
                ];
                format!(
                    "// The counts are for a device that packs only mips smaller than a tile.\nupdate_tile_mappings(queue({}), {}, D3D12_TILE_MAPPING_FLAG_NONE);",
                    list_type(queue),
                    arguments.join(",\n    ")
                )
            }
            Step::CopyTileMappings { queue, dst, src: (src, part) } => format!(
                "queue({})->CopyTileMappings({}, ptr({}), {}, ptr({}),\n    ptr({}), D3D12_TILE_MAPPING_FLAG_NONE);",
                list_type(queue),
                self.name(dst.0),
                tile(dst.1),
                self.name(src),
                tile(part.start),
                tile_span(part.span)
            ),
            _ => return,
        };
        self.code.push(line);
    }

    fn location(&self, location: CopyLocation) -> String {
        match location {
            CopyLocation::Subresource(id, index) => format!("ptr(subresource({}, {index}))", self.name(id)),
            CopyLocation::Footprint(id, it) => {
                let sizes = list([it.width, it.height, it.depth, it.row_pitch]);
                format!(
                    "ptr(footprint({}, {{{}, {{{}, {sizes}}}}}))",
                    self.name(id),
                    it.offset,
                    code::format(it.format)
                )
            }
        }
    }

    fn all_legacy(&self, all: &[LegacyBarrier]) -> String {
        all.iter().map(|it| self.legacy(it)).collect::<Vec<_>>().join(",\n    ")
    }

    fn legacy(&self, barrier: &LegacyBarrier) -> String {
        match *barrier {
            LegacyBarrier::Transition { resource, subresource, before, after, split } => {
                let index = if subresource == ALL_SUBRESOURCES { "~0u".to_owned() } else { subresource.to_string() };
                let half = match split {
                    Split::Whole => "",
                    Split::Begin => ", D3D12_RESOURCE_BARRIER_FLAG_BEGIN_ONLY",
                    Split::End => ", D3D12_RESOURCE_BARRIER_FLAG_END_ONLY",
                };
                format!("transition({}, {index}, {}, {}{half})", self.name(resource), states(before), states(after))
            }
            LegacyBarrier::Aliasing { before, after } => {
                format!("aliasing({}, {})", self.name_or_null(before), self.name_or_null(after))
            }
            LegacyBarrier::UnorderedAccess(resource) => format!("unordered_access({})", self.name_or_null(resource)),
        }
    }

    fn enhanced(&mut self, on: &str, ScopedBarrier { target, before, after }: &ScopedBarrier) {
        let numbers = [before.sync.bits(), after.sync.bits(), before.access.bits(), after.access.bits()];
        let scope = list(numbers.map(|bits| format!("{bits:#x}")));
        let [syncs, accesses] = [
            [before, after].map(|it| flags("", it.sync, "NONE")),
            [before, after].map(|it| flags("", it.access, "COMMON")),
        ];
        let note = format!("// Sync {}; access {}", syncs.join(" to "), accesses.join(" to "));
        match *target {
            BarrierTarget::Global => emit!(self.code, "enhanced({on}, 0, ptr(GlobalBarrier{{{scope}}})); {note}"),
            BarrierTarget::Buffer(id) => {
                emit!(self.code, "enhanced({on}, 2, ptr(BufferBarrier{{{{{scope}}}, {}}})); {note}", self.name(id))
            }
            BarrierTarget::Texture { resource, ref range, layout_before, layout_after, discard } => {
                let range = match range {
                    SubresourceRange::All => "~0u".to_owned(),
                    SubresourceRange::Index(index) => index.to_string(),
                    SubresourceRange::Span { mips, slices, planes }
                        if mips.is_empty() || slices.is_empty() || planes.is_empty() =>
                    {
                        return;
                    }
                    SubresourceRange::Span { mips, slices, planes } => {
                        list([mips, slices, planes].map(|it| format!("{}, {}", it.start, it.len())))
                    }
                };
                let barrier = format!(
                    "{{{scope}}}, {}, {}, {}, {{{range}}}, {}",
                    layout_before.number(),
                    layout_after.number(),
                    self.name(resource),
                    u8::from(discard)
                );
                emit!(
                    self.code,
                    "enhanced({on}, 1, ptr(TextureBarrier{{{barrier}}})); {note}; layout {layout_before:?} to {layout_after:?}"
                )
            }
        }
    }

    fn view(&mut self, kind: Kind, id: ResourceId, view: impl Into<ResourceView>) -> String {
        views::declare(self.code, "D3D12", kind, (&self.script.resources[id.0].desc, view.into()))
    }

    fn record(&mut self, on: &str, command: &Command) {
        let later = |number: u32| format!("as<ID3D12GraphicsCommandList{number}>({on})");
        let line = match *command {
            Command::CopyResource { dst, src } => {
                format!("{on}->CopyResource({}, {});", self.name(dst), self.name(src))
            }
            Command::CopyBufferRegion { dst, dst_offset, src, src_offset, size } => {
                format!(
                    "{on}->CopyBufferRegion({}, {dst_offset}, {}, {src_offset}, {size});",
                    self.name(dst),
                    self.name(src)
                )
            }
            Command::CopyTextureRegion { dst, dst_origin: Origin { x, y, z }, src, src_box } => {
                format!(
                    "{on}->CopyTextureRegion({}, {x}, {y}, {z},\n    {}, {});",
                    self.location(dst),
                    self.location(src),
                    region("D3D12", src_box)
                )
            }
            Command::Resolve { dst, src, format, region: None } => {
                code::resolve(on, (self.name(dst.0), dst.1), (self.name(src.0), src.1), format)
            }
            Command::Resolve { dst, src, format, region: Some(Resolve { dst_x, dst_y, src_rect, mode }) } => format!(
                "{}->ResolveSubresourceRegion({}, {}, {dst_x}, {dst_y}, {}, {},\n    {}, {}, D3D12_RESOLVE_MODE_{});",
                later(1),
                self.name(dst.0),
                dst.1,
                self.name(src.0),
                src.1,
                rects(src_rect.as_slice()),
                code::format(format),
                format!("{mode:?}").to_uppercase()
            ),
            Command::ClearRenderTarget { resource, view, rgba, rects: ref parts } => {
                let (desc, (colour, _)) = (self.view(Kind::Target, resource, view), values(ClearValues::Float(rgba)));
                format!(
                    "{on}->ClearRenderTargetView(target_view({}, {desc}), {colour}, {}, {});",
                    self.name(resource),
                    parts.len(),
                    rects(parts)
                )
            }
            Command::ClearDepthStencil { resource, view, depth, stencil, rects: ref parts } => {
                let (desc, planes) = (
                    self.view(Kind::Depth, resource, view),
                    u8::from(depth.is_some()) | u8::from(stencil.is_some()) << 1,
                );
                let values =
                    format!("D3D12_CLEAR_FLAGS({planes}), {}, {}", float(depth.unwrap_or(0.0)), stencil.unwrap_or(0));
                format!(
                    "{on}->ClearDepthStencilView(depth_view({}, {desc}), {values}, {}, {});",
                    self.name(resource),
                    parts.len(),
                    rects(parts)
                )
            }
            Command::ClearUnorderedAccess { resource, view, values: given, rects: ref parts } => {
                let (desc, view, (values, kind)) =
                    (self.view(Kind::Unordered(false), resource, view), self.code.variable("view"), values(given));
                emit!(self.code, "auto {view} = unordered_view({on}, {}, {desc});", self.name(resource));
                format!(
                    "{on}->ClearUnorderedAccessView{kind}({view}.gpu, {view}.cpu, {}, {values}, {}, {});",
                    self.name(resource),
                    parts.len(),
                    rects(parts)
                )
            }
            Command::CopyTiles { resource, region, buffer, direction } => format!(
                "{on}->CopyTiles({}, ptr({}), ptr({}), {}, {},\n    D3D12_TILE_COPY_FLAG_{});",
                self.name(resource),
                tile(region.start),
                tile_span(region.span),
                self.name(buffer.0),
                buffer.1,
                if direction == TileCopy::ToBuffer {
                    "SWIZZLED_TILED_RESOURCE_TO_LINEAR_BUFFER"
                } else {
                    "LINEAR_BUFFER_TO_SWIZZLED_TILED_RESOURCE"
                }
            ),
            Command::AtomicCopyBuffer { dst, src, size, ref dependents } => format!(
                "{}->AtomicCopyBufferUINT{}({}, {}, {}, {}, {}, {},\n    {});",
                later(1),
                if size == AtomicSize::Uint64 { "64" } else { "" },
                self.name(dst.0),
                dst.1,
                self.name(src.0),
                src.1,
                dependents.len(),
                array("ID3D12Resource*", dependents.iter().map(|it| self.name(it.0))),
                array(
                    "D3D12_SUBRESOURCE_RANGE_UINT64",
                    dependents.iter().map(|it| format!("{{{}, {{{}u, {}u}}}}", it.1, it.2.start, it.2.end))
                )
            ),
            Command::WriteBufferImmediate(ref words) => format!(
                "{}->WriteBufferImmediate({},\n    {},\n    {});",
                later(2),
                words.len(),
                array(
                    "D3D12_WRITEBUFFERIMMEDIATE_PARAMETER",
                    words.iter().map(|it| format!(
                        "{{{}->GetGPUVirtualAddress() + {}, {:#x}}}",
                        self.name(it.resource),
                        it.offset,
                        it.value
                    ))
                ),
                array(
                    "D3D12_WRITEBUFFERIMMEDIATE_MODE",
                    words.iter().map(|it| format!(
                        "D3D12_WRITEBUFFERIMMEDIATE_MODE_{}",
                        ["DEFAULT", "MARKER_IN", "MARKER_OUT"][it.mode as usize]
                    ))
                )
            ),
            Command::SetPredication(predicate) => {
                let (offset, not) = predicate
                    .map_or((0, ""), |it| (it.1, if it.2 == PredicationOp::NotEqualZero { "NOT_" } else { "" }));
                format!(
                    "{on}->SetPredication({}, {offset}, D3D12_PREDICATION_OP_{not}EQUAL_ZERO);",
                    self.name_or_null(predicate.map(|it| it.0))
                )
            }
            Command::Discard { resource, subresources: None, rects: ref parts } if parts.is_empty() => {
                format!("{on}->DiscardResource({}, nullptr);", self.name(resource))
            }
            Command::Discard { resource, ref subresources, rects: ref parts } => {
                let range =
                    subresources.clone().unwrap_or(0..self.script.resources[resource.0].desc.subresource_count());
                format!(
                    "{on}->DiscardResource({}, ptr(D3D12_DISCARD_REGION{{{}, {}, {}, {}}}));",
                    self.name(resource),
                    parts.len(),
                    rects(parts),
                    range.start,
                    range.len()
                )
            }
            Command::ResourceBarrier(ref all) => format!("barriers({on}, {{{}}});", self.all_legacy(all)),
            Command::Barrier(ref all) => return all.iter().for_each(|barrier| self.enhanced(on, barrier)),
            // No script that has one is exported.
            Command::CopySamples { .. } => return,
        };
        self.code.push(line);
    }
}
