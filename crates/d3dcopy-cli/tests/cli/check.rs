//! `check`.

use std::process::Command;

use d3dcopy_model::Program;
use d3dcopy_vk::Validation;
use serde_json::Value;

use crate::support::*;

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

fn case<'a>(report: &'a Value, name: &str) -> &'a Value {
    report["cases"].as_array().unwrap().iter().find(|case| case["name"] == name).unwrap()
}

#[test]
fn the_matrix_and_some_programs_pass() {
    let folder = Folder::new();
    let outcome = folder.run(&words("check --programs 25 --junit report.xml")).passed();
    assert_holds(&outcome.stdout, &["Validation layer: on", "depth-stencil", "d3d11-random", "Passed in"]);
    assert_eq!(outcome.stderr, "", "there is no progress bar without a terminal");
    assert_eq!(folder.names(), ["report.xml"]);

    let xml = String::from_utf8(folder.read("report.xml")).unwrap();
    let document = roxmltree::Document::parse(&xml).unwrap();
    let cases = document.descendants().filter(|node| node.has_tag_name("testcase")).count();
    assert_eq!(cases, folder.run(&words("check --programs 25 --list")).stdout.lines().count());
    assert_eq!(document.root_element().attribute("tests"), Some(cases.to_string().as_str()));
    assert_eq!(document.root_element().attribute("failures"), Some("0"));
}

#[test]
fn shards_filters_and_seeds_choose_the_cases() {
    let list = |options: &str| {
        let outcome = Folder::new().run(&words(&format!("check --list {options}"))).passed();
        outcome.stdout.lines().map(str::to_owned).collect::<Vec<_>>()
    };
    let (mut whole, mut shards) =
        (list("--seed 0"), ["1/3", "2/3", "3/3"].map(|shard| list(&format!("--shard {shard}"))).concat());
    whole.sort();
    shards.sort();
    assert_eq!(shards, whole);
    assert_eq!(list("--filter RANDOM --seed 100 --programs 2"), ["random/100", "random/101"]);
    assert_eq!(list("--filter formats/nv11 --filter shapes/cube"), ["formats/NV11", "shapes/cube"]);
}

#[test]
fn bad_usage_has_status_two() {
    for (options, message) in [
        ("--shard 0/2", "K/N"),
        ("--shard 3/2", "K/N"),
        ("--programs many", "--programs"),
        ("--filter nothing", "--list"),
    ] {
        Folder::new().run(&words(&format!("check {options}"))).failed(2, &[message]);
    }
}

#[test]
fn a_report_that_cannot_be_written_stops_the_run_before_it_starts() {
    let outcome = Folder::new().run(&words("check --junit missing/report.xml")).failed(1, &["folder does not exist"]);
    assert_eq!(outcome.stdout, "");
}

#[test]
fn a_missing_layer_or_device_is_said_plainly() {
    let folder = Folder::new();
    let without_layer = |line| Outcome::of(folder.command(&words(line)).env("VK_LAYER_PATH", "none"));
    without_layer("check").failed(1, &["validation layer is missing", "--no-validation-layer"]);
    let outcome = without_layer("check --filter buffers/ --no-validation-layer").passed();
    assert_holds(&outcome.stdout, &["Validation layer: OFF"]);
    folder.run(&words("check --device 99")).failed(1, &["index 99", "the devices are"]);
}

