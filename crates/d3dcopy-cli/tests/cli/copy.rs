//! `copy` and `generate`.

use crate::support::*;

/// Copies with each API, which must agree. Returns what D3D12's run said, and the file.
fn copy(folder: &Folder, file: &[u8], options: &[&str]) -> (Outcome, Vec<u8>) {
    folder.write("in.dds", file);
    let [d3d11, d3d12] = ["d3d11", "d3d12"].map(|api| {
        let outcome = folder
            .run(&[&["copy", "in.dds", "out.dds", "--validation-layer", "--api", api], options].concat())
            .passed();
        assert_holds(&outcome.stdout, &[&api.to_uppercase()]);
        (outcome, folder.read("out.dds"))
    });
    assert!(d3d11.1 == d3d12.1, "the APIs wrote different files");
    d3d12
}

#[track_caller]
fn assert_exact(name: &str, file: &[u8]) {
    let (_, written) = copy(&Folder::new(), file, &["--png", "out.png"]);
    let ((header, texels), (new_header, new_texels)) = (Header::split(file), Header::split(&written));
    assert!(texels == new_texels, "{name}: the texels differ");
    assert_eq!(header.0.get(Header::FORMAT), new_header.0.get(Header::FORMAT), "{name}");
    assert_eq!(header.0[Header::HEIGHT..=Header::WIDTH], new_header.0[Header::HEIGHT..=Header::WIDTH], "{name}");
}

#[test]
fn every_shape_and_kind_of_format_comes_back_the_same() {
    let mips = |header: Header, count| header.with(Header::MIPS, count);
    for (name, header, size) in [
        ("RGBA8 with mips", mips(Header::new(28, 5, 3), 3), (15 + 2 + 1) * 4),
        ("1D array", Header::new(57, 7, 1).one_dimensional().with(Header::ARRAY_SIZE, 3), 42),
        ("array of BC7 cubes", mips(Header::new(98, 8, 8), 4).cube().with(Header::ARRAY_SIZE, 2), 7 * 16 * 12),
        ("BC1 volume", mips(Header::new(71, 8, 8), 2).volume(3), (12 + 1) * 8),
        ("96-bit", mips(Header::new(6, 3, 3), 2), 10 * 12),
        ("NV12 array", Header::new(103, 6, 4).with(Header::ARRAY_SIZE, 2), 72),
        ("odd YUY2", Header::new(107, 5, 2), 24),
        ("D24S8 with mips", mips(Header::new(45, 4, 2), 2), 40),
        ("legacy DXT5", Header::four_cc(5, 9, b"DXT5"), 6 * 16),
        ("legacy BGRA", Header::legacy(3, 2, [0x41, 0, 32, 0xff_0000, 0xff00, 0xff, 0xff00_0000]), 24),
    ] {
        assert_exact(name, &header.file(&noise(size)));
    }
    let depth_and_stencil = [0.25_f32.to_le_bytes(), [7, 0, 0, 0], 1_f32.to_le_bytes(), [200, 0, 0, 0]];
    assert_exact("D32S8", &Header::new(20, 2, 1).file(depth_and_stencil.as_flattened()));
    assert_exact("NV11", &Header::new(110, 8, 2).file(&[noise(24), vec![0; 8]].concat()));
}

/// The generated sample always, and the real files in `D3DCOPY_DDS_DIR` if that is set.
#[test]
fn real_files_come_back_the_same() {
    let folder = Folder::new();
    folder.run(&["generate", "sample.dds"]).passed();
    assert_eq!(copy(&folder, &folder.read("sample.dds"), &[]).1, folder.read("sample.dds"));

    let Some(directory) = std::env::var_os("D3DCOPY_DDS_DIR") else { return };
    let paths = std::fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths.filter(|path| path.extension().is_some_and(|extension| extension == "dds")).collect();
    assert!(!paths.is_empty(), "D3DCOPY_DDS_DIR holds no DDS file");
    for path in paths {
        let (file, name) = (std::fs::read(&path).unwrap(), path.to_str().unwrap());
        let bits_per_texel = Header::split(&file).0.0[22];
        if bits_per_texel == 24 {
            folder.run(&["copy", name, "none.dds"]).failed(1, &["24-bit", "no DXGI equivalent"]);
        } else {
            assert_exact(name, &file);
        }
    }
}

#[test]
fn a_whole_bc_chain_goes_to_integers_and_back() {
    let (folder, texels) = (Folder::new(), noise((16 + 4 + 1 + 1 + 1) * 8));
    let file = Header::new(71, 16, 16).with(Header::MIPS, 5).file(&texels);
    let (outcome, integers) = copy(&folder, &file, &["--as", "dxgi_format_r32g32_uint"]);
    assert_holds(&outcome.stdout, &["by D3D12's CopyResource", "4x4 R32G32_UINT, 5 mips"]);
    let (header, bytes) = Header::split(&integers);
    assert_eq!(
        ([Header::FORMAT, Header::WIDTH, Header::HEIGHT].map(|word| header.0[word]), bytes),
        ([17, 4, 4], &texels[..])
    );

    let (_, blocks) = copy(&folder, &integers, &["--as", "BC1_UNORM"]);
    let (header, bytes) = Header::split(&blocks);
    assert_eq!((header.0[Header::FORMAT], header.0[Header::WIDTH], bytes), (71, 16, &texels[..]));
}

#[test]
fn chains_whose_block_counts_differ_are_padded() {
    // 12x4 has 3 blocks and then 2, where 3 texels halve to 1.
    let (folder, texels) = (Folder::new(), noise(40));
    let file = Header::new(71, 12, 4).with(Header::MIPS, 2).file(&texels);
    let (outcome, integers) = copy(&folder, &file, &["--as", "R32G32_UINT"]);
    assert_holds(&outcome.stdout, &["mip 1 has 2x1 blocks", "has 1x1", "4x1 R32G32_UINT"]);
    assert_eq!(Header::split(&integers).1, [&texels[..24], &[0; 8], &texels[24..]].concat());

    let file = Header::new(17, 3, 1).with(Header::MIPS, 2).file(&texels[..32]);
    let (_, blocks) = copy(&folder, &file, &["--as", "BC1_UNORM"]);
    assert_eq!(Header::split(&blocks).1, [&texels[..32], &[0; 8]].concat());
}

#[test]
fn a_preview_shows_each_slice_in_its_colours() {
    let folder = Folder::new();
    let bgra = Header::new(87, 1, 2).with(Header::ARRAY_SIZE, 2);
    copy(&folder, &bgra.file(&[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]), &["--png", "out.png"]);
    assert_eq!(folder.png("out.png"), (2, 2, vec![3, 2, 1, 4, 11, 10, 9, 12, 7, 6, 5, 8, 15, 14, 13, 16]));

    copy(&folder, &Header::new(36, 1, 1).file(&[0xff, 0xff, 0x80, 0x80]), &["--png", "out.png"]);
    assert_eq!(folder.png("out.png"), (1, 1, vec![255, 128, 0, 255]));
}

#[test]
fn a_slightly_wrong_header_is_mended_with_a_note() {
    let file = Header::new(28, 2, 2).with(Header::MIPS, 2).with(Header::ARRAY_SIZE, 0).file(&noise(16));
    let (outcome, written) = copy(&Folder::new(), &file, &[]);
    assert_holds(&outcome.stderr, &["mip count is 2; it is read as 1", "array size is 0"]);
    assert_eq!(Header::split(&written).1, noise(16));
}
