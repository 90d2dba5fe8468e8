//! The tracker, on resources that have no device.

use ash::vk::ImageLayout as Layout;
use d3dcopy_core::{
    BarrierScope, Call, Checker, Finding, Format, ListType, ResourceDesc, ResourceStates as States, Side, Split,
    StateEvent, Validation,
};

use super::*;
use crate::resource::{Heap, SubresourceIndex};

const CAUSE: Cause = Cause { call: Call::ResourceBarrier, side: Side::Destination, call_index: 0 };
const ARRAY: ResourceDesc = ResourceDesc::texture_2d(Format::R8_UNORM, 16, 16).with_mips(5).with_array_size(1024);
const FLAT: ResourceDesc = ResourceDesc::texture_2d(Format::R8_UNORM, 16, 16);
const SAMPLED: States = States::PIXEL_SHADER_RESOURCE;
const WRITE: Usage = Usage { layout: Layout::TRANSFER_DST_OPTIMAL, scope: Scope::COPY_WRITE };
const READ: Usage = Usage { layout: Layout::TRANSFER_SRC_OPTIMAL, scope: Scope::COPY_READ };

fn tracking(mode: Mode, desc: ResourceDesc, state: States) -> (Tracker, Slot) {
    let mut tracker = Tracker::new(mode, ListType::Direct);
    let slot = tracker.add(&Resource::without_device(desc, state));
    (tracker, slot)
}

fn apply(tracker: &mut Tracker, slot: Slot, part: std::ops::Range<u32>, event: Event) -> Result<u64, Finding> {
    tracker.apply(&mut Checker::new(Validation::Strict), CAUSE, (slot, part.into()), event)
}

fn transition(before: States, after: States) -> Event {
    Event::transition(before, after, Split::Whole)
}

fn access(tracker: &mut Tracker, slot: Slot, part: std::ops::Range<u32>, usage: Usage) -> Vec<Dependency> {
    let mut dependencies = Vec::new();
    tracker.access(tracker.ids(slot).object, part.into(), usage, |_, dependency| dependencies.push(dependency));
    dependencies
}

fn hand_over(tracker: &mut Tracker, slot: Slot, is_final: bool) -> Vec<(Subresources, Layout, Layout)> {
    let mut changes = Vec::new();
    tracker.begin_flush(is_final);
    tracker.hand_over(slot, is_final, |_, it| changes.push((it.subresources, it.before.layout, it.after.layout)));
    changes
}

fn activate(tracker: &mut Tracker, slot: Slot) -> Vec<ObjectId> {
    let mut displaced = Vec::new();
    tracker.activate(slot, |object| displaced.push(object));
    displaced
}

#[test]
fn a_list_leaves_its_first_event_to_the_queue_and_checks_the_rest() {
    let (mut tracker, slot) = tracking(Mode::List, FLAT, SAMPLED);
    apply(&mut tracker, slot, 0..1, transition(States::RENDER_TARGET, States::COPY_DEST)).unwrap();
    apply(&mut tracker, slot, 0..1, Event::using(States::COPY_DEST)).unwrap();
    let refusal = apply(&mut tracker, slot, 0..1, Event::using(States::COPY_SOURCE)).unwrap_err();
    assert_eq!(refusal.violation().name(), "WrongState");
    let deferred: Vec<_> = tracker.summary.deferred.iter().map(|deferred| deferred.event).collect();
    assert_eq!(deferred, [StateEvent::Transition(States::RENDER_TARGET, States::COPY_DEST, Split::Whole)]);
}

#[test]
fn a_recorder_starts_from_the_present_state() {
    let (mut tracker, slot) = tracking(Mode::Host, FLAT, SAMPLED);
    let refusal = apply(&mut tracker, slot, 0..1, transition(States::COPY_SOURCE, States::COPY_DEST)).unwrap_err();
    assert_eq!((refusal.violation().name(), tracker.summary.deferred.len()), ("BeforeMismatch", 0));
}

#[test]
fn a_refused_call_leaves_no_trace() {
    let (mut tracker, slot) = tracking(Mode::List, ARRAY, SAMPLED);
    apply(&mut tracker, slot, 9..10, transition(SAMPLED, States::COPY_SOURCE)).unwrap();
    let checkpoint = tracker.checkpoint();
    tracker.global_barrier(BarrierScope::NONE, BarrierScope::NONE);
    apply(&mut tracker, slot, 0..5120, transition(SAMPLED, States::COPY_DEST)).unwrap_err();
    tracker.roll_back(checkpoint);
    tracker.summarise();
    let summary = &tracker.summary;
    let known: Vec<_> = summary.states.iter().filter_map(|it| Some((it.subresources, it.state?.states()))).collect();
    assert_eq!(known, [((9..10).into(), States::COPY_SOURCE)]);
    assert_eq!((summary.deferred.len(), summary.global_barriers), (1, 0));
}

#[test]
fn a_use_is_ready_until_a_global_barrier() {
    let (mut tracker, slot) = tracking(Mode::List, FLAT, States::COMMON);
    let is_ready = |tracker: &mut Tracker| tracker.ready(slot, SubresourceIndex(0), States::COPY_DEST).is_some();
    assert!(!is_ready(&mut tracker));
    apply(&mut tracker, slot, 0..1, Event::using(States::COPY_DEST)).unwrap();
    assert!(is_ready(&mut tracker));
    tracker.global_barrier(BarrierScope::NONE, BarrierScope::NONE);
    assert!(!is_ready(&mut tracker));
}

