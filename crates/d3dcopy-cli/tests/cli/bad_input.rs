//! What `copy` does with input that it cannot use: one message, status 1, and no file touched.

use crate::support::*;

fn good() -> Vec<u8> {
    Header::new(71, 8, 8).file(&noise(32))
}

#[track_caller]
fn assert_refused(file: &[u8], options: &[&str], environment: &[(&str, &str)], words: &[&str]) {
    let folder = Folder::new();
    folder.write("in.dds", file);
    folder.write("old.dds", "old");
    for output in ["new.dds", "old.dds"] {
        let mut command = folder.command(&[&["copy", "in.dds", output], options].concat());
        let outcome = Outcome::of(command.envs(environment.iter().copied())).failed(1, words);
        assert_eq!((outcome.stderr.lines().count(), outcome.stdout.as_str()), (1, ""), "{outcome:?}");
        assert_eq!(folder.names(), ["in.dds", "old.dds"]);
        assert_eq!(folder.read("old.dds"), b"old");
    }
}

#[test]
fn bad_files_are_refused_with_the_cause_and_the_remedy() {
    let bgr = Header::legacy(2, 2, [0x40, 0, 24, 0xff_0000, 0xff00, 0xff, 0]);
    let huge = Header::new(2, 16384, 16384).with(Header::ARRAY_SIZE, 2048);
    let cases: [(Vec<u8>, &[&str]); 12] = [
        (Vec::new(), &["in.dds", "empty"]),
        (b"\x89PNG\r\n".to_vec(), &["not a DDS file", "convert"]),
        (good()[..100].to_vec(), &["inside its header", "again"]),
        (good()[..170].to_vec(), &["claims 32 bytes", "holds 22", "again"]),
        (huge.file(&[0; 16]), &["claims 8796093022208 bytes", "holds 16"]),
        (bgr.file(&[0; 12]), &["24-bit", "no DXGI equivalent", "texconv"]),
        (Header::four_cc(2, 2, b"UYVY").file(&[0; 8]), &["\"UYVY\"", "no DXGI equivalent"]),
        (Header::four_cc(4, 4, b"DXT1").with(28, 0x600).file(&[0; 8]), &["lacks some faces"]),
        (Header::new(134, 4, 4).file(&[0; 16]), &["ASTC", "convert"]),
        (Header::new(28, 0, 4).file(&[]), &["the width is 0"]),
        (Header::new(28, u32::MAX, u32::MAX).file(&[]), &["the limit is 16384"]),
        (Header::new(28, 1, 1).cube().with(Header::ARRAY_SIZE, u32::MAX).file(&[0; 4]), &["array size"]),
    ];
    for (file, words) in cases {
        assert_refused(&file, &[], &[], words);
    }
}

#[test]
fn a_format_that_would_need_converting_is_refused_with_those_that_fit() {
    assert_refused(&good(), &["--as", "R8G8B8A8_UNORM"], &[], &["never convert", "R32G32_UINT"]);
    Folder::new().run(&["copy", "a", "b", "--as", "R32G32_UNIT"]).failed(2, &["did you mean `R32G32_UINT`"]);
}

#[test]
fn a_missing_driver_device_or_layer_is_named() {
    let no_driver = [("VK_ICD_FILENAMES", "none.json"), ("VK_DRIVER_FILES", "none.json")];
    assert_refused(&good(), &[], &no_driver, &["no Vulkan driver", "install"]);
    assert_refused(&good(), &["--device", "no such thing"], &[], &["no such thing", "the devices are"]);
    assert_refused(&good(), &["--validation-layer"], &[("VK_LAYER_PATH", "none")], &["layer is missing", "install"]);
}

#[test]
fn no_output_appears_unless_all_can() {
    assert_refused(&good(), &["--png", "missing/preview.png"], &[], &["missing/preview.png", "folder does not exist"]);
    assert_refused(&good(), &["--png", "."], &[], &["it is a folder"]);
}
