//! Has lavapipe run commands one after another, and spoils what Vulkan leaves undefined.

use std::sync::{Arc, Weak};

use ash::prelude::VkResult;
use ash::vk::{self, ImageLayout as Layout};

use crate::adapter::families_of;
use crate::commands::{Command, Correction, ImageUse, Written};
use crate::device::Device;
use crate::engine::Slice;
use crate::memory::{Memory, POISON};
use crate::resources::{Buffer, Image};
use crate::scope::{Subresources, pages};
use crate::support::lock;

/// A word that is neither 0 nor 1 as a float, and is large as an integer.
const POISON_WORD: u32 = 0x3f4d_cdcd;
/// A row of blocks of the widest compressed image.
const POISON_ROW: u64 = 16384 / 4 * 16;

/// Bytes that the CPU may not see yet, and so have been inverted.
struct Hidden {
    buffer: Weak<Buffer>,
    memory: Weak<Memory>,
    offset: u64,
    inverted: Vec<u8>,
}

pub struct Runner {
    device: Arc<Device>,
    families: Vec<(vk::QueueFlags, u32)>,
    pool: vk::CommandPool,
    commands: vk::CommandBuffer,
    /// A buffer of poison, for images that cannot be cleared.
    poison: (vk::Buffer, vk::DeviceMemory),
    hidden: Vec<Hidden>,
    first_timestamp: Option<u64>,
}

impl Runner {
    pub fn new(device: Arc<Device>) -> Self {
        let real = &device.real;
        // SAFETY: each object is made on lavapipe's device, whose first family and memory type suit everything.
        let create = || unsafe {
            let pool = real.create_command_pool(&Default::default(), None)?;
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
            let commands = real.allocate_command_buffers(&info)?[0];
            let info = vk::BufferCreateInfo::default().size(POISON_ROW).usage(vk::BufferUsageFlags::TRANSFER_SRC);
            let buffer = real.create_buffer(&info, None)?;
            let memory = real.allocate_memory(&vk::MemoryAllocateInfo::default().allocation_size(POISON_ROW), None)?;
            real.bind_buffer_memory(buffer, memory, 0)?;
            real.map_memory(memory, 0, POISON_ROW, Default::default())?.write_bytes(POISON, POISON_ROW as usize);
            VkResult::Ok((pool, commands, (buffer, memory)))
        };
        let (pool, commands, poison) = create().expect("lavapipe has a little memory");
        Self {
            families: families_of(device.adapter.options),
            device,
            pool,
            commands,
            poison,
            hidden: Vec::new(),
            first_timestamp: None,
        }
    }

    pub fn run(&mut self, Slice { commands, publication }: Slice) {
        let device = self.device.clone();
        let queue = lock(&device.real_queue);
        if !commands.is_empty() || publication.has_barrier {
            self.reveal();
        }
        for commands in commands.split_inclusive(|(_, command)| command.correction.is_some() || command.binds.is_some())
        {
            let buffers = [self.commands];
            // SAFETY: only this thread has the command buffer, the queue's lock is held, and the queue is left idle.
            let mut submit = || unsafe {
                device.real.begin_command_buffer(self.commands, &Default::default())?;
                commands.iter().for_each(|(family, command)| self.record(*family, command));
                device.real.end_command_buffer(self.commands)?;
                device.real.queue_submit(
                    *queue,
                    &[vk::SubmitInfo::default().command_buffers(&buffers)],
                    Default::default(),
                )?;
                device.real.queue_wait_idle(*queue)?;
                let binds = commands.last().and_then(|(_, command)| command.binds.as_ref());
                binds.map_or(Ok(()), |binds| binds.run(&device.real, *queue))?;
                device.real.reset_command_pool(self.pool, Default::default())
            };
            submit().expect("lavapipe runs the commands");
            commands.iter().for_each(|(_, command)| self.correct(command));
        }
        self.hide(&publication.hidden);
    }

