//! The command lines and scenes of every release. Add to them at a release, and never change what is here.

use std::path::{Path, PathBuf};

use crate::support::*;

fn released(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/released").join(path)
}

/// The names that follow `prefix` in the listing of the released API. The command takes the same names.
#[track_caller]
fn released_names(prefix: &str) -> Vec<String> {
    let listing = std::fs::read_to_string(released("api/d3dcopy_core.txt")).unwrap();
    let rests = listing.lines().filter_map(|line| line.strip_prefix("d3dcopy_core::")?.strip_prefix(prefix));
    let names: Vec<_> = rests.map(|rest| rest.trim_matches('"').to_owned()).collect();
    assert!(!names.is_empty(), "no line of the listing has {prefix:?}");
    names
}

fn released_flags(flags: &str) -> Vec<String> {
    let constants = released_names(&format!("{flags}::"));
    constants.iter().filter_map(|line| Some(line.split_once(" = ")?.0.to_owned())).collect()
}

fn run(folder: &Folder, line: &str) -> Outcome {
    // The output of a failed test then shows which line it was.
    println!("d3dcopy {line}");
    Outcome::of(folder.command(&line.split(' ').collect::<Vec<_>>()).env_remove("DISPLAY"))
}

#[test]
fn every_subcommand_has_help_and_the_command_has_a_version() {
    let folder = Folder::new();
    for name in ["copy", "check", "run", "footprints", "info", "generate", "view", "completions", "export"] {
        for line in [format!("{name} -h"), format!("{name} --help"), format!("help {name}")] {
            assert_holds(&run(&folder, &line).passed().stdout, &[&format!("Usage: d3dcopy {name}")]);
        }
    }
    for line in ["-h", "--help", "help"] {
        assert_holds(&run(&folder, line).passed().stdout, &["Usage: d3dcopy"]);
    }
    for line in ["-V", "--version"] {
        assert_holds(&run(&folder, line).passed().stdout, &[env!("CARGO_PKG_VERSION")]);
    }
}

#[test]
fn every_flag_is_accepted_and_so_is_its_absence() {
    let folder = Folder::new();
    folder.write("in.dds", std::fs::read(released("scenes/tiles.dds")).unwrap());
    folder.write("scene.toml", std::fs::read(released("scenes/refusals.toml")).unwrap());
    folder.write("box.toml", std::fs::read(released("scenes/copy-box.toml")).unwrap());
    for line in [
        "generate sample.dds",
        "copy in.dds plain.dds",
        "copy in.dds copy.dds --as R32G32_UINT --png copy.png --api d3d12 --device 0 --validation-layer",
        "copy in.dds copy.dds --as dxgi_format_bc1_unorm_srgb --api d3d11",
        "copy in.dds copy.dds --api D3D11",
        "run scene.toml",
        "run scene.toml --explain --stats --model --device 0 --validation-layer",
        "check --list",
        "check --filter buffers --filter d3d11-random --seed 3 --programs 4 --shard 1/2 --junit junit.xml --json \
         --failures failed --timeout 300 --shrink-time 1 --jobs 1 --device 0",
        "check --filter buffers --no-workarounds --no-validation-layer",
        "footprints in.dds",
        "footprints in.dds --first 0 --count 1 --base-offset 512 --json",
        "footprints --format R8_UNORM --width 8",
        "footprints --format R8_UNORM --width 8 --height 8 --array-size 2 --mips 0 --first 1 --count 2",
        "footprints --format R8_UNORM --width 8 --height 8 --depth 2",
        "info",
        "info --device 0 --json",
        "completions bash",
        "completions elvish",
        "completions fish",
        "completions powershell",
        "completions zsh",
        "run scene.toml scene.toml --junit scenes.xml",
        "check --filter buffers/odd --save-baseline known.txt",
        "check --filter buffers/odd --baseline known.txt",
        "check --system --list --api d3d12 --adapter warp --also tolerated,invalid",
        "export box.toml",
        "export box.toml --output box.cpp",
        "export box.toml -o box.cpp",
    ] {
        run(&folder, line).passed();
    }
    for file in ["sample.dds", "plain.dds", "copy.dds", "copy.png", "junit.xml"] {
        assert!(!folder.read(file).is_empty(), "{file}");
    }
    // `view` gets as far as asking for a window. Bad usage would end with the status 2.
    for line in ["view in.dds", "view in.dds --device 0 --validation-layer"] {
        run(&folder, line).failed(1, &["DISPLAY"]);
    }
    run(&folder, "view in.dds --no-such-flag").failed(2, &["--no-such-flag"]);
}

