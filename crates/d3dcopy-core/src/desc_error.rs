//! The rules that creating, placing or mapping a resource can break.

use crate::d3d11::{BindFlags, CpuAccess, FeatureLevel, MapType, MiscFlags, Usage};
use crate::{Axis, BarrierLayout, Dimension, Format, HeapFlags, HeapType, ResourceFlags, ResourceStates};

rules! {
    /// Why a resource or a heap cannot be described, created, placed or mapped so. D3D12 answers `E_INVALIDARG`.
    pub enum DescError {
        ZeroSize { field: &'static str } => "{field} is 0",
        TooLarge { field: &'static str, value: u64, limit: u64 } => "{field} is {value}, and the limit is {limit}",
        MustBeOne { field: &'static str, value: u64, what: &'static str } => "{field} is {value}, and must be 1 for {what}",
        BufferFormat { format: Format } => "a buffer's format must be UNKNOWN, not {format}",
        BufferLayout => "a buffer's layout must be row-major",
        NoCopyLayout { format: Format } => "{format} has no layout that a texture could be copied in",
        FormatDimension { format: Format, dimension: Dimension } => "a {dimension:?} cannot have the format {format}",
        UnalignedSize { format: Format, axis: Axis, size: u64, unit: u32 } => "the size on {axis} is {size}, and {format} needs a multiple of {unit}",
        SampleCount { count: u32 } => "the sample count is {count}, and must be 1, 2, 4, 8, 16 or 32",
        SampleQuality { quality: u32 } => "the sample quality is {quality}, and must be 0 with one sample",
        MultisampleDimension { dimension: Dimension } => "a {dimension:?} cannot be multisampled",
        MultisampleFormat { format: Format } => "{format} cannot be multisampled",
        MissingFlag { needed: ResourceFlags, what: &'static str } => "{what} needs one of the flags {needed}",
        ForbiddenFlag { flags: ResourceFlags, what: &'static str } => "{what} cannot have the flags {flags}",
        UnknownFlags { bits: u32 } => "the flag bits {bits:#x} are not known",
        FormatFlag { format: Format, flags: ResourceFlags } => "{format} does not support {flags}",
        RowMajorTexture => "a row-major texture must be 2D, with one mip, one slice, one sample, and no depth or video format",
        Alignment { alignment: u64 } => "the alignment {alignment} is not one that this description allows",
        TextureInHeap { heap: HeapType } => "an {heap:?} heap holds only buffers",
        HeapDenies { flags: HeapFlags } => "a heap with the flags {flags} does not admit this resource",
        HeapFlagsConflict { flags: HeapFlags, heap: HeapType } => "a {heap:?} heap cannot have the flags {flags}",
        CustomHeap => "memory in the L1 pool cannot be visible to the CPU",
        CrossAdapterHeap => "ALLOW_CROSS_ADAPTER and the heap flags SHARED | SHARED_CROSS_ADAPTER need each other",
        InitialState { state: ResourceStates } => "this resource cannot start in the state {state} in this heap",
        InitialLayout { layout: BarrierLayout } => "this resource cannot start in the layout {layout:?}",
        PlacementAlignment { offset: u64, alignment: u64 } => "the heap offset {offset} is not a multiple of {alignment}",
        PlacementRange { offset: u64, size: u64, heap_size: u64 } => "{size} bytes at offset {offset} do not fit a heap of {heap_size}",
        SubresourceRange { first: u32, count: u32, total: u32 } => "{count} subresources from index {first} were asked for, and the resource has {total}",
        NotMappable { why: &'static str } => "the resource cannot be mapped: {why}",
        NotATexture => "this call needs a texture",
        BoxOutOfBounds { axis: Axis, coordinate: u32, size: u64 } => "the box reaches {coordinate} on {axis}, and the subresource ends at {size}",
        UnalignedBox { axis: Axis, coordinate: u32, unit: u32 } => "the box has an edge at {coordinate} on {axis}, which is not a multiple of {unit}",

        // Direct3D 11
        UsageCpuAccess { usage: Usage, access: CpuAccess } => "this resource cannot have the CPU access {access} with the usage {usage:?}",
        UsageBindFlags { usage: Usage, bind: BindFlags } => "the usage {usage:?} does not go with the bind flags {bind}",
        ForbiddenBind { bind: BindFlags, what: &'static str } => "{what} cannot be bound as {bind}",
        ConstantBufferSize { size: u64 } => "a constant buffer's size is a multiple of 16, and {size} is not",
        StructureStride { stride: u32 } => "a structure stride is a buffer's, and a multiple of 4 from 4 to 2048; this one is {stride}",
        CubeShape => "a cube is a square 2D texture with one sample and at least 6 array slices",
        FormatLevel { format: Format, needed: FeatureLevel, level: FeatureLevel } => "{format} needs feature level {needed}, and the level is {level}",
        InitialDataCount { given: usize, needed: u32 } => "initial data was given for {given} subresources, and the resource has {needed}",
        MultisampleInitialData => "a multisampled texture takes no initial data",
        MapType { map_type: MapType, usage: Usage, access: CpuAccess } => "this resource, with the usage {usage:?} and the CPU access {access}, cannot be mapped for {map_type:?}",
        MapDoNotWait { map_type: MapType } => "a map for {map_type:?} never waits, and cannot have DO_NOT_WAIT",
        AlreadyMapped { subresource: u32 } => "subresource {subresource} is mapped already",
        ReadOnlyMap => "a map for Read cannot be written",
        SharedHeap { heap: HeapType } => "a resource in an {heap:?} heap cannot pass to D3D11",

        // A new rule goes last, since callers can see the order.
        CommittedOnlyFlag { flags: HeapFlags } => "only a committed resource can have the heap flags {flags}",
        NoVideoMemory => "the device shares its memory with the CPU, so it has no pool L1",
        HeapAlignment { alignment: u64, heap_alignment: u64 } => "the resource is aligned to {alignment}, and its heap only to {heap_alignment}",
        FormatBind { format: Format, bind: BindFlags } => "{format} cannot be bound as {bind}",
        NotReservable { why: &'static str } => "the resource cannot be reserved: {why}",
        NoTileShape { format: Format } => "{format} has no standard shape of tile, so it cannot be reserved",
        MiscFlag { flags: MiscFlags, needs: &'static str } => "the misc flag {flags} needs {needs}",
        DeferredMapType { map_type: MapType } => "a deferred context cannot map for {map_type:?}",
        MapWithoutDiscard => "on a deferred context, the first map of a resource in each command list is a discard",
        WriteOnlyMap => "a map for Write cannot be read",
    }
}
