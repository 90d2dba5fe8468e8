//! Random programs of both APIs go through the C API, and must refuse the calls and leave the bytes that the model does.
//!
//! `D3DCOPY_PROGRAMS` and `D3DCOPY_SEED` are as for the other random programs.

use d3dcopy_core::internal::Packing;
use d3dcopy_model::{
    Command, Contents, CopyLocation, FenceId, LegacyBarrier, Placement, Prediction, Program, ResourceId, Runner, Step,
    Timeline, d3d11,
};
use d3dcopy_vk::ash::vk::{self, ImageUsageFlags as Usage};
use d3dcopy_vk::d3d11::{BindFlags, CpuAccess, Desc};
use d3dcopy_vk::*;

use super::gpu::{Gpu, Traits};
use super::layer::{COPY_SAMPLES, Layer, Side};
use super::translate::Translated;
use super::{desc11, desc12, message, ok, sized};
use crate::call::*;
use crate::failure::*;
use crate::resource::d3dcopy_resource_desc;

const TRANSFERS: vk::BufferUsageFlags = vk::BufferUsageFlags::from_raw(3);

const HOSTS: [Traits; 4] = [
    Traits { has_separate_layouts: false, has_extensions: true, uses_all_queues: false, scratch_limit: 0 },
    Traits { has_separate_layouts: true, has_extensions: true, uses_all_queues: true, scratch_limit: 0 },
    Traits { has_separate_layouts: true, has_extensions: false, uses_all_queues: false, scratch_limit: 8 << 10 },
    Traits { has_separate_layouts: false, has_extensions: false, uses_all_queues: true, scratch_limit: 0 },
];

/// A resource. Its *twin* is a range of a buffer with all its bytes, as the model lays them out. That holds the resource
/// itself if no image does.
struct Stored {
    desc: d3dcopy_resource_desc,
    shape: ResourceDesc,
    /// What it is filled and read as, if a D3D11 copy does that.
    as_d3d11: Option<Desc>,
    twin: (usize, u64),
    subresources: Vec<vk::SubresourceLayout>,
    images: Option<usize>,
}

impl Stored {
    fn in_twin<'a>(&'a self, desc: &'a d3dcopy_resource_desc) -> Side<'a> {
        Side { desc, object: self.twin.0, offset: self.twin.1, subresources: &self.subresources }
    }

    fn side<'a>(&'a self, desc: &'a d3dcopy_resource_desc) -> Side<'a> {
        self.images.map_or(self.in_twin(desc), |object| Side { desc, object, offset: 0, subresources: &[] })
    }

    fn size(&self) -> usize {
        self.subresources.iter().map(|it| it.size as usize).sum()
    }

    /// Copies from the twin to the images, or back.
    fn transfer(&self, layer: &mut Layer<'_>, is_upload: bool) {
        let order = |mut sides: [_; 2]| {
            sides.rotate_left(usize::from(!is_upload));
            sides.map(Some)
        };
        if let Some(desc) = self.as_d3d11 {
            let [own, twin] = [desc, Desc::staging(self.shape, CpuAccess::all())].map(|desc| desc11(&desc));
            return ok(layer.call(
                sized!(d3dcopy_call { kind: D3DCOPY_COPY_RESOURCE }),
                order([self.side(&own), self.in_twin(&twin)]),
            ));
        }
        let [own, twin] = [self.shape, ResourceDesc::buffer(self.size() as u64)].map(|desc| desc12(&desc, 0));
        let usual = self.shape.copyable_footprints(0, self.subresources.len() as u32, 0).unwrap().subresources;
        for (index, (usual, tight)) in (0..).zip(usual.iter().zip(&self.subresources)) {
            let depth = usual.footprint.depth * self.shape.sample_count;
            let footprint =
                Footprint { offset: tight.offset, row_pitch: tight.row_pitch as u32, depth, ..usual.footprint };
            let mut ends =
                [CopyLocation::Subresource(ResourceId(0), index), CopyLocation::Footprint(ResourceId(0), footprint)];
            ends.rotate_left(usize::from(!is_upload));
            let kind = if self.shape.sample_count > 1 { COPY_SAMPLES } else { D3DCOPY_COPY_TEXTURE_REGION };
            ok(layer.call(
                Translated::locations(kind, ends[0], ends[1]).call(),
                order([self.side(&own), self.in_twin(&twin)]),
            ));
        }
    }
}

