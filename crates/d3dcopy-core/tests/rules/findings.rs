use d3dcopy_core::{Call::*, Format::*, ResourceStates as States, Side::*, Violation::*, *};

use crate::support::*;

#[test]
fn a_finding_names_the_call_the_side_the_resource_and_the_numbers() {
    let (dst, src) = (buffer(16).with_name("vertices"), buffer(64).with_name("staging"));
    let mut checker = Checker::new(Validation::Compatible);
    checker.set_call_index(7);
    let error = checker.copy_buffer_region(&dst, 9, &src, 0, 8).unwrap_err();
    assert_eq!(
        (error.call(), error.call_index(), error.resource_name(Source)),
        (CopyBufferRegion, Some(7), Some("staging"))
    );
    assert_eq!(
        error.to_string(),
        "CopyBufferRegion (call 7), destination \"vertices\": 8 bytes at offset 9 do not fit its 16 bytes [BufferRange]"
    );
    assert_eq!(checker.copy_resource(&dst, &src).unwrap().len(), 0);
    assert!(checker.has_findings());
    assert_eq!(
        checker.take_findings()[0].to_string(),
        "CopyResource (call 7), source \"staging\", destination \"vertices\": \
         the source holds 64 bytes and the destination 16 [SizeMismatch]; skipped"
    );
    assert!(!checker.has_findings());
}

#[test]
fn the_findings_of_a_call_share_its_outcome() {
    let (image, bytes) = (texture(BC1_UNORM, 8, 8), buffer(1024));
    let rows = Location::Footprint(&bytes, Footprint { offset: 8, ..footprint(BC1_UNORM, 8, 8) });
    let mut checker = Checker::new(Validation::Compatible);
    let planned =
        [0, 4, 8, 1].map(|x| checker.copy_texture_region(top(&image), Origin::new(x, 0, 0), rows, None).is_ok());
    assert_eq!(planned, [true, true, true, false]);
    let outcomes: Vec<_> = checker.take_findings().iter().map(Finding::outcome).collect();
    use Outcome::*;
    assert_eq!(outcomes, [Performed, Clipped, Clipped, Skipped, Skipped, Refused]);
}

