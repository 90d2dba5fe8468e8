//! Swap chains, seen through screenshots of an X server.

use ash::vk;
use d3dcopy_tests::{Bench, Screen, Window};
use d3dcopy_vk::*;

use super::spy::{self, Seen};
use super::support::*;
use crate::host::{Extras, Host};

const FITTED: Format = Format::R8G8B8A8_UNORM;

fn open(window: &Window, options: DeviceOptions) -> Bench {
    Bench::with(options.presenting(&Presentation::new(window).unwrap()))
}

fn fitted(queue: &Queue, window: &Window) -> Result<SwapChain, Error> {
    queue.create_swap_chain(window.clone(), &SwapChainDesc::new(FITTED, 0, 0))
}

fn picture(frame: u8) -> impl Fn(u32, u32) -> [u8; 3] {
    move |x, y| [x as u8, (y * 3) as u8, frame]
}

/// Copies a picture to the current buffer, as an application would, and presents it.
fn show(queue: &Queue, chain: &mut SwapChain, frame: u8) -> Result<(), Error> {
    let (device, buffer, SwapChainDesc { width, height, .. }) = (queue.device(), chain.current_buffer(), *chain.desc());
    let pixel = |index: u32| picture(frame)(index % width, index / width).into_iter().chain([255]);
    let source = create(device, ResourceDesc::texture_2d(FITTED, width, height), State::COMMON);
    write(device, &source, 0, &(0..width * height).flat_map(pixel).collect::<Vec<_>>());
    let mut list = device.create_command_list(ListType::Direct);
    list.transition(buffer, State::PRESENT, State::COPY_DEST)?;
    list.copy_resource(buffer, &source)?;
    list.transition(buffer, State::COPY_DEST, State::PRESENT)?;
    list.close()?;
    queue.execute(&[&list])?;
    chain.present()
}

fn presents_and_resizes(queue: &Queue, window: &Window) {
    let mut chain = fitted(queue, window).unwrap();
    for frame in 0..8 {
        assert_eq!(chain.current_index(), usize::from(frame % 2));
        show(queue, &mut chain, frame).unwrap();
    }
    window.assert_shows(picture(7), 0);
    for (frame, [width, height], vsync) in [(8, [201, 77], false), (9, [33, 150], true)] {
        window.resize(width, height);
        assert_eq!(chain.window_size(), Ok(Some([width, height])));
        let mut desc = SwapChainDesc::new(FITTED, 0, 0);
        (desc.buffer_count, desc.vsync) = (3, vsync);
        chain.resize_buffers(&desc).unwrap();
        assert_eq!((chain.buffers().len(), chain.current_index(), chain.desc().width), (3, 0, width));
        show(queue, &mut chain, frame).unwrap();
        window.assert_shows(picture(frame), 0);
    }
}

/// Runs a test on an adopted device, whose one queue plays two roles.
fn adopted(test: impl FnOnce(&Queue, &Window)) {
    let window = Screen::start().window(100, 60);
    let presentation = Presentation::new(&window).unwrap();
    let (instance_extensions, device_extensions) =
        (presentation.instance_extensions().into(), presentation.device_extensions().into());
    let host = Host::new(&Extras { instance_extensions, device_extensions, ..Extras::default() }).unwrap();
    let mut adoption = adoption(&host).presenting(&host.entry, &presentation);
    adoption.transfer_queue = Some(host.queue);
    test(&try_adopt(adoption, &DeviceOptions::new()).unwrap().create_queue(ListType::Direct), &window);
}

fn count(wanted: Seen) -> usize {
    spy::take().iter().filter(|&seen| *seen == wanted).count()
}

#[test]
fn an_opened_device_presents_and_resizes() {
    let window = Screen::start().window(100, 60);
    presents_and_resizes(&open(&window, DeviceOptions::new()).queue, &window);
}

#[test]
fn an_adopted_device_presents_and_resizes() {
    adopted(presents_and_resizes);
}

