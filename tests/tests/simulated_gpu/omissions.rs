//! The simulated GPU can fail. Each kind of barrier and wait that we emit is left out, with no layer, and bytes go wrong.

use d3dcopy_tests::{Bench, HostCommands, Screen, Timeline, noise};
use d3dcopy_vk::*;

use crate::meddling::{Omit, adopt, adoption, omitting};
use crate::support::*;

/// What one try of a case works with. All of it has been used once, so no zeros or first layouts are left to add.
struct Try<'a> {
    bench: &'a Bench,
    omit: Option<Omit>,
    bytes: Vec<u8>,
    upload: Resource,
    buffer: Resource,
    texture: Resource,
    readback: Resource,
}

impl Try<'_> {
    fn without<T>(&self, body: impl FnOnce() -> T) -> T {
        omitting(self.omit, body)
    }

    /// Records a list with the omission, and runs it.
    fn run(&self, calls: impl FnOnce(&mut CommandList) -> Result<(), Error>) {
        let list = self.without(|| self.bench.record(calls));
        self.bench.queue.execute(&[&list]).and_then(|()| self.bench.queue.wait_idle()).unwrap();
    }

    /// Whether the bytes are in the readback buffer, once the device is idle.
    fn has_arrived(&self) -> bool {
        // SAFETY: no other thread uses the queues.
        unsafe { self.bench.vulkan().device.device_wait_idle() }.unwrap();
        mapped(&self.readback) == self.bytes
    }

    fn queues<const N: usize>(&self, list_types: [ListType; N]) -> [Queue; N] {
        list_types.map(|list_type| self.bench.create_queue(list_type))
    }

    fn exports<const N: usize>(&self, resources: [&Resource; N]) -> [Export; N] {
        let exports = resources.map(|resource| self.bench.export(resource).unwrap());
        self.bench.wait_idle().unwrap();
        exports
    }

    /// A texture of 24-bit depth, whose readback converts it, and its bytes.
    fn depth(&self) -> (Resource, Vec<u8>) {
        let desc =
            ResourceDesc::texture_2d(Format::D24_UNORM_S8_UINT, 64, 4).with_flags(ResourceFlags::ALLOW_DEPTH_STENCIL);
        let (texture, mut planes) = self.bench.create_noisy(desc, State::COPY_SOURCE, self.bytes[0].into());
        self.bench.wait_idle().unwrap();
        (texture, planes.remove(0))
    }
}

fn read_depth(list: &mut CommandList, dst: &Resource, depth: &Resource) -> Result<(), Error> {
    let rows = Footprint { format: Format::R32_TYPELESS, ..ROWS };
    list.copy_texture_region(Location::Footprint(dst, rows), Origin::ZERO, Location::Subresource(depth, 0), None)
}

/// Checks that a case always comes out right as we emit it, and sometimes wrong with the omission.
#[track_caller]
fn needs(omit: Omit, case: impl Fn(&Try) -> bool) {
    let host = bare_gpu("timestamp-bits=36", DeviceOptions::new());
    let bench = adopt(adoption(&host), &compatible());
    let attempt = |omit, seed| {
        let [buffer, texture] = [BUFFER, TEXTURE].map(|desc| bench.create_with(desc, State::COMMON, &[[7; SIZE]]));
        let (bytes, readback) = (noise(SIZE, seed), bench.readback(SIZE as u64));
        bench.wait_idle().unwrap();
        case(&Try { bench: &bench, omit, upload: bench.upload(&bytes), bytes, buffer, texture, readback })
    };
    assert!((0..16).all(|seed| attempt(None, seed)), "it is wrong with nothing left out");
    assert!((16..100).any(|seed| !attempt(Some(omit), seed)), "it is right without {omit:?}");
}

#[test]
fn the_barrier_between_a_write_and_a_read() {
    needs(Omit::Barrier(0), |it| {
        it.run(|list| copy(list, &it.buffer, &it.upload).and_then(|()| copy(list, &it.readback, &it.buffer)));
        it.has_arrived()
    });
}

#[test]
fn the_barrier_between_a_read_and_a_write() {
    needs(Omit::Barrier(0), |it| {
        it.run(|list| copy(list, &it.readback, &it.buffer).and_then(|()| copy(list, &it.buffer, &it.upload)));
        mapped(&it.readback) == [7; SIZE]
    });
}

#[test]
fn the_barrier_between_two_writes() {
    needs(Omit::Barrier(0), |it| {
        it.run(|list| copy(list, &it.readback, &it.buffer).and_then(|()| copy(list, &it.readback, &it.upload)));
        it.has_arrived()
    });
}

#[test]
fn a_layout_transition_in_a_list() {
    needs(Omit::Barrier(0), |it| {
        it.run(|list| {
            list.transition(&it.texture, State::COMMON, State::COPY_SOURCE)
                .and_then(|()| copy(list, &it.readback, &it.texture))
        });
        mapped(&it.readback) == [7; SIZE]
    });
}