/// Where each subresource lies with no padding, as D3D12 counts them or as D3D11 does.
fn tight_layouts(shape: &ResourceDesc, is_d3d11: bool) -> Vec<vk::SubresourceLayout> {
    let (mut end, all) = (0, (0..shape.subresource_count()).map(|index| shape.subresource(index).unwrap()));
    let layout = |at: Subresource| {
        let (format, extent) = match is_d3d11 {
            true => (shape.format, shape.blocks_of_mip(at.mip)),
            false => (shape.plane_format(at.plane), shape.block_extent(at)),
        };
        let Packing { row_pitch, slice_pitch, .. } = Packing::tight(format, extent);
        let size = slice_pitch * u64::from(extent.depth * shape.sample_count);
        end += size;
        vk::SubresourceLayout { offset: end - size, size, row_pitch, depth_pitch: slice_pitch, array_pitch: 0 }
    };
    all.filter(|at| !is_d3d11 || at.plane == 0).map(layout).collect()
}

/// Images as some host might make them; `None` to hold the texture in a buffer.
fn choose_images(layer: &mut Layer<'_>, desc: &d3dcopy_resource_desc, shape: &ResourceDesc) -> Option<usize> {
    let transfers = vk::FormatFeatureFlags::TRANSFER_SRC | vk::FormatFeatureFlags::TRANSFER_DST;
    let own_format = match shape.format.group() {
        Format::NV12 => Some(vk::Format::G8_B8R8_2PLANE_420_UNORM),
        Format::P010 | Format::P016 => Some(vk::Format::G16_B16R16_2PLANE_420_UNORM),
        Format::R24G8_TYPELESS => Some(vk::Format::D32_SFLOAT_S8_UINT),
        _ => None,
    };
    let is_simple = shape.format.has_stencil() || shape.subresource_count() == 2;
    let own_format =
        own_format.filter(|&it| is_simple && layer.gpu.supports(it, transfers) && layer.random.percent(70));
    let may_be_rows = shape.sample_count == 1
        && !shape.format.has_stencil()
        && !shape.flags.contains(ResourceFlags::ALLOW_DEPTH_STENCIL);
    if shape.is_buffer() || (may_be_rows && layer.random.percent(10)) {
        return None;
    }
    // Samples of colour go through a bridge where no view or usage lets a shader reach them.
    let has_colour_samples = shape.sample_count > 1 && shape.flags.contains(ResourceFlags::ALLOW_RENDER_TARGET);
    let lacks =
        [Usage::SAMPLED, Usage::empty()].map(|usage| (has_colour_samples && layer.random.percent(30)).then_some(usage));
    let object = layer.add_images(desc, own_format.as_slice(), |image| {
        image.usage &= !lacks[0].unwrap_or_default();
        if lacks[1].is_some() {
            (image.view_format_count, image.view_formats[0]) = (1, image.format);
        }
    })?;
    // Such an image is used in `GENERAL` if it comes in that, which layer 1.3.239 advises against.
    if shape.flags.contains(ResourceFlags::ALLOW_SIMULTANEOUS_ACCESS) && !layer.gpu.bench.capabilities().general_copies
    {
        layer.objects[object].is_general = Some(false);
    }
    Some(object)
}

/// No image has more mips than its chain, and a host's buffer cannot stand in for a target with stencil.
fn can_be_held(shape: &ResourceDesc) -> bool {
    !shape.format.has_stencil() || shape.mip_count() <= shape.with_mips(0).mip_count()
}

/// Hands out ranges of two buffers, at any alignment.
struct Ranges([u64; 2]);

impl Ranges {
    fn take(&mut self, layer: &mut Layer<'_>, size: u64) -> (usize, u64) {
        let (buffer, alignment) = (layer.random.below(2) as usize, layer.random.pick([1, 4, 768, 768]).unwrap());
        let start = self.0[buffer].next_multiple_of(alignment);
        self.0[buffer] = start + size;
        (buffer, start)
    }
}

