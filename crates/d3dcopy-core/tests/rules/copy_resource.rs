use d3dcopy_core::{Format::*, Violation::*, *};

use crate::support::*;

/// The two are alike, so each copies to one like itself, and the case is the copy between them.
fn between(dst: ResourceDesc, src: ResourceDesc) -> Case<impl Makes<Vec<CopyPlan>>> {
    for desc in [dst, src] {
        assert_ne!(copy_resource(&create(desc), &create(desc)).valid(), []);
    }
    call(move |checker| Ok(checker.copy_resource(&create(dst), &create(src))?.collect()))
}

#[test]
fn every_subresource_is_planned() {
    let planned = |desc| -> Vec<_> {
        let row = |plan: CopyPlan| {
            let Surface::Texture { subresource, origin } = plan.src else { panic!("{plan:?}") };
            assert_eq!((plan.dst, origin), (plan.src, BlockOrigin::default()));
            (desc, subresource, plan.extent, plan.block_bytes, plan.with_stencil)
        };
        let rows = between(desc, desc).valid().into_iter().map(row);
        rows.map(|(desc, at, extent, bytes, both)| (desc.subresource_index(at).unwrap(), extent, bytes, both)).collect()
    };
    let (large, small) = (|index| (index, blocks(2, 2, 1), 8, false), |index| (index, blocks(1, 1, 1), 8, false));
    assert_eq!(
        planned(flat(BC1_UNORM, 8, 8).with_mips(2).with_array_size(2)),
        [large(0), large(2), small(1), small(3)]
    );
    assert_eq!(planned(flat(NV12, 4, 4)), [(0, blocks(4, 4, 1), 1, false), (1, blocks(2, 2, 1), 2, false)]);
    assert_eq!(planned(flat(D32_FLOAT_S8X24_UINT, 4, 4).with_flags(DS)), [(0, blocks(4, 4, 1), 8, true)]);
    assert_eq!(planned(ResourceDesc::texture_3d(RGBA8, 2, 3, 4)), [(0, blocks(2, 3, 4), 4, false)]);
}

#[test]
fn the_resources_differ() {
    let image = texture(RGBA8, 4, 4);
    assert_eq!(copy_resource(&image, &image.clone()).valid().len(), 1);
    copy_resource(&image, &image).skipped(None, SameResource);
}

#[test]
fn the_resources_are_of_one_type() {
    let kinds = [
        ResourceDesc::buffer(4),
        ResourceDesc::texture_1d(R8_UINT, 4),
        flat(R8_UINT, 4, 1),
        ResourceDesc::texture_3d(R8_UINT, 4, 1, 1),
    ];
    for dst in kinds {
        for src in kinds.into_iter().filter(|&src| src != dst) {
            between(dst, src).refused(None, DimensionMismatch { src: src.dimension, dst: dst.dimension });
        }
    }
}

#[test]
fn the_total_sizes_are_equal() {
    between(ResourceDesc::buffer(17), ResourceDesc::buffer(16)).skipped(None, SizeMismatch { src: 16, dst: 17 });
    // Mip 1 has 2x2 blocks on one side and one texel on the other.
    let (packed, plain) = (flat(BC1_UNORM, 12, 12), flat(R32G32_UINT, 3, 3));
    between(plain, packed).valid();
    between(plain.with_mips(2), packed.with_mips(2)).skipped(None, SizeMismatch { src: 104, dst: 80 });
}

#[test]
fn the_dimensions_are_identical() {
    let volume = |[width, height, depth]: [u16; 3]| ResourceDesc::texture_3d(RGBA8, width.into(), height.into(), depth);
    for (size, axis, dst) in [([8, 2, 4], Axis::X, 8), ([4, 5, 4], Axis::Y, 5), ([4, 4, 3], Axis::Z, 3)] {
        between(volume(size), volume([4; 3])).skipped(None, ExtentMismatch { axis, src: 4, dst });
    }
    between(flat(BC1_UNORM, 8, 8), flat(BC1_UNORM, 7, 8))
        .skipped(None, ExtentMismatch { axis: Axis::X, src: 7, dst: 8 });
}

#[test]
fn mip_and_array_counts_are_equal() {
    let desc = flat(RGBA8, 4, 4);
    between(desc.with_mips(3), desc.with_mips(0)).valid();
    between(desc.with_mips(2), desc).skipped(None, MipCountMismatch { src: 1, dst: 2 });
    between(desc, desc.with_array_size(2)).skipped(None, ArraySizeMismatch { src: 2, dst: 1 });
}

#[test]
fn sample_count_and_quality_are_identical() {
    let sampled = |count, quality| {
        let mut desc = *target(RGBA8, count).desc();
        desc.sample_quality = quality;
        desc
    };
    for (dst, src) in [(1, 4), (4, 1), (2, 4)] {
        between(sampled(dst, 0), sampled(src, 0)).refused(None, SampleCountMismatch { src, dst });
    }
    between(sampled(4, 1), sampled(4, 0)).refused(None, SampleQualityMismatch { src: 0, dst: 1 });
}

#[test]
fn depth_stencil_goes_on_either_side() {
    let (depth, colour) = (target(D32_FLOAT, 1), target(R32_FLOAT, 1));
    assert_eq!(copy_resource(&depth, &colour).valid(), copy_resource(&colour, &depth).valid());
}

struct Mappable(ResourceInfo, bool);

impl Operand for Mappable {
    fn info(&self) -> &ResourceInfo {
        &self.0
    }

    fn is_mapped(&self) -> bool {
        self.1
    }
}

#[test]
fn neither_resource_is_mapped() {
    let [idle, other, mapped] = [false, false, true].map(|mapped| Mappable(buffer_in(HeapType::GpuUpload, 4), mapped));
    let plans = copy_resource(&idle, &other).valid();
    assert_eq!(copy_resource(&mapped, &idle).performed(DST, Mapped), plans);
    assert_eq!(copy_resource(&idle, &mapped).performed(SRC, Mapped), plans);
    // Only CopyResource has this rule.
    call(|checker| checker.copy_buffer_region(&idle, 0, &mapped, 0, 4)).valid().unwrap();
}
