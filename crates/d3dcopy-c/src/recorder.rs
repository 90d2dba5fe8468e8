//! The untracked recorder.

use d3dcopy_vk::ash::vk::{
    AccessFlags2 as VkAccessFlags2, CommandBuffer as VkCommandBuffer, ImageLayout as VkImageLayout,
    PipelineStageFlags2 as VkPipelineStageFlags2, QueueFlags as VkQueueFlags,
};
use d3dcopy_vk::untracked::{Command, Needs, Recorder};

use crate::argument::{exclusive, growing, input, output, shared};
use crate::brief::{self, KnownShapes};
use crate::call::{d3dcopy_call, d3dcopy_rules, with_command};
use crate::device::{D3DCOPY_LOG_ERROR, Log, d3dcopy_device, destroy};
use crate::failure::{Answer, Failure, d3dcopy_result, guarded};
use crate::resource::Converted;

/// The compute pipeline, its descriptor sets or descriptor buffer offsets, and all push constants.
pub const D3DCOPY_DISTURBED_COMPUTE: u32 = 0x1;
/// The graphics pipeline, its descriptor sets or descriptor buffer offsets, all dynamic state, and all push constants.
pub const D3DCOPY_DISTURBED_GRAPHICS: u32 = 0x2;

/// What a call will do, for the host's barriers. The stages are 0 for an operand that it leaves alone.
/// They cover all planes of the mips and slices that it names, since those may change their layout together.
///
/// The layout is the one that the call would rather find an image in. If the image comes in another, or the call uses
/// several, the accesses have `MEMORY_WRITE`, since a transition counts as a write.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct d3dcopy_needs {
    pub size: u32,
    /// What the queue family must have. Graphics and compute each include transfer.
    pub queue: VkQueueFlags,
    pub dst_stages: VkPipelineStageFlags2,
    pub dst_access: VkAccessFlags2,
    pub src_stages: VkPipelineStageFlags2,
    pub src_access: VkAccessFlags2,
    pub dst_layout: VkImageLayout,
    pub src_layout: VkImageLayout,
}

growing!(d3dcopy_needs);

impl d3dcopy_needs {
    pub(crate) fn set(&mut self, Needs { dst, src, queue, .. }: Needs) {
        (self.dst_stages, self.dst_access, self.dst_layout) = (dst.stages, dst.access, dst.layout);
        (self.src_stages, self.src_access, self.src_layout) = (src.stages, src.access, src.layout);
        self.queue = queue;
    }
}

/// Records calls into the host's command buffers, and owns the scratch memory and descriptors that those need.
///
/// Keep one with each command allocator. One thread uses it at a time.
pub struct d3dcopy_recorder {
    pub(crate) recorder: Recorder,
    operands: [Converted; 2],
    known: KnownShapes,
    log: Log,
}

/// Runs a function whose failure the host's log hears of.
///
/// # Safety
/// The pointer is null or a recorder that no other thread uses.
#[inline(always)]
unsafe fn logged(recorder: *mut d3dcopy_recorder, body: impl FnOnce(&mut Recorder) -> Answer) -> d3dcopy_result {
    guarded(
        #[inline(always)]
        || {
            // SAFETY: the caller's promise.
            let d3dcopy_recorder { recorder, log, .. } = unsafe { exclusive(recorder, "recorder") }?;
            body(recorder).inspect_err(|failure| log_failure(log, failure))
        },
    )
}

#[cold]
fn log_failure(log: &Log, failure: &Failure) {
    log.say(D3DCOPY_LOG_ERROR, || failure.message().to_owned());
}

/// Creates a recorder, whose calls are checked by these rules.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn d3dcopy_create_recorder(
    device: *const d3dcopy_device,
    rules: *const d3dcopy_rules,
    recorder: *mut *mut d3dcopy_recorder,
) -> d3dcopy_result {
    // SAFETY: the caller vouches for the pointers.
    guarded(|| unsafe {
        let result = exclusive(recorder, "place for the recorder")?;
        *result = std::ptr::null_mut();
        let d3dcopy_device { device, log } = shared(device, "device")?;
        let recorder = device.create_recorder(&input(rules)?.rules()?);
        *result = Box::into_raw(Box::new(d3dcopy_recorder {
            recorder,
            operands: Default::default(),
            known: KnownShapes::default(),
            log: *log,
        }));
        Ok(())
    })
}

/// None of its command buffers may run any more. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn d3dcopy_destroy_recorder(recorder: *mut d3dcopy_recorder) {
    // SAFETY: `d3dcopy_create_recorder` has made it, and the caller gives it up.
    unsafe { destroy(recorder) }
}