#[test]
fn without_workarounds_only_lavapipe_loses_the_other_aspect_and_the_saved_scene_shows_it() {
    let (folder, name) = (Folder::new(), "depth-stencil/D32_FLOAT_S8X24_UINT/stencil-to-texture");
    let outcome = folder.run(&["check", "--no-workarounds", "--json", "--filter", name]);
    let report = outcome.json();
    let has_the_bug = report["device"].as_str().unwrap().contains("llvmpipe");
    assert_eq!(outcome.status, Some(has_the_bug.into()), "{outcome:?}");
    if has_the_bug {
        let failure = case(&report, name);
        let [message, scene, picture] = ["message", "scene", "picture"].map(|key| failure[key].as_str().unwrap());
        assert_holds(message, &["bytes are wrong in subresource 0"]);
        folder.run(&["run", scene]).failed(1, &[message.lines().next().unwrap()]);
        let (_, _, pixels) = folder.png(picture);
        assert!(pixels.chunks(4).any(|pixel| pixel[0] > pixel[1]), "nothing is marked in red");

        let text = String::from_utf8(folder.read(scene)).unwrap();
        folder.write("avoided.toml", text.replace("workarounds = false", ""));
        folder.run(&["run", "avoided.toml"]).passed();
    }
}

/// Builds `faulty_loader.c` as the folder's `libvulkan.so.1`.
fn build_faulty_loader(folder: &Folder) {
    let real = Outcome::of(Command::new("cc").arg("-print-file-name=libvulkan.so.1")).passed().stdout;
    folder.write("loader.c", include_str!("faulty_loader.c"));
    let mut build = Command::new("cc");
    build.args(words("-shared -fPIC -o libvulkan.so.1 loader.c -ldl")).arg(format!("-DREAL_LOADER={:?}", real.trim()));
    Outcome::of(build.current_dir(folder.path(""))).passed();
}

#[test]
fn a_crash_fails_one_case_and_is_shrunk() {
    let folder = Folder::new();
    build_faulty_loader(&folder);
    let run = |line| Outcome::of(folder.command(&words(line)).env("LD_LIBRARY_PATH", folder.path("")));
    let line = "check --filter shapes/3d --filter shapes/cube --jobs 1 --shrink-time 600 --json --junit r.xml --failures <&\">";
    let report = run(line).failed(1, &["1 case failed"]).json();
    assert_eq!(case(&report, "shapes/cube")["status"], "passed");
    let crash = case(&report, "shapes/3d");
    let last_words = "last words: <a href=\"x\">&";
    assert_holds(crash["message"].as_str().unwrap(), &["crashed", "SIGSEGV", last_words]);

    let scene = String::from_utf8(folder.read(crash["scene"].as_str().unwrap())).unwrap();
    assert_eq!((scene.matches("[resource.").count(), scene.matches("[[step]]").count()), (1, 0), "{scene}");
    let again = run("run <&\">/shapes-3d.toml");
    assert!(again.status.is_none() && again.stderr.contains(last_words), "{again:?}");

    let xml = String::from_utf8(folder.read("r.xml")).unwrap();
    let document = roxmltree::Document::parse(&xml).unwrap();
    let text = |tag| document.descendants().find(|node| node.has_tag_name(tag)).unwrap().text().unwrap();
    assert_holds(text("failure"), &[last_words, "]]>"]);
    assert_holds(text("system-out"), &["<&\">/shapes-3d.toml"]);
}

#[test]
fn a_hang_fails_one_case() {
    let folder = Folder::new();
    build_faulty_loader(&folder);
    let line = "check --filter shapes/1d-array --filter buffers/odd --jobs 1 --timeout 10 --shrink-time 0 --json";
    let report =
        Outcome::of(folder.command(&words(line)).env("LD_LIBRARY_PATH", folder.path(""))).failed(1, &[]).json();
    assert_holds(case(&report, "shapes/1d-array")["message"].as_str().unwrap(), &["hung"]);
    assert_eq!((&report["cases"][1]["name"], &report["cases"][1]["status"]), (&"buffers/odd".into(), &"passed".into()));
}

/// Runs `check` on a driver that fails every case. A run that never ends is killed, and so has another status.
fn check_with_fault(folder: &Folder, fault: &str, options: &str) -> Value {
    build_faulty_loader(folder);
    let mut command = Command::new("timeout");
    command.args(["300", env!("CARGO_BIN_EXE_d3dcopy"), "check", "--json"]).args(words(options));
    command.current_dir(folder.path("")).env("LD_LIBRARY_PATH", folder.path("")).env("FAULT", fault);
    Outcome::of(&mut command).failed(1, &["failed"]).json()
}