#[test]
fn every_format_is_a_value_of_the_flags_that_take_one() {
    let folder = Folder::new();
    for format in released_names("Format::ALL has ") {
        // DXGI's name for this one is no identifier in Rust.
        let format = format.replace("OPAQUE_420", "420_OPAQUE");
        // Some formats have no footprints, which is a failure and not bad usage.
        let outcome = run(&folder, &format!("footprints --format {format} --width 16 --height 16"));
        assert!(matches!(outcome.status, Some(0 | 1)), "{outcome:?}");
        run(&folder, &format!("copy missing.dds out.dds --as {format}")).failed(1, &["missing.dds"]);
    }
}

#[test]
fn every_group_of_cases_is_a_filter() {
    let groups = "formats shapes dimensions boxes reinterpret buffers fallbacks depth-stencil multisample resolves \
                  clears barriers queues heaps d3d11 random d3d11-random invalid d3d11-invalid";
    let cases = run(&Folder::new(), "check --list").passed().stdout;
    for group in groups.split(' ') {
        assert!(cases.lines().any(|case| case.starts_with(&format!("{group}/"))), "{group}");
    }
}

#[test]
fn the_environment_selects_the_device_and_shows_the_log() {
    let folder = Folder::new();
    folder.write("scene.toml", std::fs::read(released("scenes/refusals.toml")).unwrap());
    let with = |name, value| Outcome::of(folder.command(&["run", "scene.toml"]).env(name, value));
    with("D3DCOPY_DEVICE", "no such device").failed(1, &["no such device"]);
    assert_holds(&with("RUST_LOG", "debug").passed().stderr, &["[FormatMismatch]"]);
    assert_eq!(with("RUST_LOG", "off").passed().stderr, "");
}

#[test]
fn every_scene_passes_and_agrees_with_the_model() {
    let folder = Folder::new();
    let files = std::fs::read_dir(released("scenes")).unwrap().map(|entry| entry.unwrap().path());
    for file in files.filter(|path| path.is_file()) {
        folder.write(file.file_name().unwrap().to_str().unwrap(), std::fs::read(&file).unwrap());
    }
    let scenes: Vec<_> = folder.names().into_iter().filter(|name| name.ends_with(".toml")).collect();
    assert!(scenes.len() >= 19, "a released scene is gone: {scenes:?}");
    for scene in scenes {
        let outcome = run(&folder, &format!("run {scene} --validation-layer"));
        if scene == "keys-tiles.toml" && std::env::var_os("D3DCOPY_EXPECT_TILES").is_none() && outcome.status != Some(0)
        {
            outcome.failed(1, &["tiled resources"]);
            continue;
        }
        let outcome = outcome.passed();
        assert!(!outcome.stdout.contains(" 0 expectations"), "{scene} expects nothing");
        // A scene that asks for the model passes a refusal that it does not expect, if the model makes it too.
        assert!(!outcome.stdout.contains("is refused: "), "{}", outcome.stdout);
        run(&folder, &format!("run {scene} --model")).passed();
    }
    assert_eq!(folder.read("out/keys.bin"), [0, 2, 3, 4]);
    assert_eq!(Header::split(&folder.read("out/keys.dds")).1, [0, 0, 0, 0, 0, 7, 0, 0]);
    assert!(!folder.png("out/keys.png").2.is_empty());
}

