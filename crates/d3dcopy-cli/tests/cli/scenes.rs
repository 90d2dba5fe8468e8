//! `run`, on scenes that are right.

use std::path::Path;

use crate::support::*;

pub const COPY: &str = r#"version = 1

[resource.a]
format = "R8_UNORM"
size = [2, 2]
state = "COPY_SOURCE"
bytes = "01 02 03 04"

[resource.b]
format = "R8_UINT"
size = [2, 2]

[[step]]
call = "CopyResource"
dst = "b"
src = "a"

[[expect]]
resource = "b"
bytes = [1, 2, 3, 4]
"#;

pub fn run(text: impl AsRef<[u8]>, options: &[&str]) -> Outcome {
    let folder = Folder::new();
    folder.write("scene.toml", text);
    folder.run(&[&["run", "scene.toml", "--validation-layer"], options].concat())
}

fn repository_file(path: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

#[test]
fn the_shipped_scenes_pass_and_agree_with_the_model() {
    let folder = Folder::new();
    let mut scenes = Vec::new();
    for entry in
        std::fs::read_dir(repository_file("scenes")).unwrap().map(Result::unwrap).filter(|entry| entry.path().is_file())
    {
        let name = format!("scenes/{}", entry.file_name().to_str().unwrap());
        folder.write(&name, std::fs::read(entry.path()).unwrap());
        scenes.extend(name.ends_with(".toml").then_some(name));
    }
    assert!(scenes.len() >= 5);
    for scene in scenes {
        let outcome = folder.run(&["run", &scene, "--validation-layer", "--model", "--explain", "--stats"]);
        if scene.ends_with("/reserved.toml")
            && std::env::var_os("D3DCOPY_EXPECT_TILES").is_none()
            && outcome.stderr.contains("error")
        {
            assert_holds(&outcome.stderr, &["reserved.toml:8:", "tiled resources"]);
            continue;
        }
        let outcome = outcome.passed();
        assert!(!outcome.stdout.contains(" 0 expectations"), "{scene} expects nothing");
    }
}

/// An extra, for scenes that are kept elsewhere.
#[test]
fn the_scenes_that_the_environment_names_pass() {
    run(COPY, &["--model"]).passed();
    for path in std::env::var_os("D3DCOPY_SCENES").iter().flat_map(std::env::split_paths) {
        run(std::fs::read(&path).unwrap(), &["--model"]).passed();
    }
}

#[test]
fn the_scenes_of_the_manual_pass() {
    let page = std::fs::read_to_string(repository_file("docs/scenes.md")).unwrap();
    let blocks: Vec<_> = page.split("```toml\n").skip(1).filter_map(|block| block.split("```").next()).collect();
    assert!(!blocks.is_empty());
    for block in blocks {
        run(block, &["--model"]).passed();
    }
}

#[test]
fn the_readme_shows_what_explain_prints() {
    let page = std::fs::read_to_string(repository_file("README.md")).unwrap();
    let shown = page.split("```text\n").nth(1).and_then(|block| block.split("```").next()).unwrap();
    let scene = std::fs::read(repository_file("scenes/depth-readback.toml")).unwrap();
    assert_holds(&run(scene, &["--explain"]).passed().stdout, &[shown]);
}

#[test]
fn a_scene_works_however_it_was_saved_or_spelt() {
    let text = format!("# Größe\n{COPY}");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let prefixed = text.replace("\"R8_", "\"dxgi_format_r8_").replace("\"COPY_", "\"D3D12_RESOURCE_STATE_Copy_");
    let expected = run(COPY, &[]).passed().stdout;
    assert_holds(&expected, &["1 step", "1 expectation met"]);
    for variant in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        text.replace('\n', "\r").into_bytes(),
        text.to_lowercase().into_bytes(),
        text.to_uppercase().into_bytes(),
        text.replace("dst = \"b\"", "dst = \"B\"").replace("CopyResource", "copy_resource").into_bytes(),
        prefixed.into_bytes(),
    ] {
        assert_eq!(run(variant, &[]).passed().stdout, expected);
    }
}

#[test]
fn files_are_read_and_written_beside_the_scene_in_each_api_s_layout() {
    // Three bytes of depth and one of stencil, twice.
    let texels = [1, 2, 3, 4, 5, 6, 7, 8];
    for (api, bytes) in [("d3d12", &[1, 2, 3, 0, 5, 6, 7, 0, 4, 8][..]), ("d3d11", &texels)] {
        let folder = Folder::new();
        folder.write("sub/data/in.dds", Header::new(45, 2, 1).file(&texels));
        let outputs =
            ["dds", "png", "bin"].map(|kind| format!("{{ resource = 'a', file = 'out/a.{kind}' }}")).join(", ");
        let expect = "expect = [{ resource = 'a', file = 'data/in.dds' }]";
        folder.write(
            "sub/scene.toml",
            format!("version = 1\napi = '{api}'\nresource.a.file = 'data\\in.dds'\n{expect}\noutput = [{outputs}]"),
        );
        folder.run(&["run", "sub/scene.toml", "--validation-layer"]).passed();
        assert_eq!(folder.read("sub/out/a.bin"), bytes);
        assert_eq!(Header::split(&folder.read("sub/out/a.dds")).1, texels);
        assert_eq!(folder.png("sub/out/a.png"), (2, 1, vec![3, 4, 0, 255, 7, 8, 0, 255]));
    }
}

#[test]
fn explain_gives_routes_commands_and_barriers_and_stats_gives_counters() {
    let explained = run(COPY, &["--explain"]).passed().stdout;
    assert_holds(
        &explained,
        &["Line 14: CopyResource", "route ImageCopy for 1 plan: ", "vkCmdCopyImage2, 1 region, for line 14"],
    );
    let transition =
        "[[step]]\ncall = 'ResourceBarrier'\nresource = 'b'\nbefore = 'COPY_DEST'\nafter = 'COPY_SOURCE'\n";
    let back = "[[step]]\ncall = 'CopyResource'\ndst = 'c'\nsrc = 'b'\n[resource.c]\nformat = 'R8_UINT'\nsize = [2, 2]";
    let explained = run(format!("{COPY}{transition}{back}"), &["--explain"]).passed().stdout;
    assert_holds(
        &explained,
        &["vkCmdPipelineBarrier2", "TRANSFER_DST_OPTIMAL -> TRANSFER_SRC_OPTIMAL", "COPY (TRANSFER_WRITE)"],
    );

    let stats = run(COPY, &["--stats"]).passed().stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_holds(&stats, &["calls 1 ", "Vulkan commands 1 ", "route ImageCopy 1 "]);
}

/// Saved failures name these, so they must outlive any change to the masks.
#[test]
fn the_masks_of_version_one_still_open() {
    for mask in ["none", "no-images", "few-formats", "few-commands", "clamped-depth", "eager-dispatch", "small-limits"]
    {
        run(format!("mask = '{mask}'\n{COPY}"), &[]).passed();
    }
    assert_holds(&run(format!("mask = 'no-images'\n{COPY}"), &["--explain"]).passed().stdout, &["vkCmdCopyBuffer2"]);
}
