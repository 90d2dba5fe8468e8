//! What a scene needs in order to be a bug report, and `export`.

use crate::scenes::{COPY, run};
use crate::support::*;

const PITCHES: &str = include_str!("../../../../scenes/d3d11-pitches.toml");

#[track_caller]
fn changed(scene: &str, from: &str, to: &str) -> Outcome {
    assert!(scene.contains(from), "{from}");
    run(scene.replacen(from, to, 1), &[])
}

#[test]
fn each_expectation_of_a_map_a_pitch_a_tolerance_and_a_creation_can_fail() {
    assert_holds(&run(PITCHES, &["--model"]).passed().stdout, &["5 expectations met"]);
    for (from, to, words) in [
        ("\"02 04\"", "\"02 05\"", "from subresource 0, texel (1, 1): expected 05, found 04"),
        ("row_pitch = 4\nbytes", "row_pitch = 3\ndepth_pitch = 8\nbytes", "expected 04, found 03"),
        ("row_pitch = 4\nbytes", "row_pitch = 5\nbytes", "must be 10 long"),
        ("row_pitch = 4\nbytes", "depth_pitch = 4\nbytes", "needs `row_pitch`"),
        ("row_pitch = 4\ndepth", "row_pitch = 8\ndepth", "a row pitch of 8 is expected, and the map gives 4"),
        ("depth_pitch = 4", "depth_pitch = 0", "a depth pitch of 0 is expected"),
        ("type = \"READ\"\nread", "type = \"WRITE\"\nread", "needs a map of the type READ"),
        ("bb bc bd", "bb bc be", "1 of the texels differ, from subresource 0, texel (0, 0), byte 2"),
        ("tolerance = 1", "", "2 of the bytes differ"),
        ("bind = \"VERTEX_BUFFER\"", "", "UsageBindFlags is expected, and it was created"),
        ("\"UsageBindFlags\"", "\"ZeroSize\"", "the refusal is another"),
        ("error = \"UsageBindFlags\"", "", "`error = \"UsageBindFlags\"` expects that"),
        ("src = \"padded\"", "src = \"bound-staging\"", "no resource is called"),
    ] {
        changed(PITCHES, from, to).failed(1, &[words]);
    }
}

#[test]
fn each_mip_may_have_its_pitch_and_a_box_can_be_read_without_a_pointer() {
    let scene = r#"
        version = 1
        api = "d3d11"
        resource.t = { format = "R8_UINT", size = [2, 2], mips = 2, cpu_access = "READ", row_pitch = [3, 2], bytes = "0102ee 0304ee 05ee" }
        step = [{ call = "ReadFromSubresource", resource = "t", box = { x = [1, 2], y = [0, 2] }, read = { bytes = "02 04" } }]
        expect = [{ resource = "t", bytes = "01 02 03 04 05" }]
    "#;
    run(scene, &["--model"]).passed();
    changed(scene, "02 04\"", "02 09\"").failed(1, &["texel (1, 1): expected 09"]);
    changed(scene, "04 05\"", "04 09\"").failed(1, &["subresource 1 (mip 1, slice 0), texel (0, 0)"]);
}

#[test]
fn heaps_and_placed_resources_can_be_expected_to_fail() {
    let scene = r#"
        version = 1
        heap.empty = { size = 0, error = "ZeroSize" }
        heap.small = { size = 65536 }
        resource.beyond = { size = 4, placed_in = "small", offset = 65536, error = "PlacementRange" }
        resource.odd = { format = "NV12", size = [3, 2], error = "UnalignedSize" }
    "#;
    assert_holds(&run(scene, &["--model"]).passed().stdout, &["3 expectations met"]);
    changed(scene, "offset = 65536", "offset = 0").failed(1, &["PlacementRange is expected, and it was created"]);
}

#[test]
fn several_scenes_all_run_and_each_is_a_test_of_the_report() {
    let folder = Folder::new();
    folder.write("good.toml", COPY);
    folder.write("bad.toml", "version = 2");
    let outcome = folder.run(&["run", "bad.toml", "missing.toml", "good.toml", "--junit", "report.xml"]);
    assert_holds(
        &outcome.failed(1, &["2 of 3 scenes failed: bad.toml, missing.toml"]).stdout,
        &["== good.toml\nPassed"],
    );
    let xml = String::from_utf8(folder.read("report.xml")).unwrap();
    let document = roxmltree::Document::parse(&xml).unwrap();
    let cases = document.descendants().filter(|node| node.has_tag_name("testcase"));
    let found: Vec<_> = cases.map(|case| (case.attribute("name").unwrap(), case.has_children())).collect();
    assert_eq!(found, [("bad.toml", true), ("missing.toml", true), ("good.toml", false)]);
}

