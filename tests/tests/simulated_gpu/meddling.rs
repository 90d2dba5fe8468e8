//! A device whose Vulkan calls can be watched, left out or weakened on their way to the simulated GPU.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_void};

use ash::vk;
use d3dcopy_tests::Bench;
use d3dcopy_vk::*;

/// What to leave out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Omit {
    /// The barrier after so many others.
    Barrier(u32),
    /// The CPU, as a destination of barriers.
    CpuStage,
    /// The semaphores that submissions and presents wait for.
    QueueWaits,
    /// Waits of the CPU.
    CpuWaits,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Seen {
    Image { sharing: vk::SharingMode, is_mutable: bool, formats: Vec<vk::Format> },
    Memory { heap: u32, is_dedicated: bool },
    NewSwapchain,
}

thread_local! {
    static REAL: RefCell<Option<(ash::Instance, vk::PhysicalDevice, ash::Device)>> = const { RefCell::new(None) };
    static OMIT: Cell<Option<Omit>> = const { Cell::new(None) };
    static SEEN: RefCell<Vec<Seen>> = RefCell::default();
}

/// Runs `body` with something left out, if anything is given.
pub fn omitting<T>(omit: Option<Omit>, body: impl FnOnce() -> T) -> T {
    OMIT.set(omit);
    let result = body();
    assert!(!matches!(OMIT.take(), Some(Omit::Barrier(_))), "there were too few barriers");
    result
}

/// What has been created since the last look.
pub fn take_seen() -> Vec<Seen> {
    SEEN.take()
}

fn note(seen: Seen) {
    SEEN.with_borrow_mut(|all| all.push(seen));
}

/// # Safety
/// `chain` is a valid `pNext`.
unsafe fn chained<'a, T: vk::TaggedStructure>(chain: *const c_void) -> Option<&'a T> {
    // SAFETY: each link starts with its type and the next link.
    unsafe {
        let mut links =
            std::iter::successors(chain.cast::<vk::BaseInStructure>().as_ref(), |link| link.p_next.as_ref());
        links.find(|link| link.s_type == T::STRUCTURE_TYPE).map(|link| &*std::ptr::from_ref(link).cast())
    }
}

fn real(name: &CStr) -> *const c_void {
    REAL.with_borrow(|real| {
        let (instance, _, device) = real.as_ref().unwrap();
        // SAFETY: the device is live.
        unsafe { instance.get_device_proc_addr(device.handle(), name.as_ptr()) }.map_or(std::ptr::null(), |it| it as _)
    })
}

macro_rules! hooks {
    ($($name:literal |$real:ident| ($($argument:ident: $type:ty),*) -> $result:ty $body:block)*) => {
        unsafe extern "system" fn get_device_proc_addr(_: vk::Device, name: *const std::ffi::c_char) -> *const c_void {
            // SAFETY: ash passes a C string.
            let name = unsafe { CStr::from_ptr(name) };
            $(if name == $name {
                unsafe extern "system" fn hook($($argument: $type),*) -> $result {
                    // SAFETY: this is the real function's signature, and the arguments are those of a valid call.
                    unsafe {
                        let $real: unsafe extern "system" fn($($type),*) -> $result = std::mem::transmute(real($name));
                        $body
                    }
                }
                return hook as _;
            })*
            real(name)
        }
    };
}