#[test]
fn one_slice_of_a_large_array_is_all_that_the_summary_and_the_barriers_name() {
    let (mut tracker, slot) = tracking(Mode::List, ARRAY, SAMPLED);
    let (part, resting) = (Subresources::from(35..36), Layout::SHADER_READ_ONLY_OPTIMAL);
    apply(&mut tracker, slot, 35..36, transition(SAMPLED, States::COPY_DEST)).unwrap();
    let before = Usage { layout: resting, scope: Scope::of(SAMPLED) };
    assert_eq!(access(&mut tracker, slot, 35..36, WRITE), [Dependency { subresources: part, before, after: WRITE }]);
    apply(&mut tracker, slot, 35..36, transition(States::COPY_DEST, SAMPLED)).unwrap();
    assert_eq!(hand_over(&mut tracker, slot, true), [(part, WRITE.layout, resting)]);
    tracker.summarise();
    let layouts: Vec<_> = tracker.summary.layouts.iter().map(|it| (it.subresources, it.first, it.last)).collect();
    assert_eq!((layouts, tracker.summary.states.len()), (vec![(part, resting, resting)], 1));
}

#[test]
fn a_transition_that_is_undone_needs_no_barrier() {
    let (mut tracker, slot) = tracking(Mode::Host, ARRAY, SAMPLED);
    assert_eq!(apply(&mut tracker, slot, 0..5120, transition(SAMPLED, States::COPY_DEST)), Ok(0));
    assert_eq!(apply(&mut tracker, slot, 0..5120, transition(States::COPY_DEST, SAMPLED)), Ok(5120));
    assert_eq!(hand_over(&mut tracker, slot, false), []);
}

#[test]
fn a_read_needs_a_barrier_after_a_write_or_in_a_new_stage_and_a_write_waits_for_every_read() {
    let (mut tracker, slot) = tracking(Mode::List, FLAT, States::COMMON);
    let resolving = Usage { scope: Scope::RESOLVE_READ, ..READ };
    let mut waits_for = |usage| access(&mut tracker, slot, 0..1, usage).first().map(|it| it.before.scope);
    waits_for(WRITE);
    assert_eq!(waits_for(READ), Some(WRITE.scope));
    assert_eq!(waits_for(READ), None);
    assert_eq!(waits_for(resolving), Some(READ.scope));
    assert_eq!(waits_for(WRITE), Some(READ.scope | resolving.scope));
}

#[test]
fn a_placed_resource_displaces_just_the_last_users_of_its_memory() {
    let (heap, mut tracker) = (Heap::without_device(), Tracker::new(Mode::List, ListType::Direct));
    let mut place = |range, desc| tracker.add(&heap.place_without_device(range, desc));
    let (buffer, left, right) = (place(0..100, ResourceDesc::buffer(100)), place(0..10, FLAT), place(50..60, FLAT));
    let (same_as_left, apart) = (place(0..10, FLAT), place(100..110, FLAT));
    let objects =
        |tracker: &Tracker, slots: &[Slot]| slots.iter().map(|&slot| tracker.ids(slot).object).collect::<Vec<_>>();
    for (slot, displaced) in [
        (apart, &[][..]),
        (buffer, &[]),
        (left, &[buffer]),
        (right, &[buffer]),
        (same_as_left, &[]),
        (left, &[]),
        (buffer, &[right, left]),
        (apart, &[]),
    ] {
        assert_eq!(activate(&mut tracker, slot), objects(&tracker, displaced), "{slot:?}");
        assert!(tracker.is_active(slot));
    }
    assert!(!tracker.is_active(left));
    activate(&mut tracker, left);
    tracker.discard_all(tracker.ids(left).object);
    let before = Usage { layout: Layout::UNDEFINED, scope: Scope::ALL };
    assert_eq!(access(&mut tracker, left, 0..1, WRITE)[0].before, before);
}

#[test]
fn an_alias_that_is_created_during_a_recording_displaces_what_that_has_used() {
    let (heap, mut tracker) = (Heap::without_device(), Tracker::new(Mode::List, ListType::Direct));
    let first = tracker.add(&heap.place_without_device(0..10, FLAT));
    assert_eq!(activate(&mut tracker, first), []);
    let second = tracker.add(&heap.place_without_device(5..15, ResourceDesc::buffer(10)));
    assert_eq!(activate(&mut tracker, second), [tracker.ids(first).object]);
}

#[test]
fn a_reset_forgets_every_resource() {
    let (resource, mut tracker) =
        (Resource::without_device(ARRAY, SAMPLED), Tracker::new(Mode::List, ListType::Direct));
    let slot = tracker.add(&resource);
    apply(&mut tracker, slot, 7..8, transition(SAMPLED, States::COPY_SOURCE)).unwrap();
    tracker.reset();
    assert_eq!((tracker.find(&resource), std::sync::Arc::strong_count(&resource.0)), (None, 1));
    let slot = tracker.add(&resource);
    assert!(tracker.ready(slot, SubresourceIndex(7), States::COPY_SOURCE).is_none());
    assert!(tracker.named(0).is_none() && tracker.summary.deferred.is_empty());
}