#[test]
fn a_pass_names_the_driver_and_says_whether_the_layer_was_on() {
    let driver = d3dcopy_vk::Device::open(&Default::default()).unwrap().adapter().driver.clone();
    assert_holds(&run(COPY, &[]).passed().stdout, &[&driver, "validation layer on"]);
    let folder = Folder::new();
    folder.write("scene.toml", COPY);
    assert_holds(&folder.run(&["run", "scene.toml"]).passed().stdout, &[&driver, "validation layer off"]);
}

#[test]
fn hints_lead_the_right_way() {
    let compatible = COPY.replacen("version = 1", "version = 1\nvalidation = \"compatible\"", 1);
    changed(&compatible, "dst = \"b\"", "dst = \"a\"\nerror = \"SameResource\"")
        .failed(1, &["skipped", "`tolerated = \"SameResource\"`"]);
    changed(COPY, "[resource.b]", "[resource.b]\nmisc = \"SHARED\"").failed(1, &["`misc` is for D3D11"]);
    for (flag, key) in
        [("BUFFER_STRUCTURED", "`structure_stride`"), ("D3D11_RESOURCE_MISC_TEXTURECUBE", "`cube = true`")]
    {
        changed("version = 1\napi = 'd3d11'\n[resource.a]\nsize = 4\nmisc = '@'", "@", flag).failed(1, &[key]);
    }
    changed(PITCHES, "usage = \"staging\"", "heap = \"upload\"").failed(1, &["`heap` is for D3D12"]);
    let outcome = changed(COPY, "[resource.b]", "[resource.b]\nmaps2 = 1").failed(1, &["the keys are"]);
    assert!(!outcome.stderr.contains("did you mean"));
}

/// `scripts/test-windows` builds such programs and runs them.
#[test]
fn an_export_is_short_needs_no_driver_and_has_only_the_helpers_that_it_uses() {
    let folder = Folder::new();
    let scene = r#"
        version = 1
        resource.from = { format = "R8G8B8A8_UNORM", size = [300, 200], mips = 0, pattern = 1 }
        resource.to = { format = "R8G8B8A8_UNORM", size = [256, 256], pattern = 2 }
        step = [{ call = "CopyTextureRegion", dst = "to", at = [9, 7], src = "from", box = { x = [3, 90], y = [5, 150] } }]
    "#;
    folder.write("scene.toml", scene);
    let program =
        Outcome::of(folder.command(&["export", "scene.toml"]).env("VK_ICD_FILENAMES", "none")).passed().stdout;
    assert_holds(
        &program,
        &["D3D12_BOX{3, 5, 0, 90, 150, 1}", "expect_data(found, {7204, 348, 145, 1024}, data0, 6012, 1200);"],
    );
    assert!(program.lines().count() < 220 && !program.contains("depth_view"), "{program}");
    folder.run(&["export", "scene.toml", "--output", "program.cpp"]).passed();
    assert_eq!(folder.read("program.cpp"), program.as_bytes());

    folder.write("wide.toml", COPY.replace("[1, 2, 3, 4]", "[1, 2, 3, 128]\ntolerance = 20"));
    assert_holds(&folder.run(&["export", "wide.toml"]).passed().stdout, &["0x6c, 0x6d"]);
    folder.write("invalid.toml", COPY.replace("dst = \"b\"", "dst = \"a\""));
    folder.run(&["export", "invalid.toml"]).failed(1, &["the call is invalid"]);
    folder.write("samples.toml", scene.replace("mips = 0", "samples = 4, flags = \"ALLOW_RENDER_TARGET\""));
    folder.run(&["export", "samples.toml"]).failed(1, &["only drawing"]);
}

#[test]
fn the_system_s_cases_are_listed_anywhere_and_run_only_on_windows() {
    let folder = Folder::new();
    let groups = |options: &[&str]| {
        let names = folder.run(&[&["check", "--system", "--list"], options].concat()).passed().stdout;
        ["formats/", "d3d11/", "tolerated/", "invalid/"].map(|group| names.lines().any(|name| name.starts_with(group)))
    };
    assert_eq!(groups(&[]), [true, true, false, false]);
    assert_eq!(groups(&["--api", "d3d11", "--also", "tolerated,invalid"]), [false, true, true, true]);
    folder.run(&["check", "--system"]).failed(1, &["needs the Windows build"]);
    folder.run(&["check", "--adapter", "warp"]).failed(2, &["--system"]);
}