hooks! {
    c"vkCmdPipelineBarrier2" |real| (commands: vk::CommandBuffer, info: &vk::DependencyInfo<'_>) -> () {
        match OMIT.get() {
            Some(Omit::Barrier(0)) => OMIT.set(None),
            Some(Omit::Barrier(left)) => {
                OMIT.set(Some(Omit::Barrier(left - 1)));
                real(commands, info)
            }
            Some(Omit::CpuStage) if info.memory_barrier_count == 1 => {
                let mut global = [*info.p_memory_barriers];
                global[0].dst_stage_mask &= !vk::PipelineStageFlags2::HOST;
                real(commands, &info.memory_barriers(&global))
            }
            _ => real(commands, info),
        }
    }
    c"vkQueueSubmit2" |real| (queue: vk::Queue, count: u32, info: &vk::SubmitInfo2<'_>, fence: vk::Fence) -> vk::Result {
        assert_eq!(count, 1);
        real(queue, 1, &if OMIT.get() == Some(Omit::QueueWaits) { info.wait_semaphore_infos(&[]) } else { *info }, fence)
    }
    c"vkQueuePresentKHR" |real| (queue: vk::Queue, info: &vk::PresentInfoKHR<'_>) -> vk::Result {
        real(queue, &if OMIT.get() == Some(Omit::QueueWaits) { info.wait_semaphores(&[]) } else { *info })
    }
    c"vkGetSemaphoreCounterValue" |real| (device: vk::Device, semaphore: vk::Semaphore, value: &mut u64) -> vk::Result {
        let result = real(device, semaphore, value);
        *value += u64::from(OMIT.get() == Some(Omit::CpuWaits));
        result
    }
    c"vkCreateImage" |real| (device: vk::Device, info: &vk::ImageCreateInfo<'_>, callbacks: *const (), out: *mut ()) -> vk::Result {
        let list = chained::<vk::ImageFormatListCreateInfo>(info.p_next);
        let formats = list.map_or(&[][..], |list| std::slice::from_raw_parts(list.p_view_formats, list.view_format_count as usize));
        let is_mutable = info.flags.contains(vk::ImageCreateFlags::MUTABLE_FORMAT);
        note(Seen::Image { sharing: info.sharing_mode, is_mutable, formats: formats.to_vec() });
        real(device, info, callbacks, out)
    }
    c"vkAllocateMemory" |real| (device: vk::Device, info: &vk::MemoryAllocateInfo<'_>, callbacks: *const (), out: *mut ()) -> vk::Result {
        let memory = REAL.with_borrow(|real| real.as_ref().map(|it| it.0.get_physical_device_memory_properties(it.1))).unwrap();
        let is_dedicated = chained::<vk::MemoryDedicatedAllocateInfo>(info.p_next).is_some();
        let result = real(device, info, callbacks, out);
        if result == vk::Result::SUCCESS {
            note(Seen::Memory { heap: memory.memory_types[info.memory_type_index as usize].heap_index, is_dedicated });
        }
        result
    }
    c"vkCreateSwapchainKHR" |real| (device: vk::Device, info: *const (), callbacks: *const (), out: *mut ()) -> vk::Result {
        note(Seen::NewSwapchain);
        real(device, info, callbacks, out)
    }
}

/// The device of `host`, with a queue of each family, behind the hooks.
pub fn adoption(host: &Device) -> Adoption {
    let VulkanHandles { instance, physical_device, device, queue, .. } = host.vulkan();
    REAL.set(Some((instance.clone(), physical_device, device.clone())));
    let mut functions = instance.fp_v1_0().clone();
    // SAFETY: the hooks have their functions' signatures, and an opened device has a queue of each of these families.
    unsafe {
        functions.get_device_proc_addr =
            std::mem::transmute::<*const c_void, vk::PFN_vkGetDeviceProcAddr>(get_device_proc_addr as _);
        let hooked = ash::Device::load(&functions, device.handle());
        let (later, latest) = (instance.fp_v1_1().clone(), instance.fp_v1_3().clone());
        let instance = ash::Instance::from_parts_1_3(instance.handle(), functions, later, latest);
        let enabled = DeviceRequirements::query(&instance, physical_device).unwrap().optional;
        let mut adoption = Adoption::new(&instance, physical_device, &hooked, queue, enabled);
        [adoption.compute_queue, adoption.transfer_queue] =
            [1, 2].map(|family| Some(HostQueue { family, queue: device.get_device_queue(family, 0) }));
        adoption
    }
}

/// The caller drops it before the host, and uses it on one thread.
pub fn adopt(adoption: Adoption, options: &DeviceOptions) -> Bench {
    // SAFETY: the host's device has all that the requirements name, and leaves its queues alone.
    let device = unsafe { Device::adopt(adoption, options) }.unwrap();
    Bench { queue: device.create_queue(ListType::Direct), device, watch: Default::default() }
}
