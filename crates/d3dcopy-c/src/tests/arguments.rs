//! What needs no device, and what becomes of bad arguments.

use std::ffi::{CStr, c_char};
use std::ptr::{null, null_mut};

use d3dcopy_model::Random;
use d3dcopy_vk::ash::vk::{self, Handle};
use d3dcopy_vk::d3d11::Desc;
use d3dcopy_vk::{Format, ResourceDesc};

use super::gpu::{Gpu, Traits};
use super::layer::Layer;
use super::{desc11, desc12, message, ok, sized};
use crate::call::*;
use crate::check::*;
use crate::device::*;
use crate::failure::*;
use crate::recorder::*;
use crate::resource::*;

const STRICT: d3dcopy_rules = sized!(d3dcopy_rules {});
const BC1: ResourceDesc = ResourceDesc::texture_2d(Format::BC1_UNORM, 64, 32).with_mips(2);

fn text(chars: &[c_char]) -> &str {
    unsafe { CStr::from_ptr(chars.as_ptr()) }.to_str().unwrap()
}

#[test]
fn the_format_table_has_blocks_and_planes() {
    let mut info = sized!(d3dcopy_format_info {});
    ok(unsafe { d3dcopy_get_format_info(103, &mut info) });
    assert_eq!((text(&info.name), info.block_width, info.block_height, info.block_bytes), ("NV12", 2, 2, 6));
    assert_eq!((info.plane_count, info.plane_formats, info.plane_subsample_y), (2, [60, 48, 0], [1, 2, 0]));
    for format in Format::ALL {
        ok(unsafe { d3dcopy_get_format_info(format.number(), &mut info) });
        assert_eq!(text(&info.name), format.name());
    }
    assert_eq!(unsafe { d3dcopy_get_format_info(999, &mut info) }, D3DCOPY_ERROR_INVALID_ARGUMENT);
    assert_eq!(message(), "999 is not a known DXGI_FORMAT");
}

#[test]
fn footprints_are_those_of_d3d12() {
    let (desc, mut footprints, mut rows, mut total) = (desc12(&BC1, 0), [d3dcopy_footprint::default(); 2], [0; 2], 0);
    let mut get = |count| unsafe {
        d3dcopy_get_copyable_footprints(
            &desc,
            0,
            count,
            512,
            footprints.as_mut_ptr(),
            rows.as_mut_ptr(),
            null_mut(),
            &mut total,
        )
    };
    assert_eq!([get(2), get(3)], [D3DCOPY_OK, D3DCOPY_ERROR_DESCRIPTION]);
    assert_eq!(
        (footprints.map(|it| (it.offset, it.width, it.row_pitch)), rows),
        ([(512, 64, 256), (2560, 32, 256)], [8, 4])
    );
    assert_eq!(total, 2048 + 3 * 256 + 64);
}

