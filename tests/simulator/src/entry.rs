//! What the Vulkan loader calls, and which functions are the simulator's own.

use std::ffi::{CStr, c_char, c_void};
use std::sync::OnceLock;

use ash::vk;

use crate::commands::{barrier, buffer, draw, query, transfer};
use crate::{adapter, device, memory, pipelines, present, queue, resources, sparse};

type Function = unsafe extern "system" fn();

/// # Safety
/// lavapipe exports this name with the type `T`.
unsafe fn export<T: Copy>(name: &CStr) -> T {
    static LIBRARY: OnceLock<libloading::Library> = OnceLock::new();
    let load = || {
        let path = std::env::var_os("D3DCOPY_SIMULATOR_LAVAPIPE").expect("run under scripts/with-driver simulated-gpu");
        // SAFETY: it is a Vulkan driver, which the loader would load in the same way.
        unsafe { libloading::Library::new(path) }.expect("lavapipe loads")
    };
    // SAFETY: the caller vouches for the type, and the library is never unloaded.
    *unsafe { LIBRARY.get_or_init(load).get(name.to_bytes_with_nul()) }.expect("lavapipe is a Vulkan driver")
}

/// One of lavapipe's functions, or null.
///
/// # Safety
/// `instance` is null or live.
pub unsafe fn lavapipe(instance: vk::Instance, name: &CStr) -> *const c_void {
    // SAFETY: this is the type that the loader's interface gives it, and the caller vouches for the instance.
    let found =
        unsafe { export::<vk::PFN_vkGetInstanceProcAddr>(c"vk_icdGetInstanceProcAddr")(instance, name.as_ptr()) };
    found.map_or(std::ptr::null(), |function| function as _)
}

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdNegotiateLoaderICDInterfaceVersion(version: *mut u32) -> vk::Result {
    type Negotiate = unsafe extern "system" fn(*mut u32) -> vk::Result;
    // SAFETY: lavapipe's function of this name has the same type.
    unsafe { export::<Negotiate>(c"vk_icdNegotiateLoaderICDInterfaceVersion")(version) }
}

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdGetInstanceProcAddr(instance: vk::Instance, name: *const c_char) -> *const c_void {
    // SAFETY: the loader passes a C string, and no instance or a live one.
    unsafe { replace(CStr::from_ptr(name), lavapipe(instance, CStr::from_ptr(name))) }
}

/// The loader asks this about functions that are newer than it is.
#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdGetPhysicalDeviceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> *const c_void {
    type Find = unsafe extern "system" fn(vk::Instance, *const c_char) -> *const c_void;
    // SAFETY: lavapipe's function of this name has the same type, and the loader passes a C string.
    unsafe { replace(CStr::from_ptr(name), export::<Find>(c"vk_icdGetPhysicalDeviceProcAddr")(instance, name)) }
}

unsafe extern "system" fn get_device_proc_addr(handle: vk::Device, name: *const c_char) -> *const c_void {
    // SAFETY: valid usage gives a live device and a C string.
    unsafe {
        let real = device::get(handle).adapter.instance.get_device_proc_addr(handle, name);
        replace(CStr::from_ptr(name), real.map_or(std::ptr::null(), |function: Function| function as _))
    }
}

/// Names and labels mean nothing here, and lavapipe would take our handles for its own.
extern "system" fn ignore() -> vk::Result {
    vk::Result::SUCCESS
}

macro_rules! functions {
    (own { $($name:literal $function:path,)* } absent { $($absent:literal)* }) => {
        /// The function to hand out in place of lavapipe's.
        fn replace(name: &CStr, real: *const c_void) -> *const c_void {
            let name = name.to_str().unwrap_or_default();
            match name.trim_end_matches("KHR").trim_end_matches("EXT") {
                _ if real.is_null() => real,
                $($name => $function as _,)*
                $($absent => {
                    extern "system" fn refuse() {
                        panic!(concat!("the simulated GPU has no ", $absent));
                    }
                    refuse as _
                })*
                // lavapipe cannot take our command buffers and queues.
                _ if name.starts_with("vkCmd") || name.starts_with("vkQueue") => {
                    extern "system" fn refuse() {
                        panic!("the simulated GPU lacks a command that was used");
                    }
                    refuse as _
                }
                _ => real,
            }
        }
    };
}