/// Many names make sense in no valid call, so this asks only that the reader knows them.
#[test]
fn every_name_in_a_scene_is_known() {
    let words = |text: &str| text.split(' ').map(str::to_owned).collect::<Vec<_>>();
    let flags = |name, aliases| [released_flags(name), words(aliases)].concat();
    let rules = [released_names("Violation::NAMES has "), released_names("DescError::NAMES has "), words("OutOfRange")];
    let heap_aliases = "NONE ALLOW_ALL_BUFFERS_AND_TEXTURES ALLOW_ONLY_BUFFERS ALLOW_ONLY_NON_RT_DS_TEXTURES \
                        ALLOW_ONLY_RT_DS_TEXTURES";
    let masks = "none no-images few-formats few-commands clamped-depth eager-dispatch small-limits plain-samples \
                 exclusive-targets exclusive";
    let (d3d12, d3d11) = ("[resource.a]\nsize = 4\n", "api = 'd3d11'\n[resource.a]\nsize = 4\n");
    let step = |start: &str, call: &str| format!("{start}[[step]]\ncall = '{call}'\n");
    // Each row has the text before a key, the key with `@` for the name, D3D's prefix, and the names.
    let rows = [
        ("", "mask = '@'", "", words(masks)),
        ("api = 'd3d11'\n", "feature_level = '@'", "D3D_FEATURE_LEVEL_", words("9_1 9_2 9_3 10_0 10_1 11_0 11_1")),
        ("[list.a]\n", "type = '@'", "D3D12_COMMAND_LIST_TYPE_", words("direct compute copy")),
        (d3d12, "state = '@'", "D3D12_RESOURCE_STATE_", flags("ResourceStates", "PREDICATION")),
        (d3d12, "layout = '@'", "D3D12_BARRIER_LAYOUT_", released_names("BarrierLayout::ALL has ")),
        (d3d12, "flags = '@'", "D3D12_RESOURCE_FLAG_", flags("ResourceFlags", "NONE")),
        (d3d12, "heap_flags = '@'", "D3D12_HEAP_FLAG_", flags("HeapFlags", heap_aliases)),
        (d3d12, "heap = '@'", "D3D12_HEAP_TYPE_", words("default upload readback gpu_upload")),
        (d3d12, "heap = { cpu_page = 'WRITE_BACK', pool = '@' }", "D3D12_MEMORY_POOL_", words("L0 L1")),
        (
            d3d12,
            "heap = { cpu_page = '@', pool = 'L0' }",
            "D3D12_CPU_PAGE_PROPERTY_",
            words("NOT_AVAILABLE WRITE_COMBINE WRITE_BACK"),
        ),
        (d3d12, "texture_layout = '@'", "D3D12_TEXTURE_LAYOUT_", words("UNKNOWN ROW_MAJOR 64KB_UNDEFINED_SWIZZLE")),
        (&step(d3d12, "CopyResource"), "error = '@'", "", rules.concat()),
        (&step(d3d12, "Barrier"), "sync_before = '@'", "D3D12_BARRIER_SYNC_", released_flags("BarrierSync")),
        (&step(d3d12, "Barrier"), "access_before = '@'", "D3D12_BARRIER_ACCESS_", released_flags("BarrierAccess")),
        (
            &step(d3d12, "ResourceBarrier"),
            "split = '@'",
            "D3D12_RESOURCE_BARRIER_FLAG_",
            words("NONE BEGIN_ONLY END_ONLY"),
        ),
        (
            &step(d3d12, "ResolveSubresourceRegion"),
            "mode = '@'",
            "D3D12_RESOLVE_MODE_",
            words("AVERAGE MIN MAX DECOMPRESS"),
        ),
        (d3d11, "usage = '@'", "D3D11_USAGE_", words("default immutable dynamic staging")),
        (d3d11, "bind = '@'", "D3D11_BIND_", flags("d3d11::BindFlags", "NONE")),
        (d3d11, "misc = '@'", "D3D11_RESOURCE_MISC_", flags("d3d11::MiscFlags", "NONE")),
        (d3d11, "cpu_access = '@'", "D3D11_CPU_ACCESS_", flags("d3d11::CpuAccess", "NONE")),
        (&step(d3d11, "UpdateSubresource1"), "flags = '@'", "D3D11_COPY_", flags("d3d11::CopyFlags", "NONE")),
        (&step(d3d11, "Map"), "flags = '@'", "D3D11_MAP_FLAG_", flags("d3d11::MapFlags", "NONE")),
        (
            &step(d3d11, "Map"),
            "type = '@'",
            "D3D11_MAP_",
            words("READ WRITE READ_WRITE WRITE_DISCARD WRITE_NO_OVERWRITE"),
        ),
    ];
    let folder = Folder::new();
    for (before, key, prefix, names) in rows {
        // A wrong value is reported before a stray key, so the stray key shows that the value was read. It also ends
        // the run before a device is opened.
        let read = |name: &str| {
            folder.write("scene.toml", format!("version = 1\n{before}{}\nstray = 0", key.replace('@', name)));
            folder.run(&["run", "scene.toml"])
        };
        read("nonsense").failed(1, &["is not a known"]);
        for name in names {
            read(&name).failed(1, &["the key `stray`"]);
            read(&format!("{prefix}{name}")).failed(1, &["the key `stray`"]);
        }
    }
}