#[test]
fn a_check_gives_plans_or_a_rule_by_each_apis_own_rules() {
    let region = d3dcopy_box { left: 4, top: 8, right: 12, bottom: 12, back: 1, front: 0 };
    let (descs, mut plans) = ([desc12(&BC1, 0), desc11(&Desc::new(BC1))], [sized!(d3dcopy_plan {}); 1]);
    for (desc, kind) in descs.iter().zip([D3DCOPY_COPY_TEXTURE_REGION, D3DCOPY_COPY_SUBRESOURCE_REGION]) {
        let [dst, src] = [sized!(d3dcopy_operand { desc }); 2];
        let mut verdict = sized!(d3dcopy_verdict { plans: plans.as_mut_ptr(), plan_capacity: 1 });
        let call = sized!(d3dcopy_call { kind, dst: &dst, src: &src, dst_subresource: 1, dst_x: 8, region: &region });
        ok(unsafe { d3dcopy_check(&STRICT, &call, &mut verdict) });
        let [plan] = plans;
        assert_eq!(
            (verdict.outcome, verdict.plan_count, plan.block_bytes, plan.width, plan.height),
            (D3DCOPY_FAULTLESS, 1, 8, 2, 1)
        );
        assert_eq!((plan.dst.mip, plan.dst.x, plan.src.x, plan.src.y), (1, 2, 1, 2));

        let outside = d3dcopy_call { dst_x: 28, ..call };
        assert_eq!(unsafe { d3dcopy_check(&STRICT, &outside, &mut verdict) }, D3DCOPY_ERROR_REFUSED);
        assert_eq!((verdict.outcome, verdict.side, text(&verdict.rule)), (D3DCOPY_REFUSED, 2, "OutOfBounds"));
        assert!(text(&verdict.message).contains("28..36") && text(&verdict.message) == message());
        ok(unsafe { d3dcopy_check(&sized!(d3dcopy_rules { validation: D3DCOPY_COMPATIBLE }), &outside, &mut verdict) });
        assert_eq!((verdict.outcome, plans[0].width), (D3DCOPY_CLIPPED, 1));

        let whole = d3dcopy_call { kind: D3DCOPY_COPY_RESOURCE, ..call };
        ok(unsafe { d3dcopy_check(&STRICT, &whole, &mut verdict) });
        assert_eq!((verdict.plan_count, text(&verdict.rule)), (2, ""));
        assert_eq!(
            unsafe { d3dcopy_check(&STRICT, &d3dcopy_call { src: &dst, ..whole }, null_mut()) },
            D3DCOPY_ERROR_REFUSED
        );
        let other = d3dcopy_call { kind: D3DCOPY_COPY_TEXTURE_REGION + D3DCOPY_COPY_SUBRESOURCE_REGION - kind, ..call };
        assert_eq!(unsafe { d3dcopy_check(&STRICT, &other, null_mut()) }, D3DCOPY_ERROR_INVALID_ARGUMENT);
    }
}

#[test]
fn a_later_structure_is_taken_unless_it_sets_a_later_field() {
    #[repr(C)]
    struct Later(d3dcopy_rules, u32);
    let call = sized!(d3dcopy_call { kind: D3DCOPY_SET_PREDICATION });
    let check = |size: usize, field| {
        let rules = Later(d3dcopy_rules { size: size as u32, ..STRICT }, field);
        unsafe { d3dcopy_check(std::ptr::from_ref(&rules).cast(), &call, null_mut()) }
    };
    let results = [check(size_of::<Later>(), 0), check(size_of::<Later>(), 1), check(4, 0)];
    assert_eq!(results, [D3DCOPY_OK, D3DCOPY_ERROR_UNSUPPORTED, D3DCOPY_ERROR_INVALID_ARGUMENT]);
}

#[test]
fn every_null_pointer_is_an_error() {
    let (call, rules) = (sized!(d3dcopy_call { kind: D3DCOPY_COPY_RESOURCE }), &STRICT);
    let results = unsafe {
        d3dcopy_destroy_device(null_mut());
        d3dcopy_destroy_recorder(null_mut());
        let empty = sized!(d3dcopy_operand {});
        [
            d3dcopy_get_format_info(28, null_mut()),
            d3dcopy_get_copyable_footprints(null(), 0, 1, 0, null_mut(), null_mut(), null_mut(), null_mut()),
            d3dcopy_check(null(), &call, null_mut()),
            d3dcopy_check(rules, null(), null_mut()),
            d3dcopy_check(rules, &call, null_mut()),
            d3dcopy_check(rules, &d3dcopy_call { dst: &empty, src: &empty, ..call }, null_mut()),
            d3dcopy_create_device(null(), &mut null_mut()),
            d3dcopy_create_device(&sized!(d3dcopy_device_info {}), null_mut()),
            d3dcopy_create_device(&sized!(d3dcopy_device_info {}), &mut null_mut()),
            d3dcopy_get_image_info(null(), null(), 0, null(), 0, null_mut()),
            d3dcopy_create_recorder(null(), rules, &mut null_mut()),
            d3dcopy_reset_recorder(null_mut()),
            d3dcopy_begin(null_mut(), vk::CommandBuffer::null(), 0),
            d3dcopy_get_needs(null_mut(), &call, null_mut()),
            d3dcopy_record(null_mut(), &call),
            d3dcopy_flush(null_mut(), null_mut()),
        ]
    };
    assert_eq!(results, [D3DCOPY_ERROR_INVALID_ARGUMENT; 16]);
}