/// Makes the two buffers, which are the first two objects, and the images. `contents` are those of each resource.
fn create(
    layer: &mut Layer<'_>,
    ranges: Ranges,
    all: &mut [Stored],
    contents: impl Fn(usize, usize) -> Option<Vec<u8>>,
) {
    ranges.0.into_iter().for_each(|size| _ = layer.add_buffer(size + 1, TRANSFERS));
    layer.use_rules(sized!(d3dcopy_rules { validation: D3DCOPY_COMPATIBLE, unrestricted_pitch: 1 }));
    for (index, stored) in all.iter_mut().enumerate() {
        if let Some(bytes) = contents(index, stored.size()) {
            layer.bytes(stored.twin.0, stored.twin.1, bytes.len()).copy_from_slice(&bytes);
        }
        stored.images = choose_images(layer, &stored.desc, &stored.shape).filter(|_| stored.desc.cpu_access_flags == 0);
        stored.images.inspect(|_| stored.transfer(layer, true));
    }
}

/// Runs all that has been recorded, and compares the bytes.
fn finish(mut layer: Layer<'_>, all: &[Stored], prediction: &Prediction) -> Result<u32, String> {
    layer.use_rules(sized!(d3dcopy_rules { validation: D3DCOPY_COMPATIBLE, unrestricted_pitch: 1 }));
    all.iter().filter(|stored| stored.images.is_some()).for_each(|stored| stored.transfer(&mut layer, false));
    layer.submit();
    if let Some(message) = layer.gpu.bench.watch.take_messages().first() {
        return Err(message.to_string());
    }
    for (index, stored) in all.iter().enumerate() {
        let expected = prediction.subresources(ResourceId(index)).concat();
        assert_eq!(expected.len(), stored.size());
        let actual = layer.bytes(stored.twin.0, stored.twin.1, expected.len());
        if let Some(at) = expected.iter().zip(&*actual).position(|(expected, &actual)| !expected.admits(actual)) {
            return Err(format!(
                "byte {at} of resource {index} is not {}: {:02x?}",
                expected[at],
                &actual[at..expected.len().min(at + 4)]
            ));
        }
    }
    Ok(layer.disturbed)
}

fn agree(prediction: &Prediction, results: &[(usize, d3dcopy_result, String)]) -> Result<(), String> {
    let is_wrong = |it: &&(usize, d3dcopy_result, String)| {
        it.1 == D3DCOPY_ERROR_INTERNAL || prediction.is_refused(it.0) != (it.1 != D3DCOPY_OK)
    };
    results.iter().find(is_wrong).map_or(Ok(()), |wrong| Err(format!("the model does not agree with {wrong:?}")))
}

/// The program as a layer passes it on: with no barriers, in one order, and with no texture in shared memory.
fn straightened(mut program: Program) -> Program {
    let (steps, types) = (std::mem::take(&mut program.steps), std::mem::take(&mut program.lists));
    program.validation = Validation::Compatible;
    for decl in program.resources.iter_mut().filter(|decl| !decl.desc.is_buffer()) {
        decl.placement = Placement::Committed(HeapType::Default, HeapFlags::empty());
    }
    let mut lists = vec![(Vec::new(), false); types.len()];
    for step in steps {
        match step {
            Step::Record { list, command } => {
                let (commands, has_run) = &mut lists[list.0];
                commands.truncate(if std::mem::take(has_run) { 0 } else { usize::MAX });
                if Translated::d3d12(&command, |id| program.resources[id.0].desc.is_buffer()).is_some() {
                    // The model wants one between aliases. The recorder finds those in one buffer itself.
                    let aliasing =
                        Command::ResourceBarrier(vec![LegacyBarrier::Aliasing { before: None, after: None }]);
                    commands.extend([aliasing, command]);
                }
            }
            Step::Execute { lists: executed, .. } => {
                for list in executed {
                    lists[list.0].1 = true;
                    let (queue, fence) = (types[list.0], FenceId(program.lists.len()));
                    program.submit(queue, lists[list.0].0.clone());
                    program.steps.push(Step::Signal { by: Timeline::Queue(queue), fence, value: 1 });
                    program.steps.push(Step::Wait { by: Timeline::Cpu, fence, value: 1 });
                }
            }
            _ => {}
        }
    }
    program
}

