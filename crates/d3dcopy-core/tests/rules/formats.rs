use d3dcopy_core::{Format::*, *};

#[test]
fn every_dxgi_number_has_one_format() {
    let expected: Vec<u32> = (0..=115).chain(130..=132).chain(189..=191).collect();
    let found: Vec<u32> = (0..1000).chain([u32::MAX]).filter_map(Format::from_number).map(Format::number).collect();
    assert_eq!(found, expected);
    assert_eq!(Format::ALL.len(), expected.len());
}

#[test]
fn numbers_names_groups_and_blocks_are_dxgis() {
    for (number, name, group, [width, height, bytes]) in [
        (2, "R32G32B32A32_FLOAT", R32G32B32A32_TYPELESS, [1, 1, 16]),
        (6, "R32G32B32_FLOAT", R32G32B32_TYPELESS, [1, 1, 12]),
        (10, "R16G16B16A16_FLOAT", R16G16B16A16_TYPELESS, [1, 1, 8]),
        (20, "D32_FLOAT_S8X24_UINT", R32G8X24_TYPELESS, [1, 1, 8]),
        (26, "R11G11B10_FLOAT", R11G11B10_FLOAT, [1, 1, 4]),
        (29, "R8G8B8A8_UNORM_SRGB", R8G8B8A8_TYPELESS, [1, 1, 4]),
        (40, "D32_FLOAT", R32_TYPELESS, [1, 1, 4]),
        (45, "D24_UNORM_S8_UINT", R24G8_TYPELESS, [1, 1, 4]),
        (55, "D16_UNORM", R16_TYPELESS, [1, 1, 2]),
        (65, "A8_UNORM", A8_UNORM, [1, 1, 1]),
        (66, "R1_UNORM", R1_UNORM, [8, 1, 1]),
        (68, "R8G8_B8G8_UNORM", R8G8_B8G8_UNORM, [2, 1, 4]),
        (71, "BC1_UNORM", BC1_TYPELESS, [4, 4, 8]),
        (78, "BC3_UNORM_SRGB", BC3_TYPELESS, [4, 4, 16]),
        (81, "BC4_SNORM", BC4_TYPELESS, [4, 4, 8]),
        (85, "B5G6R5_UNORM", B5G6R5_UNORM, [1, 1, 2]),
        (87, "B8G8R8A8_UNORM", B8G8R8A8_TYPELESS, [1, 1, 4]),
        (88, "B8G8R8X8_UNORM", B8G8R8X8_TYPELESS, [1, 1, 4]),
        (89, "R10G10B10_XR_BIAS_A2_UNORM", R10G10B10A2_TYPELESS, [1, 1, 4]),
        (95, "BC6H_UF16", BC6H_TYPELESS, [4, 4, 16]),
        (98, "BC7_UNORM", BC7_TYPELESS, [4, 4, 16]),
        (103, "NV12", NV12, [2, 2, 6]),
        (107, "YUY2", YUY2, [2, 1, 4]),
        (108, "Y210", Y210, [2, 1, 8]),
        (115, "B4G4R4A4_UNORM", B4G4R4A4_UNORM, [1, 1, 2]),
    ] {
        let format = Format::from_number(number).unwrap();
        assert_eq!((format.name(), format.group()), (name, group));
        assert_eq!(format.block(), Some(Block { width, height, bytes }), "{name}");
    }
    assert_eq!((OPAQUE_420.number(), OPAQUE_420.name(), OPAQUE_420.block()), (106, "420_OPAQUE", None));
}

#[test]
fn a_name_spells_out_its_channels_and_their_meaning() {
    for &format in Format::ALL.iter().filter(|format| !format.channels().is_empty()) {
        let spelled: String = format.channels().iter().map(|(channel, bits)| format!("{channel:?}{bits}")).collect();
        assert!(format.group().name().starts_with(&format!("{spelled}_")), "{format} is {spelled}");
        let bits: u32 = format.channels().iter().map(|&(_, bits)| u32::from(bits)).sum();
        assert_eq!(bits, format.block().unwrap().bytes * 8, "{format}");
        if !format.has_stencil() && format != R10G10B10_XR_BIAS_A2_UNORM {
            assert!(format.name().ends_with(&format!("_{:?}", format.numeric()).to_uppercase()), "{format}");
        }
    }
}

#[test]
fn a_group_is_headed_by_its_typeless_format() {
    for &format in Format::ALL {
        let head = format.group();
        assert!(head == format || head.numeric() == Numeric::Typeless, "{format}");
        assert_eq!((head.group(), head.block()), (head, format.block()));
    }
}

#[test]
fn planes_have_formats_and_subsampling_of_their_own() {
    for (format, expected) in [
        (D32_FLOAT, vec![(D32_FLOAT, 1, 1)]),
        (D24_UNORM_S8_UINT, vec![(R32_TYPELESS, 1, 1), (R8_TYPELESS, 1, 1)]),
        (R32G8X24_TYPELESS, vec![(R32_TYPELESS, 1, 1), (R8_TYPELESS, 1, 1)]),
        (NV12, vec![(R8_TYPELESS, 1, 1), (R8G8_TYPELESS, 2, 2)]),
        (P016, vec![(R16_TYPELESS, 1, 1), (R16G16_TYPELESS, 2, 2)]),
        (P208, vec![(R8_TYPELESS, 1, 1), (R8G8_TYPELESS, 2, 1)]),
        (NV11, vec![(R8_TYPELESS, 1, 1), (R8G8_TYPELESS, 4, 1)]),
    ] {
        let planes = (0..4).filter_map(|index| format.plane(index));
        assert_eq!(
            planes.map(|plane| (plane.format, plane.subsample_x, plane.subsample_y)).collect::<Vec<_>>(),
            expected
        );
        assert_eq!(format.plane_count() as usize, expected.len());
    }
    // Subresource indexing counts on this.
    assert!(Format::ALL.iter().all(|format| format.plane_count() <= 3));
}

#[test]
fn names_parse_in_any_case_with_or_without_the_prefix() {
    for &format in Format::ALL {
        for name in [format.to_string(), format!("DXGI_FORMAT_{format}"), format!(" Dxgi_Format_{format} ")] {
            assert_eq!(name.parse(), Ok(format));
            assert_eq!(name.to_lowercase().parse(), Ok(format));
        }
    }
    for name in ["", "DXGI_FORMAT_", "BC1", "71", "BC8_UNORM", "ß"] {
        assert_eq!(name.parse::<Format>().unwrap_err().to_string(), format!("`{name}` is not a DXGI format"));
    }
}
