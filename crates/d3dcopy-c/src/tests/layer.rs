//! A translation layer that makes its own resources, tracks their layouts and hazards, and places only the barriers that
//! `d3dcopy_get_needs` asks for. Each barrier names one object, so that it cannot hide a missing one.

use d3dcopy_model::Random;
use d3dcopy_vk::ash::vk::{self, AccessFlags2 as Access, ImageLayout as Layout, ImageUsageFlags as Usage};
use d3dcopy_vk::untracked::Command;

use super::gpu::Gpu;
use super::{ok, sized};
use crate::call::*;
use crate::device::*;
use crate::failure::*;
use crate::recorder::*;
use crate::resource::*;

/// A kind of call that only the tests have. Its fields are those of a `CopyTextureRegion`.
pub const COPY_SAMPLES: u32 = 1000;

type Scope = (vk::PipelineStageFlags2, Access);

const ANYTHING: Scope = (vk::PipelineStageFlags2::from_raw(!0), Access::from_raw(!0));

/// A buffer, or the images of a texture.
#[derive(Default)]
pub struct Object {
    pub operand: d3dcopy_operand,
    /// The aspects of a barrier on all of it.
    aspects: vk::ImageAspectFlags,
    view_formats: Vec<vk::Format>,
    mapped: *mut u8,
    /// It is to be kept out of `GENERAL`, or in it.
    pub is_general: Option<bool>,
    /// The accesses since its last barrier, and those that this barrier has made it ready for.
    used: Scope,
    ready: Scope,
    is_held_back: bool,
}

/// One side of a call: a description, and where in which object the resource is.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub desc: &'a d3dcopy_resource_desc,
    pub object: usize,
    pub offset: u64,
    pub subresources: &'a [vk::SubresourceLayout],
}

pub struct Layer<'a> {
    pub gpu: &'a Gpu,
    pub random: Random,
    pub objects: Vec<Object>,
    pub recorder: *mut d3dcopy_recorder,
    /// The bits of all flushes.
    pub disturbed: u32,
    pub flush_percent: u64,
    memory: Vec<vk::DeviceMemory>,
    recorders: Vec<*mut d3dcopy_recorder>,
    /// Each with its family. The last may be recording.
    pub segments: Vec<(u32, vk::CommandPool, vk::CommandBuffer)>,
    is_recording: bool,
    /// A new command buffer would end the predicate.
    has_predicate: bool,
}

impl<'a> Layer<'a> {
    pub fn new(gpu: &'a Gpu, seed: u64) -> Self {
        let (objects, memory, recorders, segments, recorder) = Default::default();
        let random = Random::new(seed);
        Self {
            gpu,
            random,
            objects,
            recorder,
            disturbed: 0,
            flush_percent: 0,
            memory,
            recorders,
            segments,
            is_recording: false,
            has_predicate: false,
        }
    }

    /// Goes on in a new command buffer, whose calls are checked by these rules.
    pub fn use_rules(&mut self, rules: d3dcopy_rules) {
        self.end_segment();
        ok(unsafe { d3dcopy_create_recorder(self.gpu.library, &rules, &mut self.recorder) });
        self.recorders.push(self.recorder);
    }

    fn sharing(&self) -> (vk::SharingMode, Vec<u32>) {
        let mode = if self.gpu.families.len() > 1 { vk::SharingMode::CONCURRENT } else { vk::SharingMode::EXCLUSIVE };
        (mode, self.gpu.families.iter().map(|family| family.0).collect())
    }

    fn add(&mut self, object: Object) -> usize {
        self.objects.push(Object { ready: ANYTHING, ..object });
        self.objects.len() - 1
    }