    fn record(&mut self, family: u32, command: &Command) {
        let (abilities, _) = self.families[family as usize];
        assert!(abilities.contains(command.needs), "a queue for {abilities:?} has a command for {:?}", command.needs);
        let is_too_fine = abilities == vk::QueueFlags::TRANSFER
            && !command.alignment.is_multiple_of(self.device.adapter.options.granularity);
        let mut spoilt = Vec::new();
        for ImageUse { image, subresources, layout, .. } in &command.images {
            let layouts = &mut *lock(&image.layouts);
            let misread = if is_too_fine { vec![subresources.clone()] } else { layouts.not_in(subresources, *layout) };
            layouts.claim(subresources, family).iter().chain(&misread).for_each(|lost| self.poison(image, lost));
            spoilt.extend(misread.into_iter().map(|lost| (image, lost)));
        }
        if let Some((image, subresources, change)) = &command.transition {
            lock(&image.layouts).change(subresources, *change, family).iter().for_each(|lost| self.poison(image, lost));
        }
        command.steps.iter().for_each(|step| step(&self.device.real, self.commands));
        self.wait_for_draws();
        spoilt.iter().for_each(|(image, lost)| self.poison(image, lost));
        disturb_aliases(command);
    }

    /// lavapipe draws on other threads, and goes on with the next command meanwhile.
    fn wait_for_draws(&self) {
        let all = vk::PipelineStageFlags::ALL_COMMANDS;
        // SAFETY: the command buffer is recording, outside a render pass.
        unsafe { self.device.real.cmd_pipeline_barrier(self.commands, all, all, Default::default(), &[], &[], &[]) };
    }

    /// Fills one subresource with poison.
    fn poison(&self, image: &Image, lost: &Subresources) {
        if image.binding.get().is_none() {
            return;
        }
        let (aspect_mask, mip_level, base_array_layer) = (lost.aspects, lost.mips.start, lost.layers.start);
        let range = vk::ImageSubresourceRange {
            aspect_mask,
            base_mip_level: mip_level,
            level_count: lost.mips.len() as u32,
            base_array_layer,
            layer_count: lost.layers.len() as u32,
        };
        let (real, commands, [width, height, depth]) = (&self.device.real, self.commands, image.mip_extent(mip_level));
        // SAFETY: the command buffer is recording, the ranges are the image's, and lavapipe ignores layouts and usage.
        unsafe {
            if aspect_mask != vk::ImageAspectFlags::COLOR {
                let value = vk::ClearDepthStencilValue { depth: f32::from_bits(POISON_WORD), stencil: POISON.into() };
                real.cmd_clear_depth_stencil_image(commands, image.handle, Layout::GENERAL, &value, &[range]);
            } else if image.block_side() == 1 {
                let value = vk::ClearColorValue { uint32: [POISON_WORD; 4] };
                real.cmd_clear_color_image(commands, image.handle, Layout::GENERAL, &value, &[range]);
            } else {
                let row = |(z, y): (u32, u32)| vk::BufferImageCopy {
                    image_subresource: vk::ImageSubresourceLayers {
                        aspect_mask,
                        mip_level,
                        base_array_layer,
                        layer_count: 1,
                    },
                    image_offset: vk::Offset3D { x: 0, y: y as i32, z: z as i32 },
                    image_extent: vk::Extent3D { width, height: (height - y).min(4), depth: 1 },
                    ..Default::default()
                };
                let rows = (0..depth).flat_map(|z| (0..height).step_by(4).map(move |y| (z, y)));
                let rows: Vec<_> = rows.map(row).collect();
                real.cmd_copy_buffer_to_image(commands, self.poison.0, image.handle, Layout::GENERAL, &rows);
            }
        }
        self.wait_for_draws();
    }

