//! States: promotion and decay, and what `Strict` refuses and `Compatible` reports.

use d3dcopy_tests::Bench;

use super::*;

type Calls = fn(&mut CommandList, &Resource, &Resource) -> Result<(), Error>;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Found {
    AtCall,
    AtExecution,
}

/// A program that copies `src` to `dst` with one mistake, and what the mistake is.
struct Mistake {
    list: ListType,
    initial: [ResourceStates; 2],
    calls: Calls,
    rule: &'static str,
    message_id: u32,
    call_index: u64,
    found: Found,
}

fn mistakes() -> Vec<Mistake> {
    let mistake = |initial, rule, message_id, call_index, found, calls: Calls| Mistake {
        list: ListType::Direct,
        initial,
        calls,
        rule,
        message_id,
        call_index,
        found,
    };
    let copy: Calls = |list, dst, src| list.copy_resource(dst, src);
    vec![
        mistake([DEST, PIXEL], "WrongState", 538, 0, Found::AtExecution, copy),
        mistake([PIXEL, SOURCE], "WrongState", 538, 0, Found::AtExecution, copy),
        mistake([DEST, SOURCE], "WrongState", 538, 1, Found::AtCall, |list, dst, src| {
            list.transition(src, SOURCE, PIXEL)?;
            list.copy_resource(dst, src)
        }),
        mistake([PIXEL, SOURCE], "BeforeMismatch", 527, 0, Found::AtExecution, |list, dst, src| {
            list.transition(dst, SOURCE, DEST)?;
            list.copy_resource(dst, src)
        }),
        mistake([DEST, SOURCE], "BeforeMismatch", 527, 1, Found::AtCall, |list, dst, src| {
            list.copy_resource(dst, src)?;
            list.transition(dst, PIXEL, SOURCE)
        }),
        mistake([PIXEL, SOURCE], "UnmatchedSplitBegin", 535, 1, Found::AtCall, |list, dst, src| {
            list.resource_barrier(&[Barrier::transition(dst, PIXEL, DEST).split(Split::Begin)])?;
            list.copy_resource(dst, src)
        }),
        mistake([PIXEL, SOURCE], "UnmatchedSplitEnd", 534, 0, Found::AtExecution, |list, dst, src| {
            list.resource_barrier(&[Barrier::transition(dst, PIXEL, DEST).split(Split::End)])?;
            list.copy_resource(dst, src)
        }),
        Mistake {
            list: ListType::Copy,
            ..mistake([DEST, COMMON], "NotCommonOnCopyQueue", 990, 0, Found::AtExecution, copy)
        },
        Mistake {
            list: ListType::Compute,
            ..mistake([PIXEL, SOURCE], "StateOnListType", 537, 0, Found::AtCall, |list, dst, src| {
                list.transition(dst, PIXEL, DEST)?;
                list.copy_resource(dst, src)
            })
        },
    ]
}

/// Runs the program, and returns when it was refused, the findings, and whether the copy happened.
fn attempt(bench: &Bench, mistake: &Mistake) -> (Option<Found>, Vec<Finding>, bool) {
    let (dst, (src, contents)) = (
        bench.create(texture(RGBA8, 4, 4), mistake.initial[0]),
        bench.create_noisy(texture(RGBA8, 4, 4), mistake.initial[1], 1),
    );
    let mut list = bench.create_command_list(mistake.list);
    let refused = match (mistake.calls)(&mut list, &dst, &src) {
        Err(_) => Some(Found::AtCall),
        Ok(()) => list
            .close()
            .and_then(|()| bench.create_queue(mistake.list).execute(&[&list]))
            .err()
            .map(|_| Found::AtExecution),
    };
    if refused.is_some() {
        assert_eq!([&dst, &src].map(|resource| resource.state(0).unwrap().states()), mistake.initial);
    }
    (refused, bench.watch.take_findings(), bench.read_all(&dst) == contents)
}

#[test]
fn strict_refuses_each_mistake_as_early_as_it_can_and_names_the_call() {
    let bench = Bench::strict();
    for mistake in mistakes() {
        let (refused, findings, copied) = attempt(&bench, &mistake);
        let [finding] = &findings[..] else { panic!("{}: {findings:?}", mistake.rule) };
        assert_eq!((finding.violation().name(), refused, copied), (mistake.rule, Some(mistake.found), false));
        assert_eq!(
            (finding.message_id().unwrap().number, finding.call_index()),
            (mistake.message_id, Some(mistake.call_index)),
            "{finding}"
        );
    }
}

#[test]
fn compatible_reports_each_mistake_and_gives_the_right_bytes() {
    let bench = Bench::compatible();
    for mistake in mistakes() {
        let (refused, findings, copied) = attempt(&bench, &mistake);
        assert_eq!(
            (findings[0].violation().name(), findings[0].outcome(), refused, copied),
            (mistake.rule, Outcome::Performed, None, true)
        );
    }
}

#[test]
fn a_finding_names_the_call_the_side_the_resource_and_the_numbers() {
    let bench = Bench::strict();
    let (dst, src) = (bench.create(ResourceDesc::buffer(10), COMMON), bench.upload(&[0; 64]));
    dst.set_name("vertices");
    let error = bench.create_command_list(ListType::Direct).copy_buffer_region(&dst, 4, &src, 0, 8).unwrap_err();
    assert_eq!(
        error.to_string(),
        r#"CopyBufferRegion (call 0), destination "vertices": 8 bytes at offset 4 do not fit its 10 bytes [BufferRange]"#
    );
}