/// The message id of a violation, and whether it fails `Close`.
fn classify(call: Call, side: Side, violation: Violation) -> (Option<(u32, &'static str)>, bool) {
    let finding =
        Checker::new(Validation::Strict).reporter(call, None, None).refuse::<()>(side, violation).unwrap_err();
    (finding.message_id().map(|id| (id.number, id.name)), finding.fails_close())
}

#[test]
fn copy_findings_have_the_message_id_of_their_side() {
    let (axis, dimension) = (Axis::X, Dimension::Texture2D);
    for (call, violation, [dst, src], name, fails) in [
        (CopyBufferRegion, NotABuffer { dimension }, [840, 843], "INVALID*RESOURCEDIMENSION", false),
        (CopyBufferRegion, BufferRange { offset: 0, size: 2, buffer_size: 1 }, [841, 844], "*RANGEOUTOFBOUNDS", true),
        (CopyResource, SizeMismatch { src: 1, dst: 2 }, [944, 946], "INVALID*RESOURCE", false),
        (CopyTextureRegion, NotABuffer { dimension }, [848, 861], "INVALID*RESOURCEDIMENSION", false),
        (CopyTextureRegion, SubresourceIndex { index: 1, count: 1 }, [850, 863], "INVALID*SUBRESOURCE", false),
        (CopyTextureRegion, FootprintOffset { offset: 1 }, [851, 864], "INVALID*OFFSET", false),
        (CopyTextureRegion, FootprintFormat { format: NV12 }, [853, 866], "INVALID*FORMAT", true),
        (CopyTextureRegion, FootprintSize { axis, size: 2, unit: 4 }, [854, 867], "INVALID*DIMENSIONS", true),
        (CopyTextureRegion, FootprintSize { axis, size: 0, unit: 1 }, [854, 867], "INVALID*DIMENSIONS", true),
        (CopyTextureRegion, RowPitchAlignment { row_pitch: 1 }, [855, 868], "INVALID*ROWPITCH", true),
        (CopyTextureRegion, RowPitchTooSmall { row_pitch: 0, row_size: 1 }, [855, 868], "INVALID*ROWPITCH", true),
        (
            CopyTextureRegion,
            FootprintPlacement { offset: 0, size: 2, buffer_size: 1 },
            [856, 869],
            "INVALID*PLACEMENT",
            true,
        ),
        (CopyTextureRegion, FootprintFormat { format: D24S8 }, [857, 870], "INVALID*DSPLACEDFOOTPRINTFORMAT", true),
        (CopyTextureRegion, OutOfBounds { axis, start: 0, end: 2, size: 1 }, [858, 871], "*REGIONOUTOFBOUNDS", false),
    ] {
        for (side, number, word) in [(Destination, dst, "DST"), (Source, src, "SRC")] {
            let name = format!("{call:?}_{}", name.replace('*', word)).to_uppercase();
            assert_eq!(classify(call, side, violation), (Some((number, name.as_str())), fails));
        }
    }
}

#[test]
fn other_findings_have_one_message_id_or_none() {
    let (state, list, layout) = (States::COPY_DEST, ListType::Copy, BarrierLayout::CopyDest);
    let unaligned = |format| UnalignedRegion { axis: Axis::X, coordinate: 1, unit: 2, format };
    let (sync, access) = (BarrierSync::DRAW, BarrierAccess::COPY_DEST);
    for (call, violation, number, fails) in [
        (CopyBufferRegion, UploadDestination, Some(1140), false),
        (CopyBufferRegion, SameSubresource, Some(998), false),
        (CopyResource, WrongState { needed: state, actual: States::COMMON }, Some(538), false),
        (CopyResource, NotCommonOnCopyQueue { actual: state }, Some(990), false),
        (CopyResource, ForeignResource, None, false),
        (CopyTextureRegion, unaligned(BC1_UNORM), Some(872), true),
        (CopyTextureRegion, unaligned(YUY2), Some(872), true),
        (CopyTextureRegion, BlockSizeMismatch { src: R8_UINT, dst: RGBA8 }, Some(874), false),
        (ResolveSubresource, ResolveFormat { format: UNKNOWN, resource: RGBA8 }, Some(878), true),
        (ResolveSubresource, ResolveFormatMismatch { format: R8_SNORM, resource: R8_UNORM }, Some(878), false),
        (ResolveSubresource, ExtentMismatch { axis: Axis::X, src: 1, dst: 2 }, Some(879), false),
        (ResolveSubresource, ResolveSampleCount { src: 1, dst: 1 }, Some(880), false),
        (ResolveSubresource, CallNotAllowed { list }, None, true),
        (DiscardResource, Violation::SubresourceRange, Some(995), false),
        (DiscardResource, DiscardRectsOverMips { count: 2 }, Some(996), false),
        (DiscardResource, DiscardRects, Some(997), false),
        (DiscardResource, MissingFlag { needed: UAV }, None, false),
        (ResourceBarrier, SubresourceIndex { index: 1, count: 1 }, Some(521), true),
        (ResourceBarrier, UnknownStateBits { bits: 1 << 31 }, Some(522), true),
        (ResourceBarrier, StateNeedsFlag { state, flags: RT }, Some(523), true),
        (ResourceBarrier, MissingFlag { needed: UAV }, Some(523), true),
        (ResourceBarrier, MatchingStates { state }, Some(525), true),
        (ResourceBarrier, StateCombination { state }, Some(526), true),
        (ResourceBarrier, BeforeMismatch { before: state, actual: States::COMMON }, Some(527), false),
        (ResourceBarrier, UnmatchedSplitEnd, Some(534), false),
        (ResourceBarrier, UnmatchedSplitBegin, Some(535), false),
        (ResourceBarrier, StateOnListType { state, list }, Some(537), true),
        (ResourceBarrier, FixedState, Some(741), false),
        (ResourceBarrier, LegacyBarrierOnLayout { layout }, Some(1350), false),
        (Call::Barrier, SyncAccessMismatch { sync, access }, Some(1331), false),
        (Call::Barrier, AccessLayoutMismatch { access, layout }, Some(1332), false),
        (Call::Barrier, SyncOnListType { sync, list }, Some(1333), false),
        (Call::Barrier, LayoutOnListType { layout, list }, Some(1334), false),
        (Call::Barrier, Violation::SubresourceRange, Some(1336), true),
        (Call::Barrier, NotATexture, Some(1337), true),
        (Call::Barrier, EnhancedBarrierOnState { actual: state }, Some(1351), false),
    ] {
        let (id, fails_close) = classify(call, Destination, violation);
        assert_eq!((id.map(|id| id.0), fails_close), (number, fails), "{violation:?}");
    }
}
