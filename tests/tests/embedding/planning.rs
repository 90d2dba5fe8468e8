//! Checking and planning with `d3dcopy-core` alone.

use d3dcopy_core::*;

#[test]
fn a_call_is_checked_and_planned_without_a_device() {
    let desc = ResourceDesc::texture_2d(Format::BC1_UNORM, 64, 64);
    let texture = ResourceInfo::new(&desc, HeapType::Default).unwrap().with_name("albedo");
    let rows = desc.copyable_footprints(0, 1, 0).unwrap();
    let upload = ResourceInfo::new(&ResourceDesc::buffer(rows.total_bytes), HeapType::Upload).unwrap();
    let copy_to = |x: u32| {
        let (dst, src) =
            (Location::Subresource(&texture, 0), Location::Footprint(&upload, rows.subresources[0].footprint));
        Checker::new(Validation::Strict).copy_texture_region(
            dst,
            Origin::new(x, 0, 0),
            src,
            Some(Region::flat(8..24, 4..12)),
        )
    };

    let plan = copy_to(16).unwrap().unwrap();
    assert_eq!(plan.src, Surface::Pitched { offset: 256 + 2 * 8, row_pitch: 256, slice_pitch: 16 * 256 });
    assert_eq!(
        plan.dst,
        Surface::Texture { subresource: Subresource::default(), origin: BlockOrigin { x: 4, y: 0, z: 0 } }
    );
    assert_eq!((plan.extent, plan.block_bytes), (BlockExtent { width: 4, height: 2, depth: 1 }, 8));
    assert!(copy_to(2).unwrap_err().to_string().contains("albedo"));
}