#[test]
fn a_failing_program_that_holds_a_nan_is_saved_when_the_time_is_over() {
    let holds_nan = |seed: &u64| format!("{:?}", Program::random(*seed, Validation::Strict).steps).contains("NaN");
    // These seeds are valid D3D12 programs in the strict mode.
    let seed = (0..).step_by(50).find(holds_nan).unwrap();
    let folder = Folder::new();
    let options = format!("--filter random/ --filter buffers/ --seed {seed} --programs 1 --shrink-time 0");
    let report = check_with_fault(&folder, "crash", &options);
    assert!(report["cases"].as_array().unwrap().iter().all(|case| case["status"] == "failed"), "{report:#}");
    let scene = folder.read(case(&report, &format!("random/{seed}"))["scene"].as_str().unwrap());
    assert_holds(&String::from_utf8(scene).unwrap(), &["ran out of time", "\"0x7fc00000\""]);
}

#[test]
fn a_candidate_that_hangs_does_not_outlive_the_time_for_shrinking() {
    let report = check_with_fault(&Folder::new(), "crash-once", "--filter buffers/odd --timeout 9999 --shrink-time 4");
    assert_holds(case(&report, "buffers/odd")["message"].as_str().unwrap(), &["SIGSEGV", "ran out of time"]);
}

#[test]
fn every_sample_count_of_the_device_is_tried() {
    let device = d3dcopy_vk::Device::open(&d3dcopy_vk::DeviceOptions::new()).unwrap();
    let names = Folder::new().run(&words("check --list")).passed().stdout;
    // SAFETY: the handles are live.
    let properties =
        unsafe { device.vulkan().instance.get_physical_device_properties(device.vulkan().physical_device) };
    for samples in [2, 8, 16, 32] {
        let has_it = properties.limits.framebuffer_color_sample_counts.as_raw() & samples != 0;
        for case in ["multisample/D32_FLOAT/depth-to-colour", "resolves/R8G8B8A8_UNORM/whole", "multisample/program-5"]
        {
            assert_eq!(names.contains(&format!("{case}-{samples}x\n")), has_it, "{case}, {samples}");
        }
    }
}

#[test]
fn each_case_also_runs_without_the_layer() {
    let folder = Folder::new();
    let report = check_with_fault(&folder, "crash-without-layer", "--filter buffers/odd --shrink-time 0");
    let scene = folder.read(case(&report, "buffers/odd")["scene"].as_str().unwrap());
    assert!(!String::from_utf8(scene).unwrap().contains("validation_layer = true"));
}

#[test]
fn only_a_failure_that_the_baseline_lacks_fails_the_check() {
    let folder = Folder::new();
    let options =
        "--filter shapes/3d --filter shapes/bc-volume --filter shapes/cube --no-validation-layer --shrink-time 600";
    build_faulty_loader(&folder);
    let run = |more: &str| {
        let mut command = folder.command(&words(&format!("check {options} {more}")));
        Outcome::of(command.env("LD_LIBRARY_PATH", folder.path("")))
    };
    let report = run("--save-baseline saved.txt --json").failed(1, &["failed"]).json();
    let signature = case(&report, "shapes/3d")["signature"].as_str().unwrap();
    assert_eq!(signature, "d3d12, crash, in creating, filling or reading (colour)");
    let check = |baseline: &str| run(&format!("--baseline {baseline}"));
    assert_holds(&check("saved.txt").passed().stdout, &["known"]);
    folder.write("typed.txt", format!("\u{feff}# Known\r\n  {signature}\r\nSHAPES/CU* # has passed\r\n"));
    assert_holds(
        &check("typed.txt").failed(1, &["1 case failed"]).stdout,
        &["FAILED shapes/bc-volume", "MENDED SHAPES/CU*"],
    );
    check("missing.txt").failed(1, &["cannot read missing.txt"]);
}
