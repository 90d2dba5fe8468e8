//! A Vulkan device whose calls are counted and can be made to fail. It lies between d3dcopy and the validation layer.

use std::ffi::{CStr, c_void};
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};

use d3dcopy_tests::Bench;
use d3dcopy_vk::ash::{self, vk};
use d3dcopy_vk::*;

/// How many more calls that can fail succeed before one does; negative for all.
pub static UNTIL_FAILURE: AtomicI64 = AtomicI64::new(-1);
pub static LIVE_OBJECTS: AtomicI64 = AtomicI64::new(0);
pub static LOST: AtomicBool = AtomicBool::new(false);
/// The timeline seems not to move.
pub static STALLED: AtomicBool = AtomicBool::new(false);
static REAL: RwLock<Option<ash::Device>> = RwLock::new(None);

fn real() -> std::sync::RwLockReadGuard<'static, Option<ash::Device>> {
    REAL.read().unwrap()
}

fn failure() -> Option<vk::Result> {
    (UNTIL_FAILURE.fetch_sub(1, SeqCst) == 0).then_some(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)
}

fn loss() -> Option<vk::Result> {
    LOST.load(SeqCst).then_some(vk::Result::ERROR_DEVICE_LOST)
}

fn stall(result: vk::Result) -> Option<vk::Result> {
    STALLED.load(SeqCst).then(|| std::thread::sleep(std::time::Duration::from_millis(1))).map(|()| result)
}

type Allocator<'a> = *const vk::AllocationCallbacks<'a>;

macro_rules! intercept {
    (
        objects { $($create_name:literal $create:ident($info:ty) -> $handle:ty, $destroy_name:literal $destroy:ident;)* }
        others { $($name:literal $table:ident $function:ident($($argument:ident: $type:ty),*) unless $instead:expr, creates $made:literal;)* }
    ) => {
        $(
            unsafe extern "system" fn $create(device: vk::Device, info: *const $info, allocator: Allocator, out: *mut $handle) -> vk::Result {
                // SAFETY: the arguments are passed on as they came.
                let result = failure().unwrap_or_else(|| unsafe { (real().as_ref().unwrap().fp_v1_0().$create)(device, info, allocator, out) });
                LIVE_OBJECTS.fetch_add((result == vk::Result::SUCCESS).into(), SeqCst);
                result
            }
        )*
        $(
            unsafe extern "system" fn $function($($argument: $type),*) -> vk::Result {
                // SAFETY: the arguments are passed on as they came.
                let result = $instead.unwrap_or_else(|| unsafe { (real().as_ref().unwrap().$table().$function)($($argument),*) });
                LIVE_OBJECTS.fetch_add($made * i64::from(result == vk::Result::SUCCESS), SeqCst);
                result
            }
        )*
        intercept!(@destroy $($destroy $handle,)* destroy_pipeline vk::Pipeline,);

        fn replacement(name: &CStr) -> Option<*const c_void> {
            Some(match name.to_str().ok()? {
                $($create_name => $create as _, $destroy_name => $destroy as _,)*
                $($name => $function as _,)*
                "vkDestroyPipeline" => destroy_pipeline as _,
                _ => return None,
            })
        }
    };
    (@destroy $($destroy:ident $handle:ty,)*) => {$(
        unsafe extern "system" fn $destroy(device: vk::Device, handle: $handle, allocator: Allocator) {
            LIVE_OBJECTS.fetch_sub(1, SeqCst);
            // SAFETY: the arguments are passed on as they came.
            unsafe { (real().as_ref().unwrap().fp_v1_0().$destroy)(device, handle, allocator) }
        }
    )*};
}

