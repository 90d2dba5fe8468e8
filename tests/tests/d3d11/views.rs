//! Unordered-access views, their counters, and discards.

use crate::*;

fn unordered(size: u64) -> Desc {
    buffer(size).with_bind(BindFlags::UNORDERED_ACCESS)
}

fn two(elements: Elements) -> BufferView {
    BufferView { elements, first: 0, count: 2 }
}

#[test]
fn a_view_suits_how_its_buffer_was_created() {
    let rig = Rig::compatible();
    let raw = unordered(16).with_misc(MiscFlags::BUFFER_ALLOW_RAW_VIEWS);
    for (desc, elements, has_counter, rule) in [
        (raw, Elements::Raw, false, ""),
        (unordered(16).with_structure_stride(8), Elements::Structured(8), true, ""),
        (buffer(16), Elements::Typed(R8), false, "MissingBind"),
        (unordered(16), Elements::Raw, false, "RawView"),
        (raw, Elements::Raw, true, "CounterView"),
        (unordered(16).with_structure_stride(8), Elements::Structured(4), false, "ViewStructure"),
        (unordered(16).with_structure_stride(8), Elements::Typed(R8), false, "ViewStructure"),
    ] {
        let create = if has_counter { Device::create_counted_view } else { Device::create_unordered_access_view };
        match create(rig.device(), &rig.create(desc), two(elements)) {
            Err(Error::Refused(finding)) => assert_eq!(finding.violation().name(), rule),
            other => assert_eq!((other.unwrap().counter().is_some(), rule), (has_counter, "")),
        }
    }
}

#[test]
fn each_view_has_its_own_counter() {
    let mut rig = Rig::strict();
    let (structures, dst) =
        (rig.create(unordered(8).with_structure_stride(4)), rig.create_with(staging(buffer(12)), &[9; 12]));
    let [first, second] =
        [(); 2].map(|()| rig.device().create_counted_view(&structures, two(Elements::Structured(4))).unwrap());
    rig.set_counter(&first, 300).unwrap();
    rig.set_counter(&first, u32::MAX).unwrap();
    rig.clear_unordered_access(&first, ClearValues::Uint([5; 4])).unwrap();
    rig.copy_structure_count(&dst, 0, &first).unwrap();
    rig.copy_structure_count(&dst, 8, &second).unwrap();
    assert_eq!(rig.read(&dst), [44, 1, 0, 0, 9, 9, 9, 9, 0, 0, 0, 0]);
    assert_eq!(rig.read(&structures), [5, 0, 0, 0, 5, 0, 0, 0]);
}

#[test]
fn a_count_is_copied_from_a_view_that_has_one() {
    breaks(("NoCounter", Outcome::Skipped), [buffer(8), unordered(8)], |context, dst, src| {
        let view = context.device().create_unordered_access_view(src, two(Elements::Typed(R8)))?;
        context.copy_structure_count(dst, 0, &view)
    });
}

#[test]
fn floats_do_not_clear_integers() {
    breaks(("FloatClear", Outcome::Skipped), [unordered(8); 2], |context, dst, _| {
        let view = context.device().create_unordered_access_view(dst, two(Elements::Typed(Format::R32_UINT)))?;
        context.clear_unordered_access(&view, ClearValues::Float([1.0; 4]))
    });
}

#[test]
fn only_default_and_dynamic_resources_are_discarded() {
    breaks(("DiscardUsage", Outcome::Skipped), [staging(buffer(8)); 2], |context, dst, _| {
        context.discard_resource(dst)
    });
}

#[test]
fn a_discard_of_a_dynamic_buffer_leaves_earlier_copies_their_bytes() {
    let mut rig = Rig::strict();
    let (dynamic, dst) = (rig.create_with(dynamic_buffer(1), &[1]), rig.create(buffer(1)));
    rig.copy_resource(&dst, &dynamic).unwrap();
    rig.discard_resource(&dynamic).unwrap();
    rig.map((&dynamic, 0), MapType::WriteNoOverwrite, WAIT).unwrap().write(0, &[2]).unwrap();
    assert_eq!([rig.read(&dst), rig.read(&dynamic)], [[1], [2]]);
}

#[test]
fn clear_view_clamps_integers() {
    let mut rig = Rig::strict();
    for (format, expected) in [(Format::R8G8B8A8_UINT, [255, 0, 7, 0]), (Format::R8G8B8A8_SINT, [127, 128, 7, 0])] {
        let (target, copy) = (rig.create(unordered(8)), rig.create(staging(buffer(8))));
        let view = rig.device().create_unordered_access_view(&target, two(Elements::Typed(format))).unwrap();
        let second = Rect { left: 1, top: 0, right: 2, bottom: 1 };
        rig.clear_unordered_view(&view, [300.0, f32::NEG_INFINITY, 7.9, f32::NAN], &[second]).unwrap();
        rig.copy_resource(&copy, &target).unwrap();
        assert_eq!(rig.read(&copy), [[0; 4], expected].concat());
    }
}

#[test]
fn a_query_has_a_result_once_the_calls_before_its_end_are_done() {
    let mut rig = Rig::strict();
    let queries = [(); 2].map(|()| rig.device().create_timestamp_query().unwrap());
    let event = rig.device().create_event_query();
    assert_eq!(rig.query_state(&event), Ok(QueryState::NotEnded));
    let mut finish = |query: &Query| {
        rig.end_query(query).unwrap();
        loop {
            if let QueryState::Done(time) = rig.query_state(query).unwrap() {
                return time;
            }
        }
    };
    assert!(finish(&queries[0]) < finish(&queries[1]));
    assert_eq!(finish(&event), 0);
}