    /// Changes what lavapipe has just written to what a GPU might have.
    fn correct(&mut self, command: &Command) {
        let Some(correction) = command.correction else { return };
        let bits = self.device.adapter.options.timestamp_bits;
        for (memory, row) in command.written.iter().flat_map(Written::rows) {
            // SAFETY: the command's submission has not finished, so the bytes are live and nobody else may use them.
            let bytes = unsafe { memory.bytes(row) };
            match correction {
                Correction::Depth24 => bytes.iter_mut().skip(3).step_by(4).for_each(|top| *top = POISON),
                Correction::Timestamps => {
                    for word in bytes.as_chunks_mut().0 {
                        // The counter is about to wrap when it is first read.
                        let ticks = u64::from_le_bytes(*word);
                        let elapsed = ticks.wrapping_sub(*self.first_timestamp.get_or_insert(ticks));
                        *word = (elapsed.wrapping_sub(1) & (u64::MAX >> (64 - bits))).to_le_bytes();
                    }
                }
            }
        }
    }

    fn hide(&mut self, written: &[Written]) {
        let rows = || written.iter().flat_map(|it| it.rows().map(move |(memory, row)| (&it.buffer, memory, row)));
        let first = self.hidden.len();
        // Rows may overlap, so all are read before any is written.
        for (buffer, memory, row) in rows() {
            let (buffer, offset) = (Arc::downgrade(buffer), row.start);
            // SAFETY: the submission that wrote the bytes has not finished, so they are live and nobody else uses them.
            let inverted = unsafe { memory.bytes(row) }.iter().map(|byte| !byte).collect();
            self.hidden.push(Hidden { buffer, memory: Arc::downgrade(memory), offset, inverted });
        }
        for ((_, memory, row), hidden) in rows().zip(&self.hidden[first..]) {
            // SAFETY: as above.
            unsafe { memory.bytes(row) }.copy_from_slice(&hidden.inverted);
        }
    }

    /// Gives the device back the hidden bytes, unless the CPU has written others there.
    fn reveal(&mut self) {
        let visit = |hidden: &Hidden, visit: &dyn Fn(&mut [u8]) -> bool| {
            let Some(memory) = hidden.memory.upgrade().filter(|_| hidden.buffer.strong_count() > 0) else {
                return false;
            };
            let is_freed = lock(&memory.is_freed);
            // SAFETY: the memory cannot be freed meanwhile, and only a program that lacks a barrier can race with this.
            !*is_freed && visit(unsafe { memory.bytes(hidden.offset..hidden.offset + hidden.inverted.len() as u64) })
        };
        self.hidden.retain(|hidden| visit(hidden, &|bytes| *bytes == hidden.inverted));
        for hidden in self.hidden.drain(..) {
            visit(&hidden, &|bytes| {
                bytes.iter_mut().zip(&hidden.inverted).for_each(|(byte, inverted)| *byte = !inverted);
                true
            });
        }
    }
}

/// An image has no layout any more once something else has written to its memory, or a buffer to one of its pages.
fn disturb_aliases(command: &Command) {
    let images = command.images.iter().filter(|it| it.writes).map(|it| &it.image);
    for image in images.chain(command.transition.iter().map(|it| &it.0)) {
        let Some((memory, bytes)) = image.binding.get() else { continue };
        let aliases: Vec<_> = lock(&memory.images).overlapping(bytes.clone()).collect();
        aliases.iter().filter(|alias| alias.handle != image.handle).for_each(|alias| lock(&alias.layouts).lose());
    }
    for (memory, row) in command.written.iter().flat_map(Written::rows) {
        lock(&memory.images).overlapping(pages(&row)).for_each(|alias| lock(&alias.layouts).lose());
    }
}

impl Drop for Runner {
    fn drop(&mut self) {
        // SAFETY: lavapipe is idle, and these are the runner's own objects.
        unsafe {
            self.device.real.destroy_command_pool(self.pool, None);
            self.device.real.destroy_buffer(self.poison.0, None);
            self.device.real.free_memory(self.poison.1, None);
        }
    }
}
