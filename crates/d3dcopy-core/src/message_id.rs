//! The message that D3D12's debug layer gives for each finding.

use crate::{Call, Finding, Side, Violation};

/// A `D3D12_MESSAGE_ID`.
#[doc(alias = "D3D12_MESSAGE_ID")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct MessageId {
    /// Its number.
    pub number: u32,
    /// Its name, without `D3D12_MESSAGE_ID_`.
    pub name: &'static str,
}

type Id = (u32, &'static str);

impl Finding {
    /// The id of D3D12's message for the same fault, where it has one.
    pub fn message_id(&self) -> Option<MessageId> {
        let violation = self.violation();
        let sided = |src: Id, dst: Id| if self.side() == Some(Side::Source) { src } else { dst };
        let (number, name) = state_id(violation).or_else(|| match self.call() {
            Call::CopyBufferRegion => buffer_id(violation, sided),
            Call::CopyTextureRegion => texture_id(violation, sided),
            Call::CopyResource if matches!(violation, Violation::ForeignResource | Violation::AliasedOperands) => None,
            Call::CopyResource => {
                Some(sided((946, "COPYRESOURCE_INVALIDSRCRESOURCE"), (944, "COPYRESOURCE_INVALIDDSTRESOURCE")))
            }
            Call::ResolveSubresource | Call::ResolveSubresourceRegion => resolve_id(violation),
            Call::ResolveQueryData => Some((733, "RESOLVE_QUERY_DATA_INVALID_PARAMETERS")),
            Call::DiscardResource => discard_id(violation),
            Call::ResourceBarrier | Call::Barrier => barrier_id(violation),
            Call::SetPredication => Some((734, "SET_PREDICATION_INVALID_PARAMETERS")),
            Call::WriteBufferImmediate if matches!(violation, Violation::UnalignedOffset { .. }) => {
                Some((1092, "WRITEBUFFERIMMEDIATE_INVALID_ALIGNMENT"))
            }
            Call::WriteBufferImmediate => Some((1090, "WRITEBUFFERIMMEDIATE_INVALID_DEST")),
            Call::AtomicCopyBuffer => atomic_id(violation, sided),
            Call::UpdateTileMappings => Some((493, "UPDATETILEMAPPINGS_INVALID_PARAMETER")),
            Call::CopyTileMappings => Some((494, "COPYTILEMAPPINGS_INVALID_PARAMETER")),
            _ => None,
        })?;
        Some(MessageId { number, name })
    }
}

fn state_id(violation: Violation) -> Option<Id> {
    use Violation::*;
    Some(match violation {
        WrongState { .. } => (538, "INVALID_SUBRESOURCE_STATE"),
        WrongLayout { .. } => (1334, "INCOMPATIBLE_BARRIER_LAYOUT"),
        NotCommonOnCopyQueue { .. } => (990, "RESOURCE_BARRIER_MISMATCHING_COMMAND_LIST_TYPE"),
        UnmatchedSplitBegin => (535, "RESOURCE_BARRIER_UNMATCHED_BEGIN"),
        SameSubresource => (998, "COPY_ON_SAME_SUBRESOURCE"),
        _ => return None,
    })
}

fn buffer_id(violation: Violation, sided: impl Fn(Id, Id) -> Id) -> Option<Id> {
    use Violation::*;
    Some(match violation {
        NotABuffer { .. } => sided(
            (843, "COPYBUFFERREGION_INVALIDSRCRESOURCEDIMENSION"),
            (840, "COPYBUFFERREGION_INVALIDDSTRESOURCEDIMENSION"),
        ),
        BufferRange { .. } => {
            sided((844, "COPYBUFFERREGION_SRCRANGEOUTOFBOUNDS"), (841, "COPYBUFFERREGION_DSTRANGEOUTOFBOUNDS"))
        }
        UploadDestination => (1140, "COPYBUFFERREGION_INVALID_DST_RESOURCE"),
        ReadbackSource => (1141, "COPYBUFFERREGION_INVALID_SRC_RESOURCE"),
        _ => return None,
    })
}

fn atomic_id(violation: Violation, sided: impl Fn(Id, Id) -> Id) -> Option<Id> {
    use Violation::*;
    Some(match violation {
        NotABuffer { .. } => sided(
            (1031, "ATOMICCOPYBUFFER_INVALID_SRC_RESOURCE_DIMENSION"),
            (1028, "ATOMICCOPYBUFFER_INVALID_DST_RESOURCE_DIMENSION"),
        ),
        BufferRange { .. } => sided(
            (1032, "ATOMICCOPYBUFFER_SRC_RANGE_OUT_OF_BOUNDS"),
            (1029, "ATOMICCOPYBUFFER_DST_RANGE_OUT_OF_BOUNDS"),
        ),
        UnalignedOffset { .. } => (1033, "ATOMICCOPYBUFFER_INVALID_OFFSET_ALIGNMENT"),
        DependentRange { .. } => (1039, "ATOMICCOPYBUFFER_DEPENDENT_RANGE_OUT_OF_BOUNDS"),
        UploadDestination => (1142, "ATOMICCOPYBUFFER_INVALID_DST_RESOURCE"),
        ReadbackSource => (1143, "ATOMICCOPYBUFFER_INVALID_SRC_RESOURCE"),
        _ => return None,
    })
}

fn texture_id(violation: Violation, sided: impl Fn(Id, Id) -> Id) -> Option<Id> {
    use Violation::*;
    // The number of each message about a source is 13 above that of the same message about a destination.
    macro_rules! pair {
        ($number:literal, $before:literal, $after:literal) => {
            sided(
                ($number + 13, concat!("COPYTEXTUREREGION_", $before, "SRC", $after)),
                ($number, concat!("COPYTEXTUREREGION_", $before, "DST", $after)),
            )
        };
    }
    Some(match violation {
        NotABuffer { .. } => pair!(848, "INVALID", "RESOURCEDIMENSION"),
        UploadDestination | ReadbackSource | SampleCountMismatch { .. } => pair!(849, "INVALID", "RESOURCE"),
        SubresourceIndex { .. } => pair!(850, "INVALID", "SUBRESOURCE"),
        FootprintOffset { .. } | UnalignedOffset { .. } => pair!(851, "INVALID", "OFFSET"),
        FootprintFormat { format } if format.has_stencil() => pair!(857, "INVALID", "DSPLACEDFOOTPRINTFORMAT"),
        FootprintFormat { .. } => pair!(853, "INVALID", "FORMAT"),
        FootprintSize { .. } => pair!(854, "INVALID", "DIMENSIONS"),
        RowPitchAlignment { .. } | RowPitchBlocks { .. } | RowPitchTooSmall { .. } => pair!(855, "INVALID", "ROWPITCH"),
        FootprintPlacement { .. } => pair!(856, "INVALID", "PLACEMENT"),
        OutOfBounds { .. } => pair!(858, "", "REGIONOUTOFBOUNDS"),
        UnalignedRegion { .. } | OffsetOnMissingAxis { .. } | PartialDepthStencil | PartialMultisample => {
            sided((873, "COPYTEXTUREREGION_INVALIDSRCBOX"), (872, "COPYTEXTUREREGION_INVALIDDSTCOORDINATES"))
        }
        FormatMismatch { .. } | BlockSizeMismatch { .. } => (874, "COPYTEXTUREREGION_FORMATMISMATCH"),
        _ => return None,
    })
}

fn resolve_id(violation: Violation) -> Option<Id> {
    use Violation::*;
    Some(match violation {
        SubresourceIndex { .. } => (877, "RESOLVESUBRESOURCE_INVALID_SUBRESOURCE_INDEX"),
        ResolveFormat { .. } | ResolveFormatMismatch { .. } | ResolveModeFormat { .. } => {
            (878, "RESOLVESUBRESOURCE_INVALID_FORMAT")
        }
        DimensionMismatch { .. } | ExtentMismatch { .. } | BlockSizeMismatch { .. } => {
            (879, "RESOLVESUBRESOURCE_RESOURCE_MISMATCH")
        }
        ResolveSampleCount { .. } | SampleCountMismatch { .. } => (880, "RESOLVESUBRESOURCE_INVALID_SAMPLE_COUNT"),
        OutOfBounds { .. } | NegativeCoordinate { .. } => (1050, "RESOLVESUBRESOURCEREGION_INVALID_RECT"),
        _ => return None,
    })
}

fn discard_id(violation: Violation) -> Option<Id> {
    match violation {
        Violation::SubresourceRange => Some((995, "DISCARD_INVALID_SUBRESOURCE_RANGE")),
        Violation::DiscardRectsOverMips { .. } => Some((996, "DISCARD_ONE_SUBRESOURCE_FOR_MIPS_WITH_RECTS")),
        Violation::DiscardRects => Some((997, "DISCARD_NO_RECTS_FOR_NON_TEXTURE2D")),
        _ => None,
    }
}

fn barrier_id(violation: Violation) -> Option<Id> {
    use Violation::*;
    Some(match violation {
        SubresourceIndex { .. } => (521, "RESOURCE_BARRIER_INVALID_SUBRESOURCE"),
        UnknownStateBits { .. } => (522, "RESOURCE_BARRIER_RESERVED_BITS"),
        StateNeedsFlag { .. } | MissingFlag { .. } => (523, "RESOURCE_BARRIER_MISSING_BIND_FLAGS"),
        MatchingStates { .. } => (525, "RESOURCE_BARRIER_MATCHING_STATES"),
        StateCombination { .. } => (526, "RESOURCE_BARRIER_INVALID_COMBINATION"),
        BeforeMismatch { .. } => (527, "RESOURCE_BARRIER_BEFORE_AFTER_MISMATCH"),
        UnmatchedSplitEnd => (534, "RESOURCE_BARRIER_UNMATCHED_END"),
        StateOnListType { .. } => (537, "RESOURCE_BARRIER_INVALID_COMMAND_LIST_TYPE"),
        FixedState => (741, "RESOURCE_BARRIER_INVALID_HEAP"),
        SyncAccessMismatch { .. } | DiscardNeedsUndefined { .. } => (1331, "INCOMPATIBLE_BARRIER_VALUES"),
        AccessLayoutMismatch { .. } => (1332, "INCOMPATIBLE_BARRIER_ACCESS"),
        SyncOnListType { .. } => (1333, "INCOMPATIBLE_BARRIER_SYNC"),
        LayoutMismatch { .. } | LayoutOnListType { .. } | LayoutNeedsFlag { .. } => {
            (1334, "INCOMPATIBLE_BARRIER_LAYOUT")
        }
        SubresourceRange => (1336, "OUT_OF_BOUNDS_BARRIER_SUBRESOURCE_RANGE"),
        NotABuffer { .. } | NotATexture => (1337, "INCOMPATIBLE_BARRIER_RESOURCE_DIMENSION"),
        LegacyBarrierOnLayout { .. } => (1350, "BARRIER_INTEROP_INVALID_LAYOUT"),
        EnhancedBarrierOnState { .. } => (1351, "BARRIER_INTEROP_INVALID_STATE"),
        _ => return None,
    })
}