#[test]
fn the_barriers_between_the_phases_of_a_fallback() {
    for phase in 0..2 {
        needs(Omit::Barrier(phase), |it| {
            let (depth, bytes) = it.depth();
            it.run(|list| read_depth(list, &it.readback, &depth));
            mapped(&it.readback) == bytes
        });
    }
}

#[test]
fn the_barrier_before_scratch_memory_is_used_again() {
    needs(Omit::Barrier(2), |it| {
        let ((depth, bytes), other) = (it.depth(), it.bench.create(*it.depth().0.desc(), State::COPY_SOURCE));
        let list = it.without(|| {
            // The second write to `buffer` starts a new batch.
            it.bench.record(|list| {
                copy(list, &it.buffer, &it.upload)?;
                read_depth(list, &it.readback, &depth)?;
                read_depth(list, &it.buffer, &other)
            })
        });
        it.bench.queue.execute(&[&list]).and_then(|()| it.bench.queue.wait_idle()).unwrap();
        mapped(&it.readback) == bytes
    });
}

#[test]
fn the_barriers_where_aliases_take_turns() {
    for image_is_first in [true, false] {
        needs(Omit::Barrier(1), |it| {
            let heap = it.bench.create_heap(&HeapDesc::new(1 << 16, HeapType::Default)).unwrap();
            let mut aliases =
                [BUFFER, TEXTURE].map(|desc| it.bench.create_placed_resource(&heap, 0, &desc, State::COMMON).unwrap());
            aliases.rotate_left(image_is_first.into());
            it.run(|list| copy(list, &aliases[0], &it.buffer).and_then(|()| copy(list, &aliases[1], &it.upload)));
            it.bench.read(&aliases[1], 0) == it.bytes
        });
    }
}

#[test]
fn the_last_barrier_of_a_list_for_the_next_list() {
    needs(Omit::Barrier(0), |it| {
        let first = it.without(|| it.bench.record(|list| copy(list, &it.buffer, &it.upload)));
        it.bench.queue.execute(&[&first]).unwrap();
        start_copy(&it.bench.queue, &it.readback, &it.buffer);
        it.has_arrived()
    });
}

#[test]
fn the_last_barrier_of_a_list_for_the_cpu() {
    needs(Omit::CpuStage, |it| {
        it.run(|list| copy(list, &it.readback, &it.upload));
        it.has_arrived()
    });
}

#[test]
fn the_transition_that_a_queue_adds_before_a_list() {
    needs(Omit::Barrier(0), |it| {
        let list = it.bench.record(|list| copy(list, &it.readback, &it.texture));
        it.without(|| it.bench.queue.execute(&[&list])).and_then(|()| it.bench.wait_idle()).unwrap();
        mapped(&it.readback) == [7; SIZE]
    });
}

#[test]
fn the_transition_that_a_queue_adds_for_the_host() {
    // The list's last barrier and the transition before the list come first.
    needs(Omit::Barrier(2), |it| {
        let ([texture, readback], mut host) = (it.exports([&it.texture, &it.readback]), HostCommands::new(it.bench));
        it.without(|| it.bench.queue.write_subresources(&it.texture, 0, &[SubresourceData::packed(&it.bytes)]))
            .unwrap();
        raw_copy(it.bench, host.commands, &readback, &texture);
        raw_publish(it.bench, &host);
        host.submit(&[], &[]);
        it.has_arrived()
    });
}

#[test]
fn the_barrier_between_a_timestamp_and_its_extension() {
    needs(Omit::Barrier(0), |it| {
        let heap = it.bench.create_timestamp_heap(1).unwrap();
        it.run(|list| {
            list.write_timestamp(&heap, 0).and_then(|()| list.resolve_query_data(&heap, 0..1, &it.readback, 0))
        });
        u64::from_le_bytes(mapped(&it.readback)[..8].try_into().unwrap()) >= (1 << 36) - 1
    });
}

#[test]
fn the_flush_of_a_recorder() {
    needs(Omit::Barrier(1), |it| {
        let ([buffer, readback], mut host) = (it.exports([&it.buffer, &it.readback]), HostCommands::new(it.bench));
        let commands = host.commands;
        host.record(|recorder| {
            copy(recorder, &it.buffer, &it.upload)?;
            recorder.transition(&it.buffer, State::COPY_DEST, State::COPY_SOURCE)?;
            it.without(|| recorder.flush())?;
            raw_copy(it.bench, commands, &readback, &buffer);
            Ok(())
        })
        .unwrap();
        raw_publish(it.bench, &host);
        host.submit(&[], &[]);
        it.has_arrived()
    });
}

#[test]
fn the_barrier_with_which_a_recorder_follows_the_host() {
    needs(Omit::Barrier(0), |it| {
        let ([buffer, upload], mut host) = (it.exports([&it.buffer, &it.upload]), HostCommands::new(it.bench));
        raw_copy(it.bench, host.commands, &buffer, &upload);
        it.without(|| host.record(|recorder| copy(recorder, &it.readback, &it.buffer))).unwrap();
        host.submit(&[], &[]);
        it.has_arrived()
    });
}