fn run_d3d12(mut layer: Layer<'_>, runner: &mut Runner, program: &Program) -> Result<u32, String> {
    if !program.resources.iter().all(|decl| can_be_held(&decl.desc)) {
        return Ok(0);
    }
    let mut ranges = Ranges([0; 2]);
    let heaps: Vec<_> = program.heaps.iter().map(|heap| ranges.take(&mut layer, heap.size)).collect();
    let stored = |decl: &d3dcopy_model::ResourceDecl| {
        let (mut shape, subresources) = (decl.desc, tight_layouts(&decl.desc, false));
        shape.mip_levels = shape.mip_count() as u16;
        let (heap, twin) = match decl.placement {
            Placement::Placed(heap, offset) => {
                (program.heaps[heap.0].heap_type, (heaps[heap.0].0, heaps[heap.0].1 + offset))
            }
            Placement::Committed(heap, _) => (heap, ranges.take(&mut layer, shape.packed_size())),
            Placement::Reserved(_) => unreachable!("the program has no tiles"),
        };
        let heap =
            [HeapType::Upload, HeapType::Readback].iter().position(|&it| it == heap).map_or(1, |index| index + 2);
        Stored { desc: desc12(&shape, heap as u32), shape, as_d3d11: None, twin, subresources, images: None }
    };
    let mut all: Vec<_> = program.resources.iter().map(stored).collect();
    create(&mut layer, ranges, &mut all, |index, size| program.resources[index].contents.as_ref()?.bytes(size));
    let (mut results, mut current) = (Vec::new(), None);
    for (index, step) in program.steps.iter().enumerate() {
        let Step::Record { list, command } = step else { continue };
        if current.replace(list) != Some(list) {
            let (list_type, unrestricted_pitch) = (program.lists[list.0].number(), program.unrestricted_pitch.into());
            layer.use_rules(sized!(d3dcopy_rules { validation: D3DCOPY_COMPATIBLE, list_type, unrestricted_pitch }));
        }
        let Some(call) = Translated::d3d12(command, |id| all[id.0].shape.is_buffer()) else { continue };
        let result = layer.call(call.call(), call.resources.map(|id| id.map(|id| all[id.0].side(&all[id.0].desc))));
        results.push((index, result, message()));
    }
    let prediction = runner.predict(program).map_err(|failure| failure.to_string())?;
    agree(&prediction, &results).and(finish(layer, &all, &prediction))
}

