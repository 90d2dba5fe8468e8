//! Promises of the public API that no signature shows. Breaking one fails the build of this test.

use std::fmt::Debug;

fn shared<T: Debug + Send + Sync + 'static>() {}
fn movable<T: Debug + Send + 'static>() {}
fn error<T: std::error::Error + Send + Sync + 'static>() {}

#[test]
fn d3d12_objects_cross_threads() {
    use d3dcopy_vk::*;
    shared::<(Device, DeviceOptions, Adoption, Queue, Fence, QueryHeap, Heap, Resource, Mapping, MemoryBlock)>();
    shared::<(CommandList, Recorded, Checker, ResourceInfo, Trace, Presentation)>();
    movable::<(Recorder, SwapChain)>();
}

#[test]
fn d3d11_objects_cross_threads() {
    use d3dcopy_d3d11::*;
    shared::<(Device, Resource, Mapped, Event)>();
    movable::<Context>();
}

#[test]
fn errors_can_be_boxed() {
    use d3dcopy_vk::*;
    error::<Error>();
    error::<Finding>();
    error::<Violation>();
    error::<DescError>();
    error::<UnknownName>();
}