functions! {
    own {
        "vkGetInstanceProcAddr" vk_icdGetInstanceProcAddr,
        "vkGetDeviceProcAddr" get_device_proc_addr,
        "vkCreateInstance" adapter::create_instance,
        "vkEnumerateDeviceExtensionProperties" adapter::extensions,
        "vkGetPhysicalDeviceFeatures2" adapter::features2,
        "vkGetPhysicalDeviceProperties" adapter::properties,
        "vkGetPhysicalDeviceProperties2" adapter::properties2,
        "vkGetPhysicalDeviceQueueFamilyProperties" adapter::families,
        "vkGetPhysicalDeviceQueueFamilyProperties2" adapter::families2,
        "vkGetPhysicalDeviceImageFormatProperties" adapter::image_format,
        "vkGetPhysicalDeviceImageFormatProperties2" adapter::image_format2,
        "vkGetPhysicalDeviceMemoryProperties" memory::properties,
        "vkGetPhysicalDeviceMemoryProperties2" memory::properties2,
        "vkCreateDevice" device::create,
        "vkDestroyDevice" device::destroy,

        "vkAllocateMemory" memory::allocate,
        "vkFreeMemory" memory::free,
        "vkMapMemory" memory::map,
        "vkUnmapMemory" ignore,
        "vkFlushMappedMemoryRanges" memory::flush,
        "vkInvalidateMappedMemoryRanges" memory::invalidate,
        "vkCreateBuffer" resources::create_buffer,
        "vkDestroyBuffer" resources::destroy_buffer,
        "vkCreateImage" resources::create_image,
        "vkDestroyImage" resources::destroy_image,
        "vkCreateImageView" resources::create_view,
        "vkDestroyImageView" resources::destroy_view,
        "vkGetBufferMemoryRequirements" resources::buffer_needs,
        "vkGetBufferMemoryRequirements2" resources::buffer_needs2,
        "vkGetDeviceBufferMemoryRequirements" resources::planned_buffer_needs,
        "vkGetImageMemoryRequirements" resources::image_needs,
        "vkGetImageMemoryRequirements2" resources::image_needs2,
        "vkGetDeviceImageMemoryRequirements" resources::planned_image_needs,
        "vkBindBufferMemory" resources::bind_buffer,
        "vkBindBufferMemory2" resources::bind_buffers,
        "vkBindImageMemory" resources::bind_image,
        "vkBindImageMemory2" resources::bind_images,

        "vkCreateShaderModule" pipelines::create_module,
        "vkDestroyShaderModule" pipelines::destroy_module,
        "vkCreateComputePipelines" pipelines::create_compute,
        "vkCreateGraphicsPipelines" pipelines::create_graphics,
        "vkDestroyPipeline" pipelines::destroy,
        "vkAllocateDescriptorSets" pipelines::allocate_sets,
        "vkUpdateDescriptorSets" pipelines::update_sets,

        "vkGetDeviceQueue" queue::get,
        "vkGetDeviceQueue2" queue::get2,
        "vkQueueSubmit" queue::submit,
        "vkQueueSubmit2" queue::submit2,
        "vkQueueBindSparse" sparse::bind,
        "vkGetImageSparseMemoryRequirements" sparse::image_needs,
        "vkGetPhysicalDeviceSparseImageFormatProperties" sparse::format_properties,
        "vkQueueWaitIdle" queue::wait_idle,
        "vkDeviceWaitIdle" queue::wait_all_idle,
        "vkCreateSemaphore" queue::create_semaphore,
        "vkDestroySemaphore" queue::destroy_counter,
        "vkGetSemaphoreCounterValue" queue::semaphore_value,
        "vkSignalSemaphore" queue::signal_semaphore,
        "vkWaitSemaphores" queue::wait_semaphores,
        "vkCreateFence" queue::create_fence,
        "vkDestroyFence" queue::destroy_counter,
        "vkResetFences" queue::reset_fences,
        "vkGetFenceStatus" queue::fence_status,
        "vkWaitForFences" queue::wait_fences,

        "vkGetPhysicalDeviceSurfaceSupport" present::support,
        "vkGetPhysicalDeviceSurfaceCapabilities" present::capabilities,
        "vkCreateSwapchain" present::create,
        "vkAcquireNextImage" present::acquire,
        "vkQueuePresent" present::present,

        "vkCreateCommandPool" buffer::create_pool,
        "vkDestroyCommandPool" buffer::destroy_pool,
        "vkResetCommandPool" buffer::reset_pool,
        "vkTrimCommandPool" ignore,
        "vkAllocateCommandBuffers" buffer::allocate,
        "vkFreeCommandBuffers" buffer::free,
        "vkResetCommandBuffer" buffer::reset,
        "vkBeginCommandBuffer" buffer::reset,
        "vkEndCommandBuffer" ignore,
        "vkCmdPipelineBarrier" barrier::barrier,
        "vkCmdPipelineBarrier2" barrier::barrier2,
        "vkCmdCopyBuffer" transfer::copy_buffer,
        "vkCmdCopyBuffer2" transfer::copy_buffer2,
        "vkCmdCopyBufferToImage" transfer::upload,
        "vkCmdCopyBufferToImage2" transfer::upload2,
        "vkCmdCopyImageToBuffer" transfer::read_back,
        "vkCmdCopyImageToBuffer2" transfer::read_back2,
        "vkCmdCopyImage" transfer::copy_image,
        "vkCmdCopyImage2" transfer::copy_image2,
        "vkCmdBlitImage" transfer::blit,
        "vkCmdResolveImage" transfer::resolve,
        "vkCmdFillBuffer" transfer::fill,
        "vkCmdUpdateBuffer" transfer::update,
        "vkCmdClearColorImage" transfer::clear_color,
        "vkCmdClearDepthStencilImage" transfer::clear_depth_stencil,
        "vkCmdResetQueryPool" query::reset,
        "vkCmdWriteTimestamp" query::timestamp,
        "vkCmdWriteTimestamp2" query::timestamp2,
        "vkCmdCopyQueryPoolResults" query::copy_results,
        "vkCmdBindPipeline" draw::bind_pipeline,
        "vkCmdBindDescriptorSets" draw::bind_sets,
        "vkCmdPushConstants" draw::push_constants,
        "vkCmdSetViewport" draw::set_viewport,
        "vkCmdSetScissor" draw::set_scissor,
        "vkCmdSetStencilWriteMask" draw::set_stencil_mask,
        "vkCmdSetStencilReference" draw::set_stencil_reference,
        "vkCmdDispatch" draw::dispatch,
        "vkCmdBeginRendering" draw::begin_rendering,
        "vkCmdDraw" draw::draw,
        "vkCmdEndRendering" draw::end_rendering,

        "vkSetDebugUtilsObjectName" ignore,
        "vkSetDebugUtilsObjectTag" ignore,
        "vkCmdBeginDebugUtilsLabel" ignore,
        "vkCmdInsertDebugUtilsLabel" ignore,
        "vkCmdEndDebugUtilsLabel" ignore,
        "vkQueueBeginDebugUtilsLabel" ignore,
        "vkQueueInsertDebugUtilsLabel" ignore,
        "vkQueueEndDebugUtilsLabel" ignore,
    }
    absent {
        "vkCmdBeginRenderPass" "vkCmdBeginRenderPass2" "vkCmdExecuteCommands" "vkCmdSetEvent" "vkCmdSetEvent2"
        "vkCmdBindVertexBuffers" "vkCmdBindIndexBuffer" "vkCmdBeginQuery" "vkUpdateDescriptorSetWithTemplate"
        "vkAcquireNextImage2" "vkGetImageSparseMemoryRequirements2" "vkGetDeviceImageSparseMemoryRequirements"
    }
}
