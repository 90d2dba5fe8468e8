//! Command buffers and semaphores of a host's own.

use std::any::Any;

use ash::vk;
use d3dcopy_vk::*;

/// A command buffer that is recording until it is submitted. Dropping it waits for it.
pub struct HostCommands {
    /// The command buffer.
    pub commands: vk::CommandBuffer,
    device: Device,
    family: u32,
    pool: vk::CommandPool,
    fence: Option<vk::Fence>,
    recorded: Vec<Recorded>,
}

impl HostCommands {
    /// Begins one for the main queue.
    pub fn new(device: &Device) -> Self {
        Self::on_family(device, device.vulkan().queue.family)
    }

    /// Begins one for the first queue of a family.
    pub fn on_family(device: &Device, family: u32) -> Self {
        let raw = device.vulkan().device;
        // SAFETY: the pool and its command buffer are new.
        let (pool, commands) = unsafe {
            let info = vk::CommandPoolCreateInfo::default().queue_family_index(family);
            let pool = raw.create_command_pool(&info, None).unwrap();
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
            let commands = raw.allocate_command_buffers(&info).unwrap()[0];
            raw.begin_command_buffer(commands, &Default::default()).unwrap();
            (pool, commands)
        };
        Self { commands, device: device.clone(), family, pool, fence: None, recorded: Vec::new() }
    }

    /// Adds the commands of a recorder.
    pub fn record(&mut self, calls: impl FnOnce(&mut Recorder) -> Result<(), Error>) -> Result<(), Error> {
        // SAFETY: the command buffer is recording, and what the recorder leaves is kept until it has finished.
        let mut recorder = unsafe { self.device.record_into(self.commands, self.family, ListType::Direct) }?;
        calls(&mut recorder)?;
        self.recorded.push(recorder.finish()?);
        Ok(())
    }

    /// Submits it, between values of timeline semaphores.
    pub fn submit(&mut self, waits: &[(vk::Semaphore, u64)], signals: &[(vk::Semaphore, u64)]) {
        let raw = self.device.vulkan().device;
        let all = vk::SemaphoreSubmitInfo::default().stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS);
        let [waits, signals] = [waits, signals].map(|points| {
            points.iter().map(|&(semaphore, value)| all.semaphore(semaphore).value(value)).collect::<Vec<_>>()
        });
        let buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(self.commands)];
        let info = vk::SubmitInfo2::default().wait_semaphore_infos(&waits).signal_semaphore_infos(&signals);
        let _queues = self.device.lock_queues();
        // SAFETY: the queue's lock is held, and `drop` waits for the fence.
        unsafe {
            raw.end_command_buffer(self.commands).unwrap();
            let fence = *self.fence.insert(raw.create_fence(&Default::default(), None).unwrap());
            raw.queue_submit2(raw.get_device_queue(self.family, 0), &[info.command_buffer_infos(&buffers)], fence)
                .unwrap();
        }
    }
}

impl Drop for HostCommands {
    fn drop(&mut self) {
        let raw = self.device.vulkan().device;
        // SAFETY: the objects are ours, and the device has finished with them.
        unsafe {
            if let Some(fence) = self.fence {
                raw.wait_for_fences(&[fence], true, 60_000_000_000).expect("the host's commands finish");
                raw.destroy_fence(fence, None);
            }
            raw.destroy_command_pool(self.pool, None);
        }
    }
}

/// A timeline semaphore that starts at 0. Dropping it raises it to 1 at least, and waits for the device.
pub struct Timeline {
    /// The semaphore.
    pub handle: vk::Semaphore,
    device: Device,
}

impl Timeline {
    /// Creates one.
    pub fn new(device: &Device) -> Self {
        let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
        // SAFETY: every device of ours has timeline semaphores.
        let handle = unsafe { device.vulkan().device.create_semaphore(&info, None) }.unwrap();
        Self { handle, device: device.clone() }
    }

    /// Raises it from the CPU, unless it has the value already.
    pub fn signal(&self, value: u64) {
        let raw = self.device.vulkan().device;
        // SAFETY: the semaphore is live, and no test signals one both here and on a queue that has yet to do so.
        unsafe {
            if raw.get_semaphore_counter_value(self.handle).unwrap() < value {
                raw.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(self.handle).value(value)).unwrap();
            }
        }
    }
}

impl Drop for Timeline {
    fn drop(&mut self) {
        self.signal(1);
        let (raw, _queues) = (self.device.vulkan().device, self.device.lock_queues());
        // SAFETY: the queues' locks are held, and an idle device no longer uses the semaphore.
        unsafe {
            raw.device_wait_idle().unwrap();
            raw.destroy_semaphore(self.handle, None);
        }
    }
}

/// A submission of the host's that holds the main queue until it is dropped.
pub struct StuckFrame {
    /// It waits for this to be 1.
    pub gate: Timeline,
    _commands: HostCommands,
}

impl StuckFrame {
    /// Submits it.
    pub fn new(device: &Device) -> Self {
        let (gate, mut commands) = (Timeline::new(device), HostCommands::new(device));
        commands.submit(&[(gate.handle, 1)], &[]);
        Self { gate, _commands: commands }
    }
}

/// A [`Host`](d3dcopy_model::Host) for random programs.
pub fn record_and_submit(
    device: &Device,
    calls: &mut dyn FnMut(&mut Recorder) -> Result<(), Error>,
) -> Result<Box<dyn Any>, Error> {
    let mut host = HostCommands::new(device);
    host.record(calls)?;
    host.submit(&[], &[]);
    Ok(Box::new(host))
}