#[test]
fn every_format_is_shown_in_its_colours_and_stretched_to_the_window() {
    let window = Screen::start().window(40, 30);
    let bench = open(&window, DeviceOptions::new());
    for (format, texel, shown, tolerance) in [
        (Format::R8G8B8A8_UNORM, &[10, 20, 30, 0][..], [10, 20, 30], 0),
        (Format::B8G8R8A8_UNORM, &[10, 20, 30, 255], [30, 20, 10], 0),
        (Format::R10G10B10A2_UNORM, &(1023_u32 | 512 << 10).to_le_bytes(), [255, 128, 0], 1),
        // Linear 0, 0.5 and 1.
        (Format::R16G16B16A16_FLOAT, &[0, 0, 0, 0x38, 0, 0x3c, 0, 0x3c], [0, 188, 255], 1),
    ] {
        window.resize(40, 30);
        let mut chain = bench.queue.create_swap_chain(window.clone(), &SwapChainDesc::new(format, 8, 8)).unwrap();
        chain.buffers().iter().for_each(|buffer| write(&bench, buffer, 0, &texel.repeat(64)));
        chain.present().unwrap();
        // The buffers keep their size, so only the surface goes out of date.
        window.resize(90, 70);
        chain.present().unwrap();
        window.assert_shows(|_, _| shown, tolerance);
    }
}

#[test]
fn a_surface_that_says_it_is_out_of_date_is_renewed() {
    adopted(|queue, window| {
        let mut chain = fitted(queue, window).unwrap();
        (0..2).try_for_each(|frame| show(queue, &mut chain, frame)).unwrap();
        assert_eq!(count(Seen::NewSwapchain), 1);
        for (frame, function) in [(2, c"vkAcquireNextImageKHR"), (3, c"vkQueuePresentKHR")] {
            spy::fail_once(function, vk::Result::ERROR_OUT_OF_DATE_KHR);
            show(queue, &mut chain, frame).unwrap();
            window.assert_shows(picture(frame), 0);
            assert_eq!(count(Seen::NewSwapchain), 1);
        }
        spy::fail_once(c"vkQueuePresentKHR", vk::Result::SUBOPTIMAL_KHR);
        (4..6).try_for_each(|frame| show(queue, &mut chain, frame)).unwrap();
        assert_eq!(count(Seen::NewSwapchain), 1);
        spy::fail_once(c"vkAcquireNextImageKHR", vk::Result::TIMEOUT);
        show(queue, &mut chain, 6).unwrap();
        assert_eq!(count(Seen::Present), 0);
        show(queue, &mut chain, 7).unwrap();
        window.assert_shows(picture(7), 0);
    });
}

#[test]
fn other_threads_use_the_device_while_a_present_waits_for_an_image() {
    adopted(|queue, window| {
        let (mut chain, gate) = (fitted(queue, window).unwrap(), queue.device().create_fence(0));
        for is_held in [false, true] {
            let (device, (sender, receiver)) = (queue.device().clone(), std::sync::mpsc::channel());
            spy::while_acquiring(move || {
                let (done, heard) = std::sync::mpsc::channel();
                let other = std::thread::spawn(move || done.send(device.create_queue(ListType::Copy).wait_idle()));
                sender.send((heard.recv_timeout(std::time::Duration::from_secs(10)), other)).unwrap();
            });
            queue.wait(&gate, is_held.into()).and_then(|()| chain.present()).unwrap();
            gate.signal(is_held.into()).unwrap();
            let (heard, other) = receiver.try_recv().unwrap();
            assert_eq!((heard, other.join().unwrap()), (Ok(Ok(())), Ok(())));
        }
    });
}

#[test]
fn a_present_keeps_its_place_behind_a_wait() {
    adopted(|queue, window| {
        let (mut chain, gate) = (fitted(queue, window).unwrap(), queue.device().create_fence(0));
        for frame in 1..4 {
            queue.wait(&gate, frame.into()).unwrap();
            show(queue, &mut chain, frame).unwrap();
        }
        // The last of these goes to the transfer queue, which the first present must then wait for.
        let [dst, src] = [(); 2].map(|()| create(queue.device(), ResourceDesc::buffer(4), State::COMMON));
        assert_eq!(count(Seen::Present), 0);
        for frame in 1..3 {
            run(queue.device(), ListType::Copy, |list| list.copy_resource(&dst, &src));
            gate.signal(frame.into()).unwrap();
            assert_eq!(count(Seen::Present), 1);
            window.assert_shows(picture(frame), 0);
        }
        drop(chain);
        gate.signal(3).and_then(|()| queue.wait_idle()).unwrap();
        assert_eq!(count(Seen::Present), 0, "a swap chain that is dropped gives up its presents");
    });
}

