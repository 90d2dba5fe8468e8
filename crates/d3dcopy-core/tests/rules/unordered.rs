//! Unordered-access clears.

use d3dcopy_core::Violation::*;
use d3dcopy_core::*;

use crate::support::*;

const VALUES: ClearValues = ClearValues::Uint([0x1234_5678, 0xfff, 2, 7]);

fn clear(target: &ResourceInfo, view: impl Into<ResourceView>, values: ClearValues) -> Case<impl Makes<Vec<FillPlan>>> {
    let view = view.into();
    call(move |checker| checker.clear_unordered_access(target, view, values, &[]))
}

fn bytes() -> ResourceInfo {
    create(ResourceDesc::buffer(64).with_flags(UAV))
}

fn elements(elements: Elements) -> BufferView {
    BufferView { elements, first: 1, count: 2 }
}

fn texel(elements_are: Elements, values: ClearValues) -> Vec<u8> {
    let plan = clear(&bytes(), elements(elements_are), values).valid()[0];
    plan.texel[..plan.block_bytes as usize].to_vec()
}

#[test]
fn integers_give_their_low_bits_and_floats_are_converted() {
    assert_eq!(texel(Elements::Typed(Format::R8G8_SNORM), VALUES), [0x78, 0xff]);
    assert_eq!(texel(Elements::Typed(Format::B8G8R8A8_UNORM), VALUES), [2, 0xff, 0x78, 7]);
    assert_eq!(texel(Elements::Typed(Format::R10G10B10A2_UINT), VALUES), 0xc02f_fe78_u32.to_le_bytes());
    assert_eq!(texel(Elements::Structured(8), VALUES), 0x1234_5678_u32.to_le_bytes());
    assert_eq!(
        texel(Elements::Typed(Format::R16G16_FLOAT), ClearValues::Float([1.0, -2.0, 0.0, 0.0])),
        [0, 0x3c, 0, 0xc0]
    );
}

#[test]
fn floats_clear_only_floats_and_normalised_numbers() {
    let view = elements(Elements::Typed(Format::R8_UINT));
    let plans =
        clear(&bytes(), view, ClearValues::Float([3.0; 4])).performed(DST, FloatClear { format: Format::R8_UINT });
    assert_eq!(plans[0].texel[0], 3);
}

#[test]
fn an_unordered_view_suits_its_resource() {
    assert_eq!(clear(&bytes(), elements(Elements::Structured(20)), VALUES).valid()[0].extent.width, 10);
    clear(&bytes(), elements(Elements::Structured(24)), VALUES)
        .refused(DST, BufferRange { offset: 24, size: 48, buffer_size: 64 });
    clear(&bytes(), elements(Elements::Structured(6)), VALUES).refused(DST, ViewStride { stride: 6 });
    clear(&bytes(), elements(Elements::Raw), VALUES)
        .on(ListType::Copy)
        .refused(None, CallNotAllowed { list: ListType::Copy });

    let typeless = create(flat(Format::R8G8B8A8_TYPELESS, 4, 4).with_flags(UAV));
    let viewed = |format| ClearView { format: Some(format), ..ClearView::default() };
    clear(&typeless, viewed(Format::R32_UINT), VALUES).valid();
    let format = Format::R8G8B8A8_UNORM_SRGB;
    clear(&typeless, viewed(format), VALUES).refused(DST, ViewFormat { format, resource: Format::R8G8B8A8_TYPELESS });

    let desc = flat(RGBA8, 4, 4).with_samples(4).with_flags(RT | UAV);
    let samples = Checker::new(Validation::Compatible).create_resource(&desc, HeapType::Default).unwrap();
    clear(&samples, ClearView::default(), VALUES).refused(DST, MultisampleView);
}