intercept! {
    objects {
        "vkAllocateMemory" allocate_memory(vk::MemoryAllocateInfo) -> vk::DeviceMemory, "vkFreeMemory" free_memory;
        "vkCreateBuffer" create_buffer(vk::BufferCreateInfo) -> vk::Buffer, "vkDestroyBuffer" destroy_buffer;
        "vkCreateImage" create_image(vk::ImageCreateInfo) -> vk::Image, "vkDestroyImage" destroy_image;
        "vkCreateImageView" create_image_view(vk::ImageViewCreateInfo) -> vk::ImageView, "vkDestroyImageView" destroy_image_view;
        "vkCreateSemaphore" create_semaphore(vk::SemaphoreCreateInfo) -> vk::Semaphore, "vkDestroySemaphore" destroy_semaphore;
        "vkCreateQueryPool" create_query_pool(vk::QueryPoolCreateInfo) -> vk::QueryPool, "vkDestroyQueryPool" destroy_query_pool;
        "vkCreateCommandPool" create_command_pool(vk::CommandPoolCreateInfo) -> vk::CommandPool, "vkDestroyCommandPool" destroy_command_pool;
        "vkCreateShaderModule" create_shader_module(vk::ShaderModuleCreateInfo) -> vk::ShaderModule, "vkDestroyShaderModule" destroy_shader_module;
        "vkCreateDescriptorPool" create_descriptor_pool(vk::DescriptorPoolCreateInfo) -> vk::DescriptorPool,
            "vkDestroyDescriptorPool" destroy_descriptor_pool;
        "vkCreatePipelineLayout" create_pipeline_layout(vk::PipelineLayoutCreateInfo) -> vk::PipelineLayout,
            "vkDestroyPipelineLayout" destroy_pipeline_layout;
        "vkCreateDescriptorSetLayout" create_descriptor_set_layout(vk::DescriptorSetLayoutCreateInfo) -> vk::DescriptorSetLayout,
            "vkDestroyDescriptorSetLayout" destroy_descriptor_set_layout;
    }
    others {
        "vkCreateComputePipelines" fp_v1_0 create_compute_pipelines(a: vk::Device, b: vk::PipelineCache, c: u32,
            d: *const vk::ComputePipelineCreateInfo, e: Allocator, f: *mut vk::Pipeline) unless failure(), creates 1;
        "vkCreateGraphicsPipelines" fp_v1_0 create_graphics_pipelines(a: vk::Device, b: vk::PipelineCache, c: u32,
            d: *const vk::GraphicsPipelineCreateInfo, e: Allocator, f: *mut vk::Pipeline) unless failure(), creates 1;
        "vkAllocateCommandBuffers" fp_v1_0 allocate_command_buffers(a: vk::Device, b: *const vk::CommandBufferAllocateInfo,
            c: *mut vk::CommandBuffer) unless failure(), creates 0;
        "vkAllocateDescriptorSets" fp_v1_0 allocate_descriptor_sets(a: vk::Device, b: *const vk::DescriptorSetAllocateInfo,
            c: *mut vk::DescriptorSet) unless failure(), creates 0;
        "vkMapMemory" fp_v1_0 map_memory(a: vk::Device, b: vk::DeviceMemory, c: u64, d: u64, e: vk::MemoryMapFlags,
            f: *mut *mut c_void) unless failure(), creates 0;
        "vkBindBufferMemory" fp_v1_0 bind_buffer_memory(a: vk::Device, b: vk::Buffer, c: vk::DeviceMemory, d: u64) unless failure(), creates 0;
        "vkBindImageMemory" fp_v1_0 bind_image_memory(a: vk::Device, b: vk::Image, c: vk::DeviceMemory, d: u64) unless failure(), creates 0;
        "vkBeginCommandBuffer" fp_v1_0 begin_command_buffer(a: vk::CommandBuffer, b: *const vk::CommandBufferBeginInfo) unless failure(), creates 0;
        "vkEndCommandBuffer" fp_v1_0 end_command_buffer(a: vk::CommandBuffer) unless failure(), creates 0;
        "vkQueueSubmit2" fp_v1_3 queue_submit2(a: vk::Queue, b: u32, c: *const vk::SubmitInfo2, d: vk::Fence) unless loss().or_else(failure), creates 0;
        "vkWaitSemaphores" fp_v1_2 wait_semaphores(a: vk::Device, b: *const vk::SemaphoreWaitInfo, c: u64)
            unless loss().or_else(|| stall(vk::Result::TIMEOUT)), creates 0;
        "vkGetSemaphoreCounterValue" fp_v1_2 get_semaphore_counter_value(a: vk::Device, b: vk::Semaphore, value: *mut u64)
            // SAFETY: the caller gave room for the value.
            unless loss().or_else(|| stall(vk::Result::SUCCESS).inspect(|_| unsafe { value.write(0) })), creates 0;
    }
}

/// The real device. The counters are global, so there is one of these at a time.
pub struct Host {
    pub bench: Bench,
    _turn: MutexGuard<'static, ()>,
}

impl Host {
    pub fn new() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let bench = Bench::strict();
        *REAL.write().unwrap() = Some(bench.vulkan().device.clone());
        UNTIL_FAILURE.store(-1, SeqCst);
        LIVE_OBJECTS.store(0, SeqCst);
        LOST.store(false, SeqCst);
        STALLED.store(false, SeqCst);
        Self { bench, _turn: turn }
    }

    /// A device that reaches Vulkan through the shim.
    pub fn adopt(&self, options: &DeviceOptions) -> Result<Device, Error> {
        let VulkanHandles { instance, physical_device, device, queue, .. } = self.bench.vulkan();
        // SAFETY: each replacement has its original's signature. The bench's device was created with all that the
        // requirements name, outlives the adopted one, and does not use the queue meanwhile.
        unsafe {
            let original =
                |name: &CStr| std::mem::transmute(instance.get_device_proc_addr(device.handle(), name.as_ptr()));
            let shim =
                ash::Device::load_with(|name| replacement(name).unwrap_or_else(|| original(name)), device.handle());
            let enabled = DeviceRequirements::query(instance, physical_device)?.optional;
            Device::adopt(Adoption::new(instance, physical_device, &shim, queue, enabled), options)
        }
    }
}