/// Takes back what its command buffers had. Until then, each may be submitted any number of times, in any order, though
/// not to two queues at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn d3dcopy_reset_recorder(recorder: *mut d3dcopy_recorder) -> d3dcopy_result {
    let reset = |recorder: &mut Recorder| {
        recorder.reset();
        Ok(())
    };
    // SAFETY: the caller vouches for the pointer.
    unsafe { logged(recorder, reset) }
}

/// Has the next calls go into a primary command buffer of this queue family, with no predicate.
///
/// The calls for the last one must have been flushed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn d3dcopy_begin(
    recorder: *mut d3dcopy_recorder,
    commands: VkCommandBuffer,
    queue_family: u32,
) -> d3dcopy_result {
    let begin = |recorder: &mut Recorder| match commands == VkCommandBuffer::null() {
        true => Err(Failure::invalid("the command buffer is null")),
        false => Ok(recorder.begin(commands, queue_family)?),
    };
    // SAFETY: the caller vouches for the pointer.
    unsafe { logged(recorder, begin) }
}

/// Says what a call would do now, and logs nothing. The images may still be in `VK_IMAGE_LAYOUT_UNDEFINED`.
///
/// It fails where `d3dcopy_record` would refuse the call, except for a queue family that is too weak.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn d3dcopy_get_needs(
    recorder: *mut d3dcopy_recorder,
    call: *const d3dcopy_call,
    needs: *mut d3dcopy_needs,
) -> d3dcopy_result {
    // SAFETY: the caller vouches for the pointers.
    guarded(|| unsafe {
        let (d3dcopy_recorder { recorder, operands, .. }, needs) = (exclusive(recorder, "recorder")?, output(needs)?);
        *needs = d3dcopy_needs { size: needs.size, ..Default::default() };
        with_command(call, operands, |command| Ok(recorder.needs(command)?)).map(|answer| needs.set(answer))
    })
}

/// Checks a call, and records it now or by the next flush. Calls between two flushes merge, and act as if in order.
///
/// First order your earlier work on its operands before the stages and accesses that `d3dcopy_get_needs` gives. Until the
/// flush, the command buffer is recording, outside any render pass, conditional rendering or active query.
///
/// After `D3DCOPY_ERROR_OUT_OF_MEMORY` or `D3DCOPY_ERROR_VULKAN` the command buffer is of no use, and every call fails until
/// the next `d3dcopy_begin`. With any other error, the call has recorded nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn d3dcopy_record(recorder: *mut d3dcopy_recorder, call: *const d3dcopy_call) -> d3dcopy_result {
    // SAFETY: the caller vouches for the pointers, and the header asks of it what `Recorder::record` does.
    guarded(
        #[inline(always)]
        || unsafe {
            let this = exclusive(recorder, "recorder")?;
            match brief::try_record(&mut this.recorder, &this.known, call) {
                Some(()) => Ok(()),
                None => this.record(call),
            }
        },
    )
}

impl d3dcopy_recorder {
    /// # Safety
    /// As for `d3dcopy_record`.
    #[inline(never)]
    unsafe fn record(&mut self, call: *const d3dcopy_call) -> Answer {
        let Self { recorder, operands, known, log } = self;
        // SAFETY: the caller's promise, and a call that has been converted is not null.
        let record = |command: &Command<'_>| unsafe {
            recorder.record(command)?;
            if let Command::CopyTextureRegion { dst, src, .. } = command {
                known.learn(recorder, &*call, [dst.resource(), src.resource()]);
            }
            Ok(())
        };
        // SAFETY: the caller's promise.
        unsafe { with_command(call, operands, record) }.inspect_err(|failure| log_failure(log, failure))
    }
}

/// Records all that is held back, and forgets every operand. Each has then been used as all of its calls said.
///
/// Call it before you use or destroy the objects of those operands, before a draw or a dispatch, and before the command
/// buffer ends. `disturbed` may be null, and gets the `D3DCOPY_DISTURBED_` bits of the calls since the last flush.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn d3dcopy_flush(recorder: *mut d3dcopy_recorder, disturbed: *mut u32) -> d3dcopy_result {
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        logged(recorder, |recorder| {
            let state = recorder.flush()?;
            if let Some(bits) = disturbed.as_mut() {
                *bits = (u32::from(state.compute) * D3DCOPY_DISTURBED_COMPUTE)
                    | (u32::from(state.graphics) * D3DCOPY_DISTURBED_GRAPHICS);
            }
            Ok(())
        })
    }
}
