//! The rules that a recorded call can break.

use crate::d3d11::{BindFlags, FeatureLevel, Usage};
use crate::{
    Axis, BarrierAccess, BarrierLayout, BarrierSync, DescError, Dimension, Format, ListType, ResolveMode,
    ResourceFlags, ResourceStates,
};

rules! {
    /// A rule that a call broke, with the numbers. The [`Finding`](crate::Finding) around it has the call and the side.
    pub enum Violation {
        // Operands
        NotABuffer { dimension: Dimension } => "it is a {dimension:?}, and a buffer is needed",
        NotATexture => "it is a buffer, and a texture is needed",
        SubresourceIndex { index: u32, count: u32 } => "it has no subresource {index}: there are {count}",
        SubresourceRange => "the range of subresources reaches outside it",
        UploadDestination => "it is in an upload heap, which the device cannot write",
        ReadbackSource => "it is in a readback heap, which the device cannot read",
        ForeignResource => "it belongs to another device",
        AliasedOperands => "the two resources share memory in a heap",
        CallNotAllowed { list: ListType } => "a {list:?} list cannot record this call",
        MissingFlag { needed: ResourceFlags } => "it was not created with {needed}",

        // CopyBufferRegion
        BufferRange { offset: u64, size: u64, buffer_size: u64 } => "{size} bytes at offset {offset} do not fit its {buffer_size} bytes",

        // CopyResource
        SameResource => "the source and the destination must be different resources",
        DimensionMismatch { src: Dimension, dst: Dimension } => "the source is a {src:?} and the destination a {dst:?}",
        SizeMismatch { src: u64, dst: u64 } => "the source holds {src} bytes and the destination {dst}",
        ExtentMismatch { axis: Axis, src: u64, dst: u64 } => "the size on {axis} is {src} in the source and {dst} in the destination",
        ReinterpretExtent { axis: Axis, src: u64, dst: u64 } => "a reinterpreting copy needs as many blocks on {axis} in the source ({src}) as in the destination ({dst})",
        MipCountMismatch { src: u32, dst: u32 } => "the source has {src} mips and the destination {dst}",
        ArraySizeMismatch { src: u32, dst: u32 } => "the source has {src} array slices and the destination {dst}",
        Mapped => "it is mapped",

        // Formats and samples
        FormatMismatch { src: Format, dst: Format } => "{src} and {dst} are not in one type group, nor a pair that reinterprets",
        BlockSizeMismatch { src: Format, dst: Format } => "{src} and {dst} have blocks of different sizes",
        SampleCountMismatch { src: u32, dst: u32 } => "the sample count is {src} in the source and {dst} in the destination",
        SampleQualityMismatch { src: u32, dst: u32 } => "the sample quality is {src} in the source and {dst} in the destination",

        // CopyTextureRegion
        SameSubresource => "the source and the destination must be different subresources",
        OutOfBounds { axis: Axis, start: u64, end: u64, size: u64 } => "the region covers {start}..{end} on {axis}, and the size is {size}",
        OffsetOnMissingAxis { axis: Axis, offset: u32, dimension: Dimension } => "the offset on {axis} is {offset}, and must be 0 in a {dimension:?}",
        NegativeCoordinate { axis: Axis, start: i32 } => "the rectangle starts at {start} on {axis}",
        UnalignedRegion { axis: Axis, coordinate: u64, unit: u32, format: Format } => "{coordinate} on {axis} is not a multiple of {unit}, the block size of {format}",
        PartialDepthStencil => "a depth-stencil subresource is copied whole, with no box and no offset",
        PartialMultisample => "a multisampled subresource is copied whole, with no box and no offset",
        FootprintFormat { format: Format } => "a footprint cannot have the format {format}; a plane has a format of its own",
        FootprintSize { axis: Axis, size: u32, unit: u32 } => "the footprint's size on {axis} is {size}, and must be a positive multiple of {unit}",
        FootprintOffset { offset: u64 } => "the footprint's offset {offset} is not a multiple of 512",
        RowPitchAlignment { row_pitch: u32 } => "the row pitch {row_pitch} is not a multiple of 256",
        RowPitchTooSmall { row_pitch: u32, row_size: u64 } => "the row pitch {row_pitch} is less than a row's {row_size} bytes",
        FootprintPlacement { offset: u64, size: u64, buffer_size: u64 } => "a footprint of {size} bytes at offset {offset} does not fit its {buffer_size} bytes",

        // Resolves, clears and discards
        ResolveSampleCount { src: u32, dst: u32 } => "a resolve goes from many samples to one, not from {src} to {dst}",
        ResolveFormat { format: Format, resource: Format } => "{resource} cannot be resolved as {format}",
        ResolveFormatMismatch { format: Format, resource: Format } => "its format is {resource}, so it must be resolved as that and not as {format}",
        ResolveModeFormat { mode: ResolveMode, format: Format } => "{format} cannot be resolved by {mode:?}",
        ViewFormat { format: Format, resource: Format } => "{resource} cannot be viewed as {format}",
        DiscardRects => "rectangles need a 2D texture",
        DiscardRectsOverMips { count: u32 } => "rectangles on a texture with mips need one subresource, not {count}",

        // States and barriers
        WrongState { needed: ResourceStates, actual: ResourceStates } => "it must be in {needed}, and is in {actual}",
        WrongLayout { needed: ResourceStates, layout: BarrierLayout } => "the layout {layout:?} does not allow {needed} on this list",
        NotCommonOnCopyQueue { actual: ResourceStates } => "it must come to a copy queue in COMMON, and is in {actual}",
        BeforeMismatch { before: ResourceStates, actual: ResourceStates } => "the barrier says that it is in {before}, and it is in {actual}",
        LayoutMismatch { before: BarrierLayout, actual: BarrierLayout } => "the barrier says that its layout is {before:?}, and it is {actual:?}",
        UnmatchedSplitBegin => "a split barrier has begun on it and has not ended",
        UnmatchedSplitEnd => "no split barrier with these states has begun on it",
        MatchingStates { state: ResourceStates } => "the states before and after are both {state}",
        UnknownStateBits { bits: u32 } => "the state bits {bits:#x} are not known",
        StateCombination { state: ResourceStates } => "{state} combines a write state with another",
        StateNeedsFlag { state: ResourceStates, flags: ResourceFlags } => "its flags ({flags}) do not allow {state}",
        StateOnListType { state: ResourceStates, list: ListType } => "a {list:?} list cannot name {state}",
        FixedState => "a resource in an upload or readback heap never changes state",
        LegacyBarrierOnLayout { layout: BarrierLayout } => "a legacy barrier needs the layout Common, and it is in {layout:?}",
        EnhancedBarrierOnState { actual: ResourceStates } => "an enhanced barrier needs the state COMMON, and it is in {actual}",
        SyncAccessMismatch { sync: BarrierSync, access: BarrierAccess } => "the sync {sync} does not go with the access {access}",
        AccessLayoutMismatch { access: BarrierAccess, layout: BarrierLayout } => "the layout {layout:?} does not allow the access {access}",
        SyncOnListType { sync: BarrierSync, list: ListType } => "a {list:?} list cannot name the sync {sync}",
        LayoutOnListType { layout: BarrierLayout, list: ListType } => "a {list:?} list cannot name the layout {layout:?}",
        LayoutNeedsFlag { layout: BarrierLayout, flags: ResourceFlags } => "its flags ({flags}) do not allow the layout {layout:?}",
        DiscardNeedsUndefined { layout: BarrierLayout } => "a barrier that discards must come from the layout Undefined, not {layout:?}",

        // Direct3D 11
        ImmutableDestination => "it is immutable",
        MissingBind { needed: BindFlags } => "it was not created with the bind flag {needed}",
        DepthStencilDestination { level: FeatureLevel } => "a depth-stencil resource is a destination from feature level 10_1, and the level is {level}",
        ReinterpretLevel { src: Format, dst: Format, level: FeatureLevel } => "{src} reinterprets as {dst} from feature level 10_1, and the level is {level}",
        MultisampleLevel { level: FeatureLevel } => "multisampled resources are copied from feature level 10_1, and the level is {level}",
        Level9Copy { what: &'static str } => "feature levels 9_x do not copy {what}",
        StructureStrideMismatch { src: u32, dst: u32 } => "a structure has {src} bytes in the source and {dst} in the destination",
        PartialStructure { offset: u64, size: u64, stride: u32 } => "{size} bytes at offset {offset} are not whole structures of {stride} bytes",
        UpdateUsage { usage: Usage } => "its usage is {usage:?}, and only Default can be updated",
        UpdateDepthStencil => "a depth-stencil resource cannot be updated",
        UpdateMultisample => "a multisampled resource cannot be updated",
        ConstantBufferBox => "a constant buffer is updated with no box, except by UpdateSubresource1",
        PartialConstant { start: u32, end: u32 } => "the bytes {start}..{end} are not whole constants of 16 bytes",
        ResolveUsage { usage: Usage } => "its usage is {usage:?}, and only Default can be resolved to",
        ResolveDepthStencil => "D3D11 does not resolve depth or stencil",

        // A new rule goes last, since callers can see the order.
        Description { error: DescError } => "{error}",
        QueryOffset { offset: u64 } => "the offset {offset} is not a multiple of 8",
        RowPitchBlocks { row_pitch: u32, unit: u32 } => "the row pitch {row_pitch} is not a multiple of a block's {unit} bytes",
        UnalignedOffset { offset: u64, unit: u32 } => "the offset {offset} is not a multiple of {unit}",
        UnknownAddress { address: u64 } => "the address {address:#x} is in no live buffer",
        DependentRange { index: usize } => "dependent range {index} reaches outside its resource",
        MultisampleView => "a multisampled texture has no unordered-access view",
        ViewStride { stride: u32 } => "a structure's size is a multiple of 4 from 4 to 2048, and this one is {stride}",
        FloatClear { format: Format } => "floats clear only float and normalised formats, and not {format}",
        NotReserved => "it is not a reserved resource",
        TileOutOfBounds { axis: Axis, start: u64, end: u64, size: u32 } => "the region covers the tiles {start}..{end} on {axis}, and there are {size}",
        TileCount { first: u32, count: u32, total: u32 } => "{count} tiles from tile {first} on do not fit its {total} tiles",
        PackedBox => "the tiles of packed mips are named by a count, and not by a box",
        PackedTile { tile: u32 } => "tile {tile} holds packed mips, which only the other copies reach",
        TileCountMismatch { in_regions: u64, in_ranges: u64 } => "the regions have {in_regions} tiles, and the ranges {in_ranges}",
        NoTileHeap => "a range maps to a heap, and none was given",
        HeapTileRange { first: u32, count: u64, total: u64 } => "{count} tiles from tile {first} on do not fit the heap's {total} tiles",
        TileMemory => "the device cannot keep its tiles in that heap's kind of memory",
        ViewStructure { view: u32, buffer: u32 } => "a structure has {view} bytes in the view and {buffer} in the buffer, where 0 is none",
        RawView => "a raw view needs the misc flag BUFFER_ALLOW_RAW_VIEWS",
        CounterView => "only a view of a structured buffer has a counter",
        NoCounter => "its view has no counter",
        DiscardUsage { usage: Usage } => "its usage is {usage:?}, and only Default and Dynamic can be discarded",
        NoOverwriteWithoutDiscard => "on a deferred context, NO_OVERWRITE needs an earlier discard of the resource",
    }
}
