//! The C and C++ programs in `clients/`, each case in a process of its own.

mod support;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use support::{INSTALLED, build, build_with, script, succeed, validated};

fn source(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/clients").join(name)
}

static CASES: LazyLock<PathBuf> = LazyLock::new(|| build("g++ -std=c++17 -Wall -Werror -pthread", &source("main.cpp")));

fn case(name: &str) -> Command {
    let mut command = validated(&CASES);
    command.arg(name);
    command
}

/// Standard error must be one line for each of `expected`, so a word from the validation layer fails the test.
#[track_caller]
fn says(command: &mut Command, expected: &[&str]) {
    let (_, errors) = succeed(command);
    let matches = errors.lines().count() == expected.len()
        && errors.lines().zip(expected).all(|(line, part)| line.contains(part));
    assert!(matches, "standard error should have had {expected:#?}, and has:\n{errors}");
}

macro_rules! silent_cases {
    ($($name:ident)*) => {
        $(#[test]
        fn $name() {
            says(&mut case(stringify!($name)), &[]);
        })*

        #[test]
        fn every_case_is_run() {
            let here = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/clients.rs")).unwrap();
            let (names, _) = succeed(&mut validated(&CASES));
            let silent = [$(stringify!($name)),*];
            for name in names.lines().filter(|name| !silent.contains(name)) {
                assert!(here.contains(&format!("case(\"{name}\")")), "no test runs {name}");
            }
        }
    };
}

silent_cases! {
    update_subresources_for_a_texture update_subresources_for_a_buffer box_example cross_adapter_copies
    copy_queue_with_fences many_barriers enhanced_barriers clears_and_resolves depth_stencil_clears timestamps
    placed_resources cpu_access_to_textures

    interfaces_and_identity private_data descriptions footprints features events info_queue_filters
    every_minimum_level_opens_a_device a_wait_for_any_fence_keeps_no_descriptor unregistering_waits_for_a_running_callback

    creation_errors list_and_allocator_states what_fails_close null_and_unknown_arguments overflowing_numbers
    the_rest_of_d3d12 device_removal objects_of_another_device

    a_flag_that_is_harmless_to_copies_does_not_stop_creation allocation_info heaps_that_windows_refuses gpu_addresses
    a_null_private_interface_is_stored format_queries every_feature_that_the_headers_name_is_answered
    a_resolve_into_a_larger_texture_fills_its_corner a_footprint_that_splits_a_block_fails_close

    get_interface_gives_the_debug_layer_and_its_kin a_device_factory_has_a_debug_layer_of_its_own

    a_placed_resource_keeps_its_heap_without_a_public_reference using_an_object_takes_no_public_reference
    destruction_notifiers the_last_release_of_a_fence_ends_the_waits_for_it

    bundles queries_that_count_drawing_give_zeros a_bad_query_fails_close

    predication immediate_writes atomic_copies unordered_access_clears unrestricted_pitch
    reserved_resources_or_a_clear_refusal
}

#[test]
fn plain_c() {
    says(&mut validated(&build("gcc -std=c11 -Wall -Werror", &source("plain.c"))), &[]);
}

#[test]
fn a_program_for_wsl_links_and_opens_each_adapter() {
    let program = build_with("d3dcopy-wsl", "g++ -std=c++17 -Wall -Werror", &source("wsl.cpp"));
    // Beside any driver but Debian's own, this makes a second adapter.
    let system = format!("/usr/share/vulkan/icd.d/lvp_icd.{}.json", std::env::consts::ARCH);
    let mut drivers = vec![std::env::var("VK_ICD_FILENAMES").unwrap(), system];
    drivers.dedup();
    let adapters = |default: &str| {
        let mut command = validated(&program);
        command.env_remove("LD_LIBRARY_PATH").env("VK_ICD_FILENAMES", drivers.join(":"));
        let (names, errors) = succeed(command.env("D3DCOPY_DEVICE", default));
        (names.lines().map(str::to_owned).collect::<Vec<_>>(), errors)
    };
    let (names, errors) = adapters("");
    assert_eq!((names.len(), errors.as_str()), (drivers.len(), ""));
    let last = names.last().unwrap();
    assert_eq!(&adapters(last).0[0], last);
    // An adapter counts for more than the environment.
    assert_eq!(adapters("no such name").0[names.len()..], ["no default"]);
    assert!(!INSTALLED.join("libd3d12.so").exists() && !INSTALLED.join("libdxcore.so").exists());
}

#[test]
fn without_the_debug_layer_only_refusals_are_logged_once() {
    says(&mut case("mistakes"), &["[SubresourceIndex] (logged once)", "DrawInstanced: d3dcopy does not implement"]);
}

#[test]
fn the_environment_turns_the_debug_layer_on() {
    let refusal = "D3D12 ERROR: CopyTextureRegion";
    let expected =
        ["D3D12 WARNING: CopyResource (call 0), source \"stagé\"", refusal, refusal, "D3D12 ERROR: DrawInstanced"];
    says(case("mistakes").env("D3DCOPY_DEBUG", "1"), &expected);
}

#[test]
fn the_environment_selects_the_device() {
    says(case("no_device").env("D3DCOPY_DEVICE", "no such name"), &["no Vulkan 1.3 device matches \"no such name\""]);
}

/// The layer's advice on style is not asked for otherwise, and it has some for any program.
#[test]
fn a_message_of_the_validation_layer_is_noticed() {
    let mut command = case("box_example");
    command.env("VK_LAYER_ENABLES", "VK_VALIDATION_FEATURE_ENABLE_BEST_PRACTICES_EXT");
    assert!(succeed(&mut command).1.contains("BestPractices"));
}

#[test]
fn a_leak_is_noticed() {
    let output = case("leak").output().unwrap();
    assert!(
        !output.status.success() && String::from_utf8_lossy(&output.stderr).contains("device.Reset()"),
        "{output:?}"
    );
}

#[test]
fn the_generated_files_are_fresh() {
    succeed(script("com-abi").arg("--check"));
}