#[test]
fn a_panic_becomes_an_error() {
    assert_eq!(guarded(|| panic!("on purpose")), D3DCOPY_ERROR_INTERNAL);
    assert_eq!(message(), "a bug in d3dcopy: on purpose");
}

/// Asking records nothing, so the handles need not be real.
#[test]
fn no_numbers_cause_a_panic() {
    let (gpu, mut random, mut answered) = (Gpu::new(Traits::default()), Random::new(1), 0);
    let mut layer = Layer::new(&gpu, 1);
    layer.use_rules(sized!(d3dcopy_rules { validation: D3DCOPY_COMPATIBLE }));
    for _ in 0..100_000 {
        let (api, format) = (11 + random.below(2) as u32, random.pick(Format::ALL).unwrap().number());
        let mut any = |usual: u64| match random.below(100) {
            0 => random.bits() >> random.below(64),
            1 => u64::MAX,
            2..6 => random.below(6),
            _ => usual,
        };
        let descs = [0; 2].map(|_| {
            let (width, height, dimension, format) = (any(8), any(8) as u32, any(3) as u32, any(format.into()) as u32);
            let [depth_or_array_size, mip_levels, sample_count, flags, bind_flags] =
                [1, 1, 1, 0, 0].map(|it| any(it) as u32);
            sized!(d3dcopy_resource_desc {
                api,
                width,
                height,
                dimension,
                format,
                depth_or_array_size,
                mip_levels,
                sample_count,
                flags,
                bind_flags
            })
        });
        let layouts = [vk::SubresourceLayout {
            offset: any(0),
            row_pitch: any(256),
            depth_pitch: any(4096),
            ..Default::default()
        }; 2];
        let [dst, src] = [0, 1].map(|side| {
            let operand = sized!(d3dcopy_operand {
                desc: &descs[side],
                buffer_usage: vk::BufferUsageFlags::from_raw(any(3) as u32)
            });
            let (formats, image_usage) =
                ([vk::Format::from_raw(any(37) as i32); 3], vk::ImageUsageFlags::from_raw(any(7) as u32));
            let (layout, buffer) = (vk::ImageLayout::from_raw(any(1) as i32), vk::Buffer::from_raw(any(1)));
            match any(side as u64) % 2 == u64::from(format % 2) {
                true => d3dcopy_operand {
                    images: [vk::Image::from_raw(any(1)); 3],
                    formats,
                    image_usage,
                    layout,
                    ..operand
                },
                false => d3dcopy_operand {
                    buffer,
                    offset: any(0),
                    subresources: layouts.as_ptr(),
                    subresource_count: 2,
                    ..operand
                },
            }
        });
        let [dst_x, dst_y, dst_subresource, src_subresource, row_pitch, depth_pitch, mode, flags] =
            [0; 8].map(|it| any(it) as u32);
        let tiles = sized!(d3dcopy_tiles {
            tile_count: any(1) as u32 % 9,
            standard_mips: any(1) as u32,
            tiles_for_packed_mips: any(0) as u32
        });
        let call = sized!(d3dcopy_call {
            dst: &dst,
            src: &src,
            tiles: &tiles,
            dst_offset: any(0),
            src_offset: any(0),
            bytes: any(4),
            format,
            dst_x,
            dst_y,
            dst_subresource,
            src_subresource,
            row_pitch,
            depth_pitch,
            mode,
            flags
        });
        let call = d3dcopy_call { kind: random.below(18) as u32, ..call };
        let results = unsafe {
            [
                d3dcopy_check(&STRICT, &call, null_mut()),
                d3dcopy_get_needs(layer.recorder, &call, &mut sized!(d3dcopy_needs {})),
            ]
        };
        assert!(!results.contains(&D3DCOPY_ERROR_INTERNAL), "{}", message());
        answered += u32::from(results[1] == D3DCOPY_OK);
    }
    assert!(answered > 1000, "{answered}");
}