fn run_d3d11(mut layer: Layer<'_>, runner: &mut Runner, program: &mut d3d11::Program) -> Result<u32, String> {
    if !program.resources.iter().all(|decl| can_be_held(&decl.desc.shape)) {
        return Ok(0);
    }
    let (shadow, mut ranges) = (program.shadow().unwrap(), Ranges([0; 2]));
    let stored = |decl: &d3d11::ResourceDecl| {
        let desc = decl.desc.validate(program.feature_level).unwrap();
        let (shape, has_one_sample) = (desc.shape, desc.shape.sample_count == 1);
        let subresources = tight_layouts(&shape, has_one_sample);
        let twin = ranges.take(&mut layer, subresources.iter().map(|it| it.size).sum());
        let writable = Desc::new(shape).with_bind(desc.bind & !BindFlags::SHADER_RESOURCE);
        Stored {
            desc: desc11(&desc),
            shape,
            as_d3d11: has_one_sample.then_some(writable),
            twin,
            subresources,
            images: None,
        }
    };
    let mut all: Vec<_> = program.resources.iter().map(stored).collect();
    create(&mut layer, ranges, &mut all, |index, size| {
        let samples = shadow.resources[index].contents.as_ref().and_then(|contents| contents.bytes(size));
        samples.or(Some(program.initial_data(&shadow, ResourceId(index)).unwrap().concat()))
    });
    let validation = u32::from(program.validation == Validation::Compatible);
    layer.use_rules(sized!(d3dcopy_rules { validation, feature_level: program.feature_level.number() }));
    let mut results = Vec::new();
    for step in std::mem::take(&mut program.steps) {
        let step = step.on_context().1;
        let Some(call) = Translated::d3d11(step, |id| all[id.0].shape.is_buffer()) else { continue };
        let (mut sides, data_desc) = (
            call.resources.map(|id| id.map(|id| all[id.0].side(&all[id.0].desc))),
            &mut desc12(&ResourceDesc::buffer(1), 2),
        );
        if let d3d11::Step::UpdateSubresource { dst, dst_box, contents, pitches, .. } = step {
            let bytes = d3d11::update_data(&shadow, *dst, *dst_box, *pitches, contents);
            if bytes.is_empty() && matches!(contents, Contents::Bytes(_)) {
                continue;
            }
            data_desc.width = bytes.len().max(1) as u64;
            let object = layer.add_buffer(data_desc.width, vk::BufferUsageFlags::TRANSFER_SRC);
            layer.bytes(object, 0, bytes.len()).copy_from_slice(&bytes);
            sides[1] = Some(Side { desc: data_desc, object, offset: 0, subresources: &[] });
        }
        let result = layer.call(call.call(), sides);
        // A layer repacks rows that overlap as it stages them.
        if result != D3DCOPY_ERROR_INVALID_ARGUMENT || !message().starts_with("a row pitch is less") {
            results.push((program.steps.len(), result, message()));
            program.steps.push(step.clone());
        }
    }
    let prediction = runner.predict_d3d11(program).map_err(|failure| failure.to_string())?;
    agree(&prediction, &results).and(finish(layer, &all, &prediction))
}

/// Runs programs on each kind of host. `run` returns the bits of what was disturbed.
fn campaign(usual_count: u64, run: impl Fn(Layer<'_>, &mut Runner, u64) -> Result<u32, String>) {
    let setting = |name, usual| std::env::var(name).map_or(usual, |text| text.parse().unwrap());
    let (first, count) = (setting("D3DCOPY_SEED", 0), setting("D3DCOPY_PROGRAMS", usual_count));
    let (mut failures, mut disturbed) = (Vec::new(), 0);
    for (index, traits) in (0..).zip(HOSTS) {
        let gpu = Gpu::new(traits);
        let ours = *unsafe { &*gpu.library }.device.capabilities();
        let mut runner = Runner::new(DeviceOptions::new().mask_capabilities(move |has| {
            (has.unrestricted_depth, has.depth_color_copies) = (ours.unrestricted_depth, ours.depth_color_copies);
            has.exact_shader_depth = ours.exact_shader_depth;
        }));
        failures.extend((first..first + count).filter(|seed| seed % 4 == index).find_map(|seed| {
            gpu.shared.log.lock().unwrap().clear();
            let mut layer = Layer::new(&gpu, seed);
            layer.flush_percent = [0, 0, 30, 0, 100][(seed % 5) as usize];
            let failure = run(layer, &mut runner, seed).map(|bits| disturbed |= bits).err()?;
            Some(format!("D3DCOPY_SEED={seed}, {traits:?}: {failure}"))
        }));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(disturbed == 3 || count < usual_count, "both kinds of shader have run");
}

fn validation(seed: u64) -> Validation {
    [Validation::Strict, Validation::Compatible][(seed / 4 % 2) as usize]
}

/// Every third round of seeds has invalid calls.
fn is_invalid(seed: u64) -> bool {
    seed / 8 % 3 == 2
}

#[test]
fn d3d12_programs_match_the_model() {
    campaign(160, |layer, runner, seed| {
        let generate = if is_invalid(seed) { Program::random_invalid } else { Program::random };
        let program = straightened(generate(seed, validation(seed)));
        run_d3d12(layer, runner, &program).map_err(|failure| format!("{failure}\n{program}"))
    });
}

#[test]
fn d3d11_programs_match_the_model() {
    campaign(160, |layer, runner, seed| {
        let generate = if is_invalid(seed) { d3d11::Program::random_invalid } else { d3d11::Program::random };
        let mut program = generate(seed, validation(seed));
        run_d3d11(layer, runner, &mut program).map_err(|failure| format!("{failure}\n{program}"))
    });
}
