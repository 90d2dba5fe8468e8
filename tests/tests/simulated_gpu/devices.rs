//! GPUs that lack something, or have it in an odd form.

use std::process::Command;

use d3dcopy_model::{Failure, Mask, Program};
use d3dcopy_tests::{Bench, HostCommands, Screen};
use d3dcopy_vk::*;

use crate::campaign;
use crate::meddling::{Seen, adopt, adoption, take_seen};
use crate::support::*;

/// Runs random programs, and returns how many had a multisampled texture that the GPU could make.
fn programs_match_the_model(simulated: &str, samples: u32) -> usize {
    simulate(simulated);
    let (mut runner, mut multisampled) = (campaign::runner(&Mask::ALL[0]), 0);
    for seed in campaign::seeds(0, 600) {
        let program = Program::random_with_samples(seed, Validation::Compatible, samples);
        match runner.check(&program) {
            Ok(_) => multisampled += usize::from(program.resources.iter().any(|it| it.desc.sample_count > 1)),
            Err(Failure::Creation { error: Error::UnsupportedMultisample { format, .. }, .. })
                if simulated == "portability" || format.block().unwrap().bytes == 16 => {}
            Err(failure) => panic!("D3DCOPY_SEED={seed}: {failure}\n{program}"),
        }
    }
    runner.close().unwrap();
    multisampled
}

#[test]
fn programs_match_with_a_coarse_transfer_family_and_with_unified_memory() {
    programs_match_the_model("granularity=8,no-maintenance8,seed=1", 4);
    programs_match_the_model("unified,seed=2", 4);
}

#[test]
fn programs_match_with_two_samples() {
    assert!(programs_match_the_model("", 2) > 5);
}

#[test]
fn programs_match_where_integers_have_one_sample() {
    assert!(programs_match_the_model("no-integer-samples", 4) > 5);
}

#[test]
fn programs_match_on_a_portability_subset() {
    assert!(programs_match_the_model("portability", 4) > 1);
}

#[test]
fn every_colour_up_to_64_bits_keeps_its_samples_without_integers_or_reinterpreting_views() {
    for simulated in ["no-integer-samples", "portability", "no-integer-samples,portability"] {
        let bench = gpu(simulated, compatible());
        let suits =
            |it: &&Format| it.supports_render_target() && !it.channels().is_empty() && it.block().unwrap().bytes <= 8;
        for &format in Format::ALL.iter().filter(suits) {
            let desc = ResourceDesc::texture_2d(format, 16, 8).with_flags(ResourceFlags::ALLOW_RENDER_TARGET);
            let (texture, contents) = bench.create_noisy(desc.with_samples(4), State::COMMON, 1);
            assert!(bench.read_all(&texture) == contents, "{format} with {simulated}");
        }
    }
}

#[test]
fn a_portability_driver_is_found() {
    const MARK: &str = "D3DCOPY_TEST_PORTABILITY";
    if std::env::var_os(MARK).is_some() {
        assert!(gpu("portability", compatible()).adapter().name.starts_with("Simulated"));
        return assert_eq!(adapters().unwrap().len(), 1);
    }
    // The loader reads this from the driver's manifest, so the test runs again with another.
    let manifest = std::fs::read_to_string(std::env::var("VK_ICD_FILENAMES").unwrap()).unwrap();
    let (plain, portable) = ("\"is_portability_driver\": false", "\"is_portability_driver\": true");
    assert!(manifest.contains(plain));
    let path = format!("{}/portability.json", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, manifest.replace(plain, portable)).unwrap();
    let mut again = Command::new(std::env::current_exe().unwrap());
    let output =
        again.arg("a_portability_driver_is_found").env(MARK, "1").env("VK_ICD_FILENAMES", path).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
}