    /// A mapped buffer of zeros.
    pub fn add_buffer(&mut self, size: u64, usage: vk::BufferUsageFlags) -> usize {
        let (raw, (mode, families)) = (&self.gpu.shared.raw, self.sharing());
        let info =
            vk::BufferCreateInfo::default().size(size).usage(usage).sharing_mode(mode).queue_family_indices(&families);
        let flags = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        unsafe {
            let buffer = raw.create_buffer(&info, None).unwrap();
            let memory = self.gpu.shared.allocate(raw.get_buffer_memory_requirements(buffer), flags);
            raw.bind_buffer_memory(buffer, memory, 0).unwrap();
            let mapped = raw.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default()).unwrap().cast::<u8>();
            mapped.write_bytes(0, size as usize);
            self.memory.push(memory);
            self.add(Object {
                operand: sized!(d3dcopy_operand { buffer, buffer_usage: usage }),
                mapped,
                ..Object::default()
            })
        }
    }

    pub fn bytes(&mut self, buffer: usize, offset: u64, size: usize) -> &mut [u8] {
        unsafe { std::slice::from_raw_parts_mut(self.objects[buffer].mapped.add(offset as usize), size) }
    }

    /// The images that the library asks for, after `change`; `None` if only a buffer will do.
    pub fn add_images(
        &mut self,
        desc: &d3dcopy_resource_desc,
        formats: &[vk::Format],
        change: impl Fn(&mut d3dcopy_image_info),
    ) -> Option<usize> {
        let (raw, (mode, families)) = (&self.gpu.shared.raw, self.sharing());
        let mut object = Object { operand: sized!(d3dcopy_operand {}), ..Object::default() };
        for index in 0.. {
            let mut it = sized!(d3dcopy_image_info {});
            ok(unsafe {
                d3dcopy_get_image_info(self.gpu.library, desc, formats.len() as u32, formats.as_ptr(), index, &mut it)
            });
            if it.image_count == 0 {
                return None;
            }
            change(&mut it);
            object.view_formats = it.view_formats[..it.view_format_count as usize].to_vec();
            let mut list = vk::ImageFormatListCreateInfo::default().view_formats(&object.view_formats);
            let info = vk::ImageCreateInfo::default().image_type(it.image_type).format(it.format).extent(it.extent);
            let info = info.mip_levels(it.mip_levels).array_layers(it.array_layers).samples(it.samples).usage(it.usage);
            let info = info.flags(it.flags).sharing_mode(mode).queue_family_indices(&families).push_next(&mut list);
            let image = unsafe { raw.create_image(&info, None) }.unwrap();
            let memory =
                self.gpu.shared.allocate(unsafe { raw.get_image_memory_requirements(image) }, Default::default());
            self.memory.push(memory);
            match it.flags.contains(vk::ImageCreateFlags::SPARSE_BINDING) {
                true => self.bind_sparse(image, memory, it.extent),
                false => unsafe { raw.bind_image_memory(image, memory, 0) }.unwrap(),
            }
            let operand = &mut object.operand;
            (operand.images[index as usize], operand.formats[index as usize]) = (image, it.format);
            (operand.image_usage, operand.image_flags) = (it.usage, it.flags);
            object.aspects = match it.format {
                vk::Format::D16_UNORM | vk::Format::D32_SFLOAT | vk::Format::X8_D24_UNORM_PACK32 => {
                    vk::ImageAspectFlags::DEPTH
                }
                vk::Format::D24_UNORM_S8_UINT | vk::Format::D32_SFLOAT_S8_UINT => {
                    vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL
                }
                _ => vk::ImageAspectFlags::COLOR,
            };
            if index + 1 == it.image_count {
                break;
            }
        }
        (object.operand.view_formats, object.operand.view_format_count) =
            (object.view_formats.as_ptr(), object.view_formats.len() as u32);
        Some(self.add(object))
    }

    fn bind_sparse(&self, image: vk::Image, memory: vk::DeviceMemory, extent: vk::Extent3D) {
        let subresource = vk::ImageSubresource::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        let all = [vk::SparseImageMemoryBind::default().subresource(subresource).extent(extent).memory(memory)];
        let binds = [vk::SparseImageMemoryBindInfo::default().image(image).binds(&all)];
        let raw = &self.gpu.shared.raw;
        unsafe {
            let queue = raw.get_device_queue(self.gpu.families[0].0, 0);
            raw.queue_bind_sparse(queue, &[vk::BindSparseInfo::default().image_binds(&binds)], vk::Fence::null())
                .unwrap();
            raw.queue_wait_idle(queue).unwrap();
        }
    }

    pub fn flush(&mut self) {
        let mut disturbed = 0;
        ok(unsafe { d3dcopy_flush(self.recorder, &mut disturbed) });
        self.disturbed |= disturbed;
        self.objects.iter_mut().for_each(|object| object.is_held_back = false);
    }

    fn record_barrier(&self, info: vk::DependencyInfo<'_>) {
        unsafe { self.gpu.shared.raw.cmd_pipeline_barrier2(self.segments.last().unwrap().2, &info) }
    }

    pub fn end_segment(&mut self) {
        if std::mem::take(&mut self.is_recording) {
            self.flush();
            let all = vk::PipelineStageFlags2::ALL_COMMANDS;
            let barrier = vk::MemoryBarrier2::default().src_stage_mask(all).src_access_mask(Access::MEMORY_WRITE);
            let barrier = barrier.dst_stage_mask(all | vk::PipelineStageFlags2::HOST);
            let barrier = barrier.dst_access_mask(Access::HOST_READ | Access::MEMORY_READ | Access::MEMORY_WRITE);
            self.record_barrier(vk::DependencyInfo::default().memory_barriers(&[barrier]));
            unsafe { self.gpu.shared.raw.end_command_buffer(self.segments.last().unwrap().2) }.unwrap();
            self.objects.iter_mut().for_each(|object| (object.used, object.ready) = (Scope::default(), ANYTHING));
            self.has_predicate = false;
        }
    }

    /// Has a command buffer recording, of the weakest family that has these flags.
    pub fn need_queue(&mut self, needed: vk::QueueFlags) {
        let suits = |flags: vk::QueueFlags| (flags | vk::QueueFlags::TRANSFER).contains(needed);
        let family = self.gpu.families.iter().rfind(|family| suits(family.1)).unwrap().0;
        if self.is_recording && (self.has_predicate || self.segments.last().unwrap().0 == family) {
            return;
        }
        self.end_segment();
        let raw = &self.gpu.shared.raw;
        unsafe {
            let pool = raw
                .create_command_pool(&vk::CommandPoolCreateInfo::default().queue_family_index(family), None)
                .unwrap();
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
            let commands = raw.allocate_command_buffers(&info).unwrap()[0];
            raw.begin_command_buffer(commands, &Default::default()).unwrap();
            ok(d3dcopy_begin(self.recorder, commands, family));
            self.segments.push((family, pool, commands));
        }
        self.is_recording = true;
    }

    /// Runs all command buffers, one after another.
    pub fn submit(&mut self) {
        self.end_segment();
        let raw = &self.gpu.shared.raw;
        for &(family, _, commands) in &self.segments {
            unsafe {
                let queue = raw.get_device_queue(family, 0);
                raw.queue_submit(queue, &[vk::SubmitInfo::default().command_buffers(&[commands])], vk::Fence::null())
                    .unwrap();
                raw.queue_wait_idle(queue).unwrap();
            }
        }
    }

    pub fn operand(&self, side: Side<'_>) -> d3dcopy_operand {
        d3dcopy_operand {
            desc: side.desc,
            offset: side.offset,
            subresources: side.subresources.as_ptr(),
            subresource_count: side.subresources.len() as u32,
            ..self.objects[side.object].operand
        }
    }

    /// A layout for an image, and one for its stencil if that differs.
    fn choose_layouts(&mut self, object: usize) -> [Layout; 2] {
        let Object { operand, aspects, is_general, .. } = &self.objects[object];
        let all = [
            (Layout::GENERAL, Usage::empty()),
            (Layout::GENERAL, Usage::empty()),
            (Layout::TRANSFER_SRC_OPTIMAL, Usage::TRANSFER_SRC),
            (Layout::TRANSFER_DST_OPTIMAL, Usage::TRANSFER_DST),
            (Layout::SHADER_READ_ONLY_OPTIMAL, Usage::SAMPLED),
            (Layout::COLOR_ATTACHMENT_OPTIMAL, Usage::COLOR_ATTACHMENT),
            (Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL, Usage::DEPTH_STENCIL_ATTACHMENT),
        ];
        let suits = |row: &&(Layout, Usage)| {
            operand.image_usage.contains(row.1) && is_general.is_none_or(|it| it == (row.0 == Layout::GENERAL))
        };
        let layouts = [0; 2].map(|_| self.random.pick(all.iter().filter(suits)).unwrap().0);
        let is_separate = self.gpu.traits.has_separate_layouts && aspects.contains(vk::ImageAspectFlags::STENCIL);
        [layouts[0], if is_separate { layouts[1] } else { Layout::UNDEFINED }]
    }

    fn needs_barrier(&self, index: usize, old: [Layout; 2], (stages, access): Scope) -> bool {
        let Object { operand, used, ready, is_held_back, .. } = self.objects[index];
        // The recorder orders the calls between two flushes itself.
        let is_ordered = (is_held_back || used.0.is_empty()) && ready.0.contains(stages) && ready.1.contains(access);
        let is_ready = is_ordered && old == [operand.layout, operand.stencil_layout];
        !stages.is_empty() && !is_ready
    }

    /// Orders an object's earlier accesses before these, and takes it from its old layouts to those that it has now.
    fn prepare(&mut self, index: usize, old: [Layout; 2], (stages, access): Scope) {
        let Object { operand, aspects, used, .. } = self.objects[index];
        let new = [operand.layout, operand.stencil_layout];
        let before = if used.0.is_empty() { vk::PipelineStageFlags2::ALL_COMMANDS } else { used.0 };
        let ignored = vk::QUEUE_FAMILY_IGNORED;
        let buffer = vk::BufferMemoryBarrier2::default().buffer(operand.buffer).size(vk::WHOLE_SIZE);
        let buffer =
            buffer.src_stage_mask(before).src_access_mask(used.1).dst_stage_mask(stages).dst_access_mask(access);
        let buffers = [buffer.src_queue_family_index(ignored).dst_queue_family_index(ignored)];
        let parts = match new[1] {
            Layout::UNDEFINED => vec![aspects],
            _ => vec![vk::ImageAspectFlags::DEPTH, vk::ImageAspectFlags::STENCIL],
        };
        let mut images = Vec::new();
        for image in operand.images.into_iter().filter(|&image| image != vk::Image::null()) {
            for (part, &aspects) in parts.iter().enumerate() {
                let range = vk::ImageSubresourceRange::default().aspect_mask(aspects).level_count(!0).layer_count(!0);
                let it = vk::ImageMemoryBarrier2::default().image(image).subresource_range(range);
                let it =
                    it.src_stage_mask(before).src_access_mask(used.1).dst_stage_mask(stages).dst_access_mask(access);
                images.push(
                    it.old_layout(old[part])
                        .new_layout(new[part])
                        .src_queue_family_index(ignored)
                        .dst_queue_family_index(ignored),
                );
            }
        }
        let info = vk::DependencyInfo::default().image_memory_barriers(&images);
        self.record_barrier(info.buffer_memory_barriers(&buffers[..usize::from(images.is_empty())]));
        (self.objects[index].used, self.objects[index].ready) = (Scope::default(), (stages, access));
    }

    /// Runs `d3dcopy_get_needs`, or without `needs` `d3dcopy_record`.
    fn send(
        &self,
        call: d3dcopy_call,
        sides: [Option<Side<'_>>; 2],
        needs: Option<&mut d3dcopy_needs>,
    ) -> d3dcopy_result {
        let operands = sides.map(|side| side.map(|side| self.operand(side)));
        let [dst, src] = operands.each_ref().map(|it| it.as_ref().map_or(std::ptr::null(), std::ptr::from_ref));
        let call = d3dcopy_call { dst, src, ..call };
        unsafe {
            match (call.kind, needs) {
                (COPY_SAMPLES, needs) => guarded(|| {
                    with_command(
                        &d3dcopy_call { kind: D3DCOPY_COPY_TEXTURE_REGION, ..call },
                        &mut Default::default(),
                        |command| {
                            let &Command::CopyTextureRegion { dst, src, .. } = command else { unreachable!() };
                            let (recorder, command) =
                                (&mut (*self.recorder).recorder, Command::CopySamples { dst, src });
                            match needs {
                                Some(needs) => needs.set(recorder.needs(&command)?),
                                None => recorder.record(&command)?,
                            }
                            Ok(())
                        },
                    )
                }),
                (_, Some(needs)) => d3dcopy_get_needs(self.recorder, &call, needs),
                (_, None) => d3dcopy_record(self.recorder, &call),
            }
        }
    }

    /// Records a call on a destination and a source, after the barriers that it needs.
    pub fn call(&mut self, call: d3dcopy_call, sides: [Option<Side<'_>>; 2]) -> d3dcopy_result {
        let mut objects: Vec<_> = sides.iter().flatten().map(|side| side.object).collect();
        objects.dedup();
        let layouts = |this: &Self, object: usize| {
            [this.objects[object].operand.layout, this.objects[object].operand.stencil_layout]
        };
        let set = |this: &mut Self, object: usize, new: [Layout; 2]| {
            [this.objects[object].operand.layout, this.objects[object].operand.stencil_layout] = new;
        };
        let old: Vec<_> = objects.iter().map(|&object| layouts(self, object)).collect();
        for (&object, old) in objects.iter().zip(&old) {
            if !self.objects[object].aspects.is_empty() && (old[0] == Layout::UNDEFINED || self.random.percent(15)) {
                let new = self.choose_layouts(object);
                set(self, object, new);
            }
        }
        let mut needs = sized!(d3dcopy_needs {});
        let asked = self.send(call, sides, Some(&mut needs));
        let is_predicate = call.kind == D3DCOPY_SET_PREDICATION;
        self.need_queue(if is_predicate { self.gpu.families[0].1 } else { needs.queue });
        if !self.has_predicate {
            // The route of a clear depends on the queue.
            assert_eq!(self.send(call, sides, Some(&mut needs)), asked);
        }
        let scopes = [(needs.dst_stages, needs.dst_access), (needs.src_stages, needs.src_access)];
        let scope_of = |object: usize| {
            let own = sides.iter().zip(scopes).filter(|(side, _)| side.is_some_and(|side| side.object == object));
            own.fold(Scope::default(), |all, (_, scope)| (all.0 | scope.0, all.1 | scope.1))
        };
        let needs_flush = |(&object, &old): (&usize, &[Layout; 2])| {
            self.objects[object].is_held_back && self.needs_barrier(object, old, scope_of(object))
        };
        if objects.iter().zip(&old).any(needs_flush) {
            self.flush();
        }
        for (&object, &old) in objects.iter().zip(&old) {
            match scope_of(object) {
                scope if scope.0.is_empty() => set(self, object, old),
                scope if self.needs_barrier(object, old, scope) => self.prepare(object, old, scope),
                _ => {}
            }
        }
        let result = self.send(call, sides, None);
        assert!(
            result == asked || result == D3DCOPY_ERROR_OUT_OF_MEMORY,
            "{result} after {asked}: {}",
            super::message()
        );
        for object in objects {
            let (scope, object) = (scope_of(object), &mut self.objects[object]);
            object.used = (object.used.0 | scope.0, object.used.1 | scope.1);
            object.is_held_back |= !scope.0.is_empty();
        }
        // Some hosts flush after each call, and some never.
        if self.random.percent(self.flush_percent) {
            self.flush();
        }
        if is_predicate && result == D3DCOPY_OK {
            self.has_predicate = sides[1].is_some();
        }
        result
    }
}

impl Drop for Layer<'_> {
    fn drop(&mut self) {
        let raw = &self.gpu.shared.raw;
        unsafe {
            self.segments.iter().for_each(|segment| raw.destroy_command_pool(segment.1, None));
            self.recorders.iter().for_each(|&recorder| d3dcopy_destroy_recorder(recorder));
            for Object { operand, .. } in &self.objects {
                raw.destroy_buffer(operand.buffer, None);
                operand.images.iter().for_each(|&image| raw.destroy_image(image, None));
            }
            self.memory.iter().for_each(|&memory| raw.free_memory(memory, None));
        }
    }
}
