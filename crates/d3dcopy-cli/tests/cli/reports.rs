//! `footprints`, `info` and `completions`.

use serde_json::json;

use crate::support::*;

#[test]
fn a_file_and_its_description_have_the_same_footprints() {
    let folder = Folder::new();
    folder.write("in.dds", Header::new(71, 8, 8).with(Header::MIPS, 2).file(&noise(40)));
    let of_file = folder.run(&["footprints", "in.dds", "--json"]).passed().json();
    let flags = ["footprints", "--format", "bc1_unorm", "--width", "8", "--height", "8", "--mips", "2"];
    assert_eq!(of_file, folder.run(&[&flags[..], &["--json"]].concat()).passed().json());
    assert_eq!(of_file["total_bytes"], 520);
    let second = json!({
        "subresource": 1, "mip": 1, "slice": 0, "plane": 0, "offset": 512, "format": "BC1_UNORM",
        "width": 4, "height": 4, "depth": 1, "row_pitch": 256, "rows": 1, "row_size": 8,
    });
    assert_eq!(of_file["subresources"][1], second);
    assert_holds(&folder.run(&flags).passed().stdout, &["8x8 BC1_UNORM, 2 mips", "row_pitch", "Total: 520 bytes"]);
}

#[test]
fn footprints_go_past_four_gibibytes_and_refuse_what_direct3d_does() {
    let run = |line: &str| Folder::new().run(&line.split(' ').collect::<Vec<_>>());
    let large = run("footprints --format R32G32B32A32_FLOAT --width 16384 --height 16384 --array-size 2 --json");
    assert_eq!(large.passed().json()["subresources"][1]["offset"], 1_u64 << 32);
    run("footprints --format NV12 --width 3 --height 2").failed(1, &["multiple of 2"]);
    run("footprints --format R8_UNORM --width 4 --first 9").failed(1, &["--first is 9", "has 1 subresource"]);
    run("footprints --format R8_UNORM --width 4 --count 2").failed(1, &["from index 0"]);
    run("footprints --format R8_UNORM").failed(2, &["--width"]);
    run("footprints").failed(2, &["FILE.dds", "--format"]);
}

#[test]
fn every_command_notes_more_mips_than_a_full_chain() {
    let folder = Folder::new();
    let run = |line: &str| folder.run(&line.split(' ').collect::<Vec<_>>()).passed();
    folder.write("long.dds", Header::new(61, 4, 4).with(Header::MIPS, 5).file(&noise(23)));
    folder.write("blocks.dds", Header::new(71, 4, 4).with(Header::MIPS, 3).file(&noise(24)));
    folder.write("keys.toml", "version = 1\nresource.a = { format = 'R8_UNORM', size = [4, 4], mips = 5 }");
    folder.write("file.toml", "version = 1\nresource.a.file = 'long.dds'");
    let flags = "footprints --format R8_UNORM --width 4 --height 4 --json --mips";
    let five = "there are 5 mips, and a full chain of this size has 3";
    for (line, note) in [
        (format!("{flags} 5").as_str(), five),
        ("footprints long.dds", five),
        ("copy long.dds out.dds", five),
        ("copy blocks.dds out.dds --as R32G32_UINT", "out.dds: there are 3 mips, and a full chain of this size has 1"),
        ("run keys.toml", "keys.toml:2: there are 5 mips"),
        ("run file.toml", five),
    ] {
        let stderr = run(line).stderr;
        assert!(stderr.contains(note) && stderr.lines().count() == 1, "{line}: {stderr}");
    }
    let json = run(&format!("{flags} 5")).json();
    assert_eq!(json.as_object().unwrap().keys().collect::<Vec<_>>(), ["total_bytes", "subresources"]);
    assert_eq!(json["subresources"][4]["width"], 1);
    assert_eq!(run(&format!("{flags} 3")).stderr, "");
}

#[test]
fn footprints_notes_a_repaired_header() {
    let folder = Folder::new();
    folder.write("in.dds", Header::new(71, 8, 8).with(Header::MIPS, 2).file(&noise(32)));
    assert_holds(&folder.run(&["footprints", "in.dds"]).passed().stderr, &["mip count is 2; it is read as 1"]);
}

#[test]
fn info_tells_how_each_format_is_stored() {
    let folder = Folder::new();
    let info = folder.run(&["info", "--device", "0", "--json"]).passed().json();
    let formats = info["devices"][0]["formats"].as_array().unwrap();
    let entry = |name: &str| formats.iter().find(|entry| entry["format"] == name).unwrap();
    assert_eq!(entry("R8G8B8A8_UNORM")["storage"], "native");
    assert_eq!(entry("R8G8B8A8_UNORM")["images"], json!(["VK_FORMAT_R8G8B8A8_UNORM"]));
    assert_eq!(entry("NV12")["images"].as_array().unwrap().len(), 2);
    assert_eq!(entry("420_OPAQUE")["storage"], "none");
    let name = info["devices"][0]["name"].as_str().unwrap();
    assert_holds(&folder.run(&["info"]).passed().stdout, &[name, "BC7_UNORM"]);
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Folder::new().run(&["completions", shell]).passed().stdout;
        assert_holds(&script, &["footprints", "validation-layer", "version"]);
        assert!(!script.contains("check-worker"), "{shell} offers the hidden command");
    }
}
