use d3dcopy_core::{BarrierLayout::*, ResourceStates as States, StateEvent::*, Violation::*, *};

use crate::support::{RGBA8, RT, SIMULTANEOUS, UAV, flat};

const COMMON: States = States::COMMON;
const SOURCE: States = States::COPY_SOURCE;
const DEST: States = States::COPY_DEST;
const SHADER: States = States::PIXEL_SHADER_RESOURCE;
const TARGET: States = States::RENDER_TARGET;

/// One subresource, with each step of its life asserted.
#[derive(Clone, Copy)]
struct Life(TrackedState, ResourceDesc, ListType);

fn life(desc: ResourceDesc, initial: impl Into<InitialState>) -> Life {
    Life(TrackedState::new(&desc, initial.into()), desc, ListType::Direct)
}

fn image(initial: impl Into<InitialState>) -> Life {
    life(flat(RGBA8, 4, 4).with_flags(RT | UAV), initial)
}

fn bytes() -> Life {
    life(ResourceDesc::buffer(4), COMMON)
}

fn shared() -> Life {
    life(flat(RGBA8, 4, 4).with_flags(RT | SIMULTANEOUS), COMMON)
}

fn go(before: States, after: States) -> StateEvent {
    Transition(before, after, Split::Whole)
}

fn lay(before: BarrierLayout, after: BarrierLayout) -> StateEvent {
    Layout(before, after, Split::Whole)
}

impl Life {
    fn on(self, list: ListType) -> Self {
        Self(self.0, self.1, list)
    }

    #[track_caller]
    fn then(mut self, event: StateEvent) -> Self {
        assert_eq!(self.0.apply(event, &self.1, self.2), Ok(()));
        self
    }

    #[track_caller]
    fn fails(mut self, event: StateEvent, violation: Violation) -> Self {
        assert_eq!(self.0.apply(event, &self.1, self.2), Err(violation));
        self
    }

    fn executed(mut self) -> Self {
        self.0.decay(&self.1);
        self
    }

    #[track_caller]
    fn is(self, states: States) -> Self {
        assert_eq!(self.0.states(), states);
        self
    }
}

#[test]
fn a_copy_needs_the_copy_states() {
    image(DEST).then(Use(DEST)).fails(Use(SOURCE), WrongState { needed: SOURCE, actual: DEST }).is(DEST);
    image(SOURCE).then(Use(SOURCE)).fails(Use(DEST), WrongState { needed: DEST, actual: SOURCE }).is(SOURCE);
    image(States::GENERIC_READ).then(Use(SOURCE)).is(States::GENERIC_READ);
    image(SHADER).fails(Use(SOURCE), WrongState { needed: SOURCE, actual: SHADER });
}

#[test]
fn common_promotes_on_first_use() {
    for needed in [SOURCE, DEST, SHADER, States::NON_PIXEL_SHADER_RESOURCE] {
        assert!(image(COMMON).then(Use(needed)).is(needed).0.is_promoted());
    }
    for needed in [TARGET, States::RESOLVE_DEST, States::RESOLVE_SOURCE] {
        image(COMMON).fails(Use(needed), WrongState { needed, actual: COMMON });
        shared().then(Use(needed)).is(needed);
    }
    shared().fails(Use(States::DEPTH_WRITE), WrongState { needed: States::DEPTH_WRITE, actual: COMMON });
    life(ResourceDesc::buffer(4), DEST).is(COMMON).then(Use(SOURCE));
}

#[test]
fn promoted_reads_accumulate_and_writes_do_not() {
    for start in [bytes(), image(COMMON)] {
        let actual = SOURCE | SHADER;
        start.then(Use(SOURCE)).then(Use(SHADER)).fails(Use(DEST), WrongState { needed: DEST, actual });
        start.then(Use(DEST)).then(Use(DEST)).fails(Use(SOURCE), WrongState { needed: SOURCE, actual: DEST });
    }
}

#[test]
fn before_is_the_current_state_or_a_possible_promotion() {
    image(DEST).then(go(DEST, SOURCE)).is(SOURCE);
    image(DEST).fails(go(TARGET, SOURCE), BeforeMismatch { before: TARGET, actual: DEST }).is(SOURCE);
    image(COMMON).then(go(DEST, SOURCE));
    image(COMMON).fails(go(TARGET, SOURCE), BeforeMismatch { before: TARGET, actual: COMMON });
    image(COMMON).then(Use(SOURCE)).then(go(SOURCE | SHADER, DEST));
    image(SOURCE).fails(go(SOURCE | SHADER, DEST), BeforeMismatch { before: SOURCE | SHADER, actual: SOURCE });
    image(COMMON).then(Use(DEST)).fails(go(COMMON, SOURCE), BeforeMismatch { before: COMMON, actual: DEST });
}