#[test]
fn multisampled_depth_keeps_every_bit_where_vulkan_has_a_way() {
    let odd = [
        0x7fc0_1234,
        0xffa0_0001,
        0x7f80_0000,
        1.5_f32.to_bits(),
        (-2.0_f32).to_bits(),
        0x8000_0000,
        1,
        0x0040_0000_u32,
    ];
    let bytes = odd.map(u32::to_le_bytes).concat().repeat(4);
    let desc = ResourceDesc::texture_2d(Format::D32_FLOAT, 8, 1).with_flags(ResourceFlags::ALLOW_DEPTH_STENCIL);
    for (simulated, is_kept) in [("", true), ("no-maintenance8", false)] {
        let bench = gpu(simulated, compatible());
        let depth = bench.create_with(desc.with_samples(4), State::COMMON, &[&bytes]);
        assert_eq!(bench.read(&depth, 0) == bytes, is_kept);
        assert_eq!(bench.capabilities().keeps_sample_depth(false), is_kept);
    }
}

/// Two timestamps from a queue of this type, or from a recorder on its family.
fn timestamps(bench: &Bench, list_type: ListType, family: Option<u32>) -> Result<[u64; 2], Error> {
    fn take<K>(commands: &mut Commands<K>, heap: &QueryHeap, results: &Resource) -> Result<(), Error> {
        (40..42).try_for_each(|index| commands.write_timestamp(heap, index))?;
        commands.resolve_query_data(heap, 40..42, results, 0)
    }
    let (heap, results) = (bench.create_timestamp_heap(42)?, bench.readback(16));
    if let Some(family) = family {
        let mut host = HostCommands::on_family(bench, family);
        host.record(|recorder| take(recorder, &heap, &results))?;
        host.submit(&[], &[]);
    } else {
        bench.create_queue(list_type).execute(&[&closed(bench, list_type, |list| take(list, &heap, &results))])?;
    }
    Ok([0, 1].map(|index| u64::from_le_bytes(bench.read(&results, 0).as_chunks().0[index])))
}

#[test]
fn timestamps_go_on_rising_when_a_short_counter_wraps() {
    for (bits, list_type) in
        [(36, ListType::Direct), (36, ListType::Copy), (48, ListType::Compute), (63, ListType::Direct)]
    {
        // The simulated counter wraps just after it is first read.
        let bench = gpu(&format!("timestamp-bits={bits}"), compatible());
        let [first, second] = timestamps(&bench, list_type, None).unwrap();
        assert!(
            first < second && second - first < 30 * bench.timestamp_frequency().unwrap(),
            "{bits}: {first} to {second}"
        );
    }
}

#[test]
fn a_timestamp_is_taken_on_the_weakest_family_that_has_them() {
    let [first, second] = timestamps(&gpu("", compatible()), ListType::Compute, Some(1)).unwrap();
    assert!(first < second);
    let bench = gpu("graphics-timestamps", compatible());
    let [first, second] = timestamps(&bench, ListType::Compute, None).unwrap();
    assert!(first < second);
    assert!(matches!(timestamps(&bench, ListType::Compute, Some(1)), Err(Error::QueueFamily { .. })));
}

#[test]
fn a_display_that_is_turned_keeps_its_swap_chain() {
    let window = Screen::start().window(64, 4);
    let presentation = Presentation::new(&window).unwrap();
    let host = gpu("rotated", DeviceOptions::new().presenting(&presentation));
    // SAFETY: this is the loader that the host's instance was made with.
    let entry = unsafe { ash::Entry::load() }.unwrap();
    let bench = adopt(adoption(&host).presenting(&entry, &presentation), &compatible());
    let mut chain = bench.queue.create_swap_chain(window.clone(), &SwapChainDesc::new(TEXTURE.format, 0, 0)).unwrap();
    (0..6).try_for_each(|_| chain.present()).unwrap();
    assert_eq!(take_seen().iter().filter(|&seen| *seen == Seen::NewSwapchain).count(), 1);
    // A blit cannot turn the picture, so the display does, and the layer says that this has a cost.
    let said: Vec<_> = host.watch.take_messages().into_iter().map(|message| message.id).collect();
    assert_eq!(said, ["WARNING-Swapchain-PreTransform"]);
}