#[test]
fn a_lost_surface_fails_a_present_and_not_the_device() {
    adopted(|queue, window| {
        let (mut chain, gate) = (fitted(queue, window).unwrap(), queue.device().create_fence(0));
        let lost = vk::Result::ERROR_SURFACE_LOST_KHR;
        spy::fail_once(c"vkAcquireNextImageKHR", lost);
        assert_eq!(chain.present(), Err(Error::Vulkan(lost)));
        spy::fail_once(c"vkAcquireNextImageKHR", lost);
        queue.wait(&gate, 1).and_then(|()| chain.present()).and_then(|()| gate.signal(1)).unwrap();
        assert_eq!(chain.present(), Err(Error::Vulkan(lost)), "the failure of the one that was held back");
        show(queue, &mut chain, 1).unwrap();
        window.assert_shows(picture(1), 0);
    });
}

#[test]
fn a_buffer_must_be_in_the_present_state() {
    let window = Screen::start().window(16, 16);
    let wrong = Violation::WrongState { needed: State::PRESENT, actual: State::RENDER_TARGET };
    for (validation, refusal, next) in [(Validation::Strict, Some(wrong), 0), (Validation::Compatible, None, 1)] {
        let bench = open(&window, DeviceOptions::new().validation(validation));
        let mut chain = fitted(&bench.queue, &window).unwrap();
        write(&bench, chain.current_buffer(), 0, &[200; 16 * 16 * 4]);
        bench.run(|list| list.transition(chain.current_buffer(), State::PRESENT, State::RENDER_TARGET));
        assert_eq!(chain.present().err().map(|error| error.violation().unwrap()), refusal);
        assert_eq!(chain.current_index(), next);
        let findings = bench.watch.take_findings();
        assert!(
            matches!(&findings[..], [one] if one.violation() == wrong && one.to_string().contains("back buffer 0")),
            "{findings:?}"
        );
        window.assert_shows(|_, _| [200 * next as u8; 3], 0);
    }
}

#[test]
fn a_wrong_state_behind_a_wait_is_only_reported() {
    let window = Screen::start().window(16, 16);
    let bench = open(&window, DeviceOptions::new());
    let (mut chain, gate) = (fitted(&bench.queue, &window).unwrap(), bench.create_fence(0));
    bench.run(|list| list.transition(chain.current_buffer(), State::PRESENT, State::COPY_DEST));
    bench.queue.wait(&gate, 1).and_then(|()| chain.present()).and_then(|()| gate.signal(1)).unwrap();
    assert_eq!(bench.watch.take_findings().len(), 1);
    show(&bench.queue, &mut chain, 1).unwrap();
    window.assert_shows(picture(1), 0);
}

#[test]
fn a_swap_chain_that_cannot_be_is_refused() {
    let window = Screen::start().window(16, 16);
    let why = |result: Result<SwapChain, Error>| result.unwrap_err().to_string();
    assert!(why(fitted(&Bench::strict().queue, &window)).contains("presenting"));
    let bench = open(&window, DeviceOptions::new());
    assert!(why(fitted(&bench.create_queue(ListType::Copy), &window)).contains("direct queue"));
    let mut chain = fitted(&bench.queue, &window).unwrap();
    assert!(why(fitted(&bench.queue, &window)).contains("already"));
    let (good, mut single) = (*chain.desc(), *chain.desc());
    single.buffer_count = 1;
    for desc in [single, SwapChainDesc::new(Format::BC1_UNORM, 0, 0), SwapChainDesc::new(FITTED, 1 << 20, 1)] {
        assert!(chain.resize_buffers(&desc).is_err());
        assert_eq!(*chain.desc(), good);
    }
}
