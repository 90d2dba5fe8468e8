//! Vulkan function tables that note some of this thread's calls on their way to the driver, and can fail others.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ffi::{CStr, c_char};

use ash::vk;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Seen {
    Name(u64, String),
    BeginLabel(String),
    EndLabel,
    CopyBuffer,
    Dispatch,
    Draw,
    Submit,
    NewSwapchain,
    Present,
}

type Function = unsafe extern "system" fn();

thread_local! {
    static REAL: RefCell<HashMap<&'static CStr, Function>> = RefCell::default();
    static SEEN: RefCell<Vec<Seen>> = RefCell::default();
    static CLEARS: RefCell<u32> = RefCell::default();
    static WHILE_ACQUIRING: RefCell<Option<Box<dyn FnOnce()>>> = RefCell::default();
    static FAULT: RefCell<Option<(&'static CStr, vk::Result)>> = RefCell::default();
}

/// The calls since the last look.
pub fn take() -> Vec<Seen> {
    SEEN.take()
}

/// How many colour clears and fills there have been since the last look.
pub fn take_clears() -> u32 {
    CLEARS.take()
}

/// Makes the next acquire or present, by its name, return `result`.
pub fn fail_once(function: &'static CStr, result: vk::Result) {
    FAULT.set(Some((function, result)));
}

/// Has the next acquire run `action` first.
pub fn while_acquiring(action: impl FnOnce() + 'static) {
    WHILE_ACQUIRING.set(Some(Box::new(action)));
}

fn fault(function: &CStr) -> Option<vk::Result> {
    FAULT.with_borrow_mut(|fault| fault.take_if(|fault| fault.0 == function)).map(|fault| fault.1)
}

fn note(seen: Seen) {
    SEEN.with_borrow_mut(|all| all.push(seen));
}

fn text(text: Option<&CStr>) -> String {
    text.unwrap().to_str().unwrap().to_owned()
}

macro_rules! hooks {
    ($($name:literal |$real:ident| ($($argument:ident: $type:ty),*) -> $result:ty $body:block)*) => {
        /// The function to hand out in place of `real`.
        fn hooked(name: &CStr, real: Function) -> Function {
            $(if name == $name {
                type Signature = unsafe extern "system" fn($($type),*) -> $result;
                unsafe extern "system" fn hook($($argument: $type),*) -> $result {
                    // SAFETY: this is the real function's signature, and it gets the caller's arguments.
                    unsafe {
                        let real = std::mem::transmute::<Function, Signature>(REAL.with_borrow(|real| real[$name]));
                        let $real = || real($($argument),*);
                        $body
                    }
                }
                REAL.with_borrow_mut(|all| all.insert($name, real));
                // SAFETY: ash casts it back to this signature.
                return unsafe { std::mem::transmute::<Signature, Function>(hook) };
            })*
            real
        }
    };
}

hooks! {
    c"vkGetDeviceProcAddr" |real| (device: vk::Device, name: *const c_char) -> Option<Function> {
        real().map(|function| hooked(CStr::from_ptr(name), function))
    }
    c"vkSetDebugUtilsObjectNameEXT" |real| (device: vk::Device, info: &vk::DebugUtilsObjectNameInfoEXT<'_>) -> vk::Result {
        note(Seen::Name(info.object_handle, text(info.object_name_as_c_str())));
        real()
    }
    c"vkCmdBeginDebugUtilsLabelEXT" |real| (commands: vk::CommandBuffer, label: &vk::DebugUtilsLabelEXT<'_>) -> () {
        note(Seen::BeginLabel(text(label.label_name_as_c_str())));
        real()
    }
    c"vkCmdEndDebugUtilsLabelEXT" |real| (commands: vk::CommandBuffer) -> () {
        note(Seen::EndLabel);
        real()
    }
    c"vkCmdCopyBuffer2" |real| (commands: vk::CommandBuffer, info: &vk::CopyBufferInfo2<'_>) -> () {
        note(Seen::CopyBuffer);
        real()
    }
    c"vkCmdFillBuffer" |real| (commands: vk::CommandBuffer, buffer: vk::Buffer, offset: u64, size: u64, word: u32) -> () {
        CLEARS.with_borrow_mut(|count| *count += 1);
        real()
    }
    c"vkCmdClearColorImage" |real| (
        commands: vk::CommandBuffer, image: vk::Image, layout: vk::ImageLayout, color: *const (), count: u32, ranges: *const ()
    ) -> () {
        CLEARS.with_borrow_mut(|count| *count += 1);
        real()
    }
    c"vkCmdDispatch" |real| (commands: vk::CommandBuffer, x: u32, y: u32, z: u32) -> () {
        note(Seen::Dispatch);
        real()
    }
    c"vkCmdDraw" |real| (commands: vk::CommandBuffer, vertices: u32, instances: u32, vertex: u32, instance: u32) -> () {
        note(Seen::Draw);
        real()
    }
    c"vkQueueSubmit2" |real| (queue: vk::Queue, count: u32, infos: *const vk::SubmitInfo2<'_>, fence: vk::Fence) -> vk::Result {
        note(Seen::Submit);
        real()
    }
    c"vkCreateSwapchainKHR" |real| (
        device: vk::Device, info: &vk::SwapchainCreateInfoKHR<'_>, callbacks: *const (), chain: *mut vk::SwapchainKHR
    ) -> vk::Result {
        note(Seen::NewSwapchain);
        real()
    }
    c"vkAcquireNextImageKHR" |real| (
        device: vk::Device, chain: vk::SwapchainKHR, timeout: u64, semaphore: vk::Semaphore, fence: vk::Fence, index: *mut u32
    ) -> vk::Result {
        WHILE_ACQUIRING.take().into_iter().for_each(|action| action());
        fault(c"vkAcquireNextImageKHR").unwrap_or_else(real)
    }
    c"vkQueuePresentKHR" |real| (queue: vk::Queue, info: &vk::PresentInfoKHR<'_>) -> vk::Result {
        note(Seen::Present);
        // A present that fails still takes its semaphores and its image.
        let result = real();
        fault(c"vkQueuePresentKHR").unwrap_or(result)
    }
}

/// The host's instance and device, behind the spy.
pub fn tables(host: &crate::host::Host) -> (ash::Instance, ash::Device) {
    let handle = host.instance.handle();
    // SAFETY: the handles are live, and each hook has the signature of the function that it stands for.
    unsafe {
        let load = |name: &CStr| {
            let real = host.entry.get_instance_proc_addr(handle, name.as_ptr());
            real.map_or(std::ptr::null(), |real| hooked(name, real) as *const std::ffi::c_void)
        };
        let instance = ash::Instance::load_with(load, handle);
        let device = ash::Device::load(instance.fp_v1_0(), host.device.handle());
        (instance, device)
    }
}