#[test]
fn some_states_decay_when_an_execution_ends() {
    for always in [bytes(), shared(), image(COMMON).on(ListType::Copy)] {
        always.then(Use(DEST)).executed().is(COMMON);
        always.then(go(COMMON, SOURCE)).executed().is(COMMON);
    }
    image(COMMON).then(Use(SOURCE)).executed().is(COMMON);
    image(COMMON).then(Use(DEST)).executed().is(DEST).executed().is(DEST);
    image(COMMON).then(go(COMMON, SOURCE)).executed().is(SOURCE);
    image(Common).then(Use(DEST)).executed().then(Use(SOURCE));
    image(CopyDest).then(Use(DEST)).executed().is(DEST);
}

#[test]
fn a_copy_queue_is_entered_in_common() {
    image(COMMON).on(ListType::Copy).then(Use(DEST)).then(go(DEST, COMMON)).then(Use(SOURCE));
    image(DEST).on(ListType::Compute).then(Use(DEST));
    image(DEST).on(ListType::Copy).fails(Use(DEST), NotCommonOnCopyQueue { actual: DEST }).executed().is(COMMON);
}

#[test]
fn nothing_comes_between_the_halves_of_a_split() {
    let half = |split| Transition(DEST, SOURCE, split);
    let begun = image(DEST).then(half(Split::Begin));
    assert!(begun.0.is_splitting());
    assert!(!begun.then(half(Split::End)).then(Use(SOURCE)).0.is_splitting());
    for event in [Use(DEST), Use(SOURCE), half(Split::Whole), half(Split::Begin)] {
        begun.fails(event, UnmatchedSplitBegin);
    }
    bytes().then(Transition(COMMON, DEST, Split::Begin)).fails(BufferBarrier, UnmatchedSplitBegin);
    let half = |split| Layout(CopyDest, CopySource, split);
    image(CopyDest)
        .then(half(Split::Begin))
        .fails(Use(DEST), UnmatchedSplitBegin)
        .then(half(Split::End))
        .then(Use(SOURCE));
}

#[test]
fn a_split_ends_with_the_states_that_it_began_with() {
    let begun = image(COMMON).then(Transition(COMMON, SOURCE, Split::Begin));
    begun.then(Transition(COMMON, SOURCE, Split::End)).is(SOURCE);
    begun.fails(Transition(COMMON, SHADER, Split::End), UnmatchedSplitEnd).is(SHADER);
    begun.fails(Transition(DEST, SOURCE, Split::End), UnmatchedSplitEnd).is(SOURCE);
    image(COMMON).fails(Transition(COMMON, SOURCE, Split::End), UnmatchedSplitEnd).is(SOURCE);
}

#[test]
fn a_split_stays_open_across_executions() {
    let half = |split| Transition(DEST, SOURCE, split);
    for (start, decayed) in [(image(DEST), SOURCE), (bytes(), COMMON), (image(COMMON).on(ListType::Copy), COMMON)] {
        start.then(half(Split::Begin)).executed().then(half(Split::End)).is(SOURCE).executed().is(decayed);
    }
}

#[test]
fn a_use_needs_a_layout_that_allows_it() {
    for (good, layout, needed) in [
        (CopyDest, CopySource, DEST),
        (GenericRead, ShaderResource, SOURCE),
        (Common, Undefined, DEST),
        (DirectQueueCopyDest, ComputeQueueCopyDest, DEST),
        (DirectQueueCommon, Common, States::UNORDERED_ACCESS),
    ] {
        image(good).then(Use(needed));
        image(layout).fails(Use(needed), WrongLayout { needed, layout });
    }
}

#[test]
fn the_layout_before_is_the_current_one_or_undefined() {
    image(CopyDest).then(lay(CopyDest, CopySource)).then(lay(Undefined, RenderTarget)).is(TARGET);
    image(CopyDest).fails(lay(Common, CopySource), LayoutMismatch { before: Common, actual: CopyDest }).is(SOURCE);
}

#[test]
fn a_barrier_that_only_orders_accesses_keeps_the_layout() {
    for barrier in [GlobalBarrier, lay(Undefined, Undefined)] {
        assert_eq!(image(CopyDest).then(barrier).then(Use(DEST)).0.layout(), Some(CopyDest));
        image(Common).then(Use(DEST)).then(barrier).then(Use(SOURCE));
    }
    for barrier in [GlobalBarrier, BufferBarrier] {
        bytes().then(Use(DEST)).then(barrier).then(Use(SOURCE));
    }
}

#[test]
fn the_barrier_models_meet_in_common() {
    let round_trip = image(DEST).then(go(DEST, COMMON)).then(lay(Common, CopySource)).then(lay(CopySource, Common));
    assert_eq!(round_trip.then(go(COMMON, DEST)).0.layout(), None);
    image(CopyDest).fails(go(DEST, SOURCE), LegacyBarrierOnLayout { layout: CopyDest }).is(SOURCE);
    image(DEST).fails(lay(CopyDest, CopySource), EnhancedBarrierOnState { actual: DEST }).is(SOURCE);
    bytes().then(go(COMMON, DEST)).fails(BufferBarrier, EnhancedBarrierOnState { actual: DEST });
}