#[test]
fn a_refused_call_changes_no_state() {
    let bench = Bench::strict();
    let [a, b, c] = [(); 3].map(|()| bench.create(texture(RGBA8, 4, 4), COMMON));
    bench.run(|list| {
        list.transition(&b, COMMON, PIXEL)?;
        assert_eq!(rule(list.copy_resource(&a, &b)), "WrongState");
        assert_eq!(
            rule(
                list.resource_barrier(&[Barrier::transition(&c, COMMON, DEST), Barrier::transition(&b, DEST, SOURCE)])
            ),
            "BeforeMismatch"
        );
        Ok(())
    });
    assert_eq!([a, b, c].map(|resource| resource.state(0).unwrap().states()), [COMMON, PIXEL, COMMON]);
}

#[test]
fn states_decay_at_the_end_of_an_execution_as_d3d12_says() {
    let bench = Bench::strict();
    let simultaneous = texture(RGBA8, 4, 4).with_flags(ResourceFlags::ALLOW_SIMULTANEOUS_ACCESS);
    for (desc, list_type, written) in [
        (ResourceDesc::buffer(4), ListType::Direct, COMMON),
        (simultaneous, ListType::Direct, COMMON),
        (texture(RGBA8, 4, 4), ListType::Direct, DEST),
        (texture(RGBA8, 4, 4), ListType::Compute, DEST),
        (texture(RGBA8, 4, 4), ListType::Copy, COMMON),
    ] {
        let [dst, src] = [(); 2].map(|()| bench.create(desc, COMMON));
        let mut list = bench.create_command_list(list_type);
        list.copy_resource(&dst, &src).and_then(|()| list.close()).unwrap();
        bench.create_queue(list_type).execute(&[&list]).unwrap();
        assert_eq!(
            [dst, src].map(|resource| resource.state(0).unwrap().states()),
            [written, COMMON],
            "{desc:?} on {list_type:?}"
        );
    }
}

#[test]
fn states_do_not_decay_between_the_lists_of_one_execution() {
    let bench = Bench::strict();
    let (a, b, c) = (bench.upload(&[9; 4]), bench.create(ResourceDesc::buffer(4), COMMON), bench.readback(4));
    let (write, read) =
        (bench.record(|list| list.copy_resource(&b, &a)), bench.record(|list| list.copy_resource(&c, &b)));
    assert_eq!(rule(bench.queue.execute(&[&write, &read])), "WrongState");
    assert_eq!(bench.read(&b, 0), [0; 4]);
    bench.queue.execute(&[&write]).and_then(|()| bench.queue.execute(&[&read])).unwrap();
    assert_eq!(bench.read(&c, 0), [9; 4]);
}

#[test]
fn a_global_barrier_does_not_excuse_what_came_before_it() {
    let bench = Bench::strict();
    let (a, b, c) = (bench.upload(&[9; 4]), bench.create(ResourceDesc::buffer(4), COMMON), bench.readback(4));
    let everything = BarrierScope::new(BarrierSync::ALL, BarrierAccess::COMMON);
    let read = bench.record(|list| list.copy_resource(&c, &b));
    let write = bench.record(|list| {
        list.copy_resource(&b, &a)?;
        list.barrier(&[EnhancedBarrier::Global { before: everything, after: everything }])
    });
    assert_eq!(rule(bench.queue.execute(&[&read, &write])), "WrongState");
    assert_eq!(bench.queue.execute(&[&write, &read]), Ok(()));
}

#[test]
fn findings_at_execution_come_in_the_order_of_their_calls() {
    for (bench, expected) in [(Bench::strict(), &[Some(1)][..]), (Bench::compatible(), &[Some(1), Some(2)])] {
        let first = bench.create(texture(RGBA8, 8, 8).with_mips(2), PIXEL);
        let second = bench.create(texture(RGBA8, 8, 8), PIXEL);
        let transition = |list: &mut CommandList, resource, subresource, before| {
            let (after, split) = (DEST, Split::Whole);
            list.resource_barrier(&[Barrier::Transition { resource, subresource, before, after, split }])
        };
        let list = bench.record(|list| {
            transition(list, &first, 0, PIXEL)?;
            transition(list, &second, 0, SOURCE)?;
            transition(list, &first, 1, SOURCE)
        });
        assert_eq!(bench.queue.execute(&[&list]).is_err(), expected.len() == 1);
        assert_eq!(bench.watch.take_findings().iter().map(Finding::call_index).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn a_transition_that_passed_on_one_resource_is_still_judged_on_the_next() {
    const TARGET: ResourceStates = ResourceStates::RENDER_TARGET;
    let bench = Bench::strict();
    let mut list = bench.create_command_list(ListType::Direct);
    let plain = texture(RGBA8, 8, 8).with_mips(3);
    let target = plain.with_flags(ResourceFlags::ALLOW_RENDER_TARGET);
    let resources = [target, target, plain, target].map(|desc| bench.create(desc, PIXEL));
    let passed = resources.iter().zip([DEST, DEST, DEST, SOURCE]).map(|(resource, through)| {
        list.transition(resource, PIXEL, through).unwrap();
        list.transition(resource, DEST, TARGET).is_ok()
    });
    assert_eq!(passed.collect::<Vec<_>>(), [true, true, false, false]);
    assert_eq!(bench.watch.take_findings().len(), 2);
    list.copy_resource(&resources[2], &resources[3]).unwrap();
    assert!(list.copy_resource(&resources[1], &resources[3]).is_err(), "the second has left COPY_DEST");
    assert_eq!(bench.watch.take_findings().len(), 1);
}