#[test]
fn the_wait_for_a_fence_and_that_for_the_same_memory() {
    for has_fence in [true, false] {
        needs(Omit::QueueWaits, |it| {
            let [first, second] = it.queues([ListType::Copy, ListType::Compute]);
            start_copy(&first, &it.buffer, &it.upload);
            if has_fence {
                fence_between(&first, &second);
            }
            it.without(|| start_copy(&second, &it.readback, &it.buffer));
            it.has_arrived()
        });
    }
}

#[test]
fn the_wait_of_a_list_that_moves_to_a_stronger_queue() {
    needs(Omit::QueueWaits, |it| {
        let ((depth, _), [queue]) = (it.depth(), it.queues([ListType::Copy]));
        let list = closed(it.bench, ListType::Copy, |list| {
            copy(list, &it.buffer, &it.upload)?;
            copy(list, &it.readback, &it.buffer)?;
            read_depth(list, &it.readback, &depth)?;
            copy(list, &it.readback, &it.buffer)
        });
        it.without(|| queue.execute(&[&list])).unwrap();
        it.has_arrived()
    });
}

#[test]
fn the_wait_for_the_hosts_earlier_work() {
    needs(Omit::QueueWaits, |it| {
        let ([queue], mut host) = (it.queues([ListType::Copy]), HostCommands::new(it.bench));
        host.record(|recorder| copy(recorder, &it.buffer, &it.upload)).unwrap();
        host.submit(&[], &[]);
        it.without(|| start_copy(&queue, &it.readback, &it.buffer));
        it.has_arrived()
    });
}

#[test]
fn the_wait_that_holds_the_hosts_later_work() {
    needs(Omit::QueueWaits, |it| {
        let ([buffer, readback], [queue]) = (it.exports([&it.buffer, &it.readback]), it.queues([ListType::Copy]));
        it.without(|| start_copy(&queue, &it.buffer, &it.upload));
        let mut host = HostCommands::new(it.bench);
        raw_copy(it.bench, host.commands, &readback, &buffer);
        raw_publish(it.bench, &host);
        host.submit(&[], &[]);
        it.has_arrived()
    });
}

#[test]
fn the_wait_for_a_semaphore_of_the_hosts() {
    needs(Omit::QueueWaits, |it| {
        let (gate, [queue], late) = (Timeline::new(it.bench), it.queues([ListType::Copy]), it.bench.upload(&[0; SIZE]));
        // SAFETY: the semaphore is signalled below, and outlives the queue's work.
        it.without(|| unsafe { queue.wait_for_semaphore(gate.handle, 1) }).unwrap();
        start_copy(&queue, &it.readback, &late);
        finishes(&queue, A_MOMENT / 10);
        late.map().unwrap().write(0, &it.bytes).unwrap();
        gate.signal(1);
        it.has_arrived()
    });
}

#[test]
fn the_wait_that_joins_the_queues_for_the_last_submission() {
    needs(Omit::QueueWaits, |it| {
        let [copy_queue] = it.queues([ListType::Copy]);
        start_copy(&it.bench.queue, &it.readback, &it.upload);
        start_copy(&copy_queue, &it.buffer, &it.upload);
        assert!(is_reached(it.bench, it.without(|| it.bench.last_submission()), LONG_ENOUGH));
        let is_there = mapped(&it.readback) == it.bytes;
        it.has_arrived() && is_there
    });
}

#[test]
fn the_wait_of_the_cpu() {
    needs(Omit::CpuWaits, |it| {
        let list = it.bench.record(|list| copy(list, &it.readback, &it.upload));
        it.bench.queue.execute(&[&list]).and_then(|()| it.without(|| it.bench.queue.wait_idle())).unwrap();
        let is_there = mapped(&it.readback) == it.bytes;
        it.has_arrived() && is_there
    });
}

#[test]
fn the_barrier_and_the_waits_of_a_present() {
    let window = Screen::start().window(64, 4);
    let presentation = Presentation::new(&window).unwrap();
    let host = bare_gpu("", DeviceOptions::new().presenting(&presentation));
    // SAFETY: this is the loader that the host's instance was made with.
    let entry = unsafe { ash::Entry::load() }.unwrap();
    let bench = adopt(adoption(&host).presenting(&entry, &presentation), &compatible());
    for omit in [None, Some(Omit::Barrier(0)), Some(Omit::QueueWaits)] {
        let mut chain =
            bench.queue.create_swap_chain(window.clone(), &SwapChainDesc::new(TEXTURE.format, 0, 0)).unwrap();
        let mut is_shown = (1..9).map(|grey| {
            bench
                .queue
                .write_subresources(chain.current_buffer(), 0, &[SubresourceData::packed(&[grey; SIZE])])
                .unwrap();
            omitting(omit, || chain.present()).and_then(|()| bench.wait_idle()).unwrap();
            match omit {
                None => window.assert_shows(|_, _| [grey; 3], 0),
                Some(_) => std::thread::sleep(A_MOMENT),
            }
            window.difference(|_, _| [grey; 3], 0).is_none()
        });
        assert_eq!(is_shown.all(|is_shown| is_shown), omit.is_none(), "{omit:?}");
    }
}
