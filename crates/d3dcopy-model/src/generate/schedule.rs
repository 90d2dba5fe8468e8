//! Makes lists, and executes them on the three queues with the fences that they need.

use std::collections::{BTreeMap, BTreeSet};

use d3dcopy_core::ListType;

use super::Generator;
use super::recorder::{Place, Recording};
use crate::{FenceId, ListId, Program, Step, Timeline};

/// After every execution, a queue signals the fence whose id is the queue's index in this array.
const QUEUES: [ListType; 3] = [ListType::Direct, ListType::Compute, ListType::Copy];
/// The fence that the CPU signals, to release a queue that was made to wait for it.
const GATE: FenceId = FenceId(QUEUES.len());
/// A fence that has its value only for a moment, while the wait for it is still behind the one for [`GATE`].
const PULSE: FenceId = FenceId(QUEUES.len() + 1);
/// Tells the CPU that a queue has lowered its own fence.
const LOWERED: FenceId = FenceId(QUEUES.len() + 2);
/// The value of the gate at the end of the program.
const LAST: u64 = u64::MAX - 1;

#[derive(Default)]
struct Schedule {
    /// For each place, the queue that used it last and the value that it signalled afterwards.
    last_uses: BTreeMap<Place, (usize, u64)>,
    /// The fences count the executions since this one, after which they were set back to 0.
    rewound_at: u64,
    recordings: Vec<(ListId, Recording)>,
    /// The steps of executions that are not in the program yet, each with its queue.
    held: Vec<(usize, Vec<Step>)>,
}

impl Generator {
    pub(super) fn finish(mut self) -> Program {
        let mut schedule = Schedule::default();
        for serial in 1..=self.random.within(if self.tile_heaps.is_empty() { 1..=6 } else { 2..=5 }) {
            let queue = self.random.one_of([0, 0, 0, 1, 2]);
            let value = serial - schedule.rewound_at;
            let steps = self.execution(&mut schedule, queue, value);
            schedule.held.push((queue, steps));
            if self.random.percent(30) {
                self.release(&mut schedule, value);
                let by = Timeline::Cpu;
                let step = self.cpu_write().filter(|_| self.random.percent(75));
                let is_idle = step.is_some();
                self.program.steps.push(step.unwrap_or(Step::Wait { by, fence: FenceId(queue), value }));
                if is_idle && self.random.percent(50) && self.portable.is_none() {
                    self.rewind(&mut schedule, serial);
                }
            }
        }
        self.release(&mut schedule, LAST);
        self.program
    }

    fn execution(&mut self, schedule: &mut Schedule, queue: usize, serial: u64) -> Vec<Step> {
        self.queue = QUEUES[queue];
        let (mut steps, mut lists, mut places) = (Vec::new(), Vec::new(), BTreeSet::new());
        let mut remappings = if self.program.lists.is_empty() { self.map_and_fill() } else { Vec::new() };
        if !self.tile_heaps.is_empty() {
            remappings.extend((0..self.random.one_of([0, 1, 2, 4])).filter_map(|_| self.remapping()));
            places.extend((!remappings.is_empty()).then_some(Place::Tiles));
        }
        for _ in 0..self.random.one_of([1, 1, 2, 3]) {
            let old =
                self.random.pick(&schedule.recordings).filter(|(list, _)| self.program.lists[list.0] == self.queue);
            match old {
                Some((list, recording))
                    if self.random.percent(70)
                        && (self.is_legal(&recording.actions) || (self.slips(30) && self.portable.is_none())) =>
                {
                    self.states.apply(&self.program, self.queue, &recording.actions);
                    places.extend(&recording.places);
                    lists.push(*list);
                }
                _ => {
                    let reused = old.map(|(list, _)| *list).filter(|list| !lists.contains(list));
                    let recording = self.fill_list();
                    let list = reused
                        .filter(|_| !recording.commands.is_empty())
                        .unwrap_or_else(|| self.program.add_list(self.queue));
                    steps.extend(recording.commands.iter().cloned().map(|command| Step::Record { list, command }));
                    places.extend(&recording.places);
                    lists.push(list);
                    schedule.recordings.retain(|(other, _)| *other != list);
                    schedule.recordings.push((list, recording));
                }
            }
        }
        self.states.decay(&self.program);
        let mut awaited = [0; QUEUES.len()];
        for (other, value) in places.into_iter().filter_map(|place| schedule.last_uses.insert(place, (queue, serial))) {
            awaited[other] = awaited[other].max(value);
        }
        let by = Timeline::Queue(self.queue);
        let waits = awaited.into_iter().enumerate().filter(|&(other, value)| other != queue && value != 0);
        steps.extend(waits.map(|(other, value)| Step::Wait { by, fence: FenceId(other), value }));
        steps.append(&mut remappings);
        steps.push(Step::Execute { queue: self.queue, lists });
        steps.push(Step::Signal { by, fence: FenceId(queue), value: serial });
        steps
    }

    /// Sets the fences back to 0 while the queues are idle. A device that remembered their old values would end later
    /// waits too early.
    fn rewind(&mut self, schedule: &mut Schedule, serial: u64) {
        (schedule.rewound_at, schedule.last_uses) = (serial, BTreeMap::new());
        self.program.steps.push(Step::Signal { by: Timeline::Cpu, fence: GATE, value: 0 });
        for (index, queue) in QUEUES.into_iter().enumerate() {
            let by = self.random.one_of([Timeline::Cpu, Timeline::Queue(queue)]);
            self.program.steps.push(Step::Signal { by, fence: FenceId(index), value: 0 });
            if by != Timeline::Cpu {
                self.program.steps.extend([
                    Step::Signal { by, fence: LOWERED, value: 1 },
                    Step::Wait { by: Timeline::Cpu, fence: LOWERED, value: 1 },
                    Step::ReleaseFence { fence: LOWERED },
                ]);
            }
        }
    }

    fn fill_list(&mut self) -> Recording {
        for _ in 0..self.random.within(2..=20) {
            self.propose();
        }
        if self.random.percent(30) {
            self.return_to_common();
        }
        std::mem::take(&mut self.recording)
    }

    /// Appends the held executions to the program. Those of different queues may change places, so that some waits come
    /// before their signals.
    fn release(&mut self, schedule: &mut Schedule, serial: u64) {
        let mut held = std::mem::take(&mut schedule.held);
        let (is_gated, has_pulse) = (self.random.percent(25), self.random.percent(40) && self.portable.is_none());
        if let Some((queue, _)) = held.first().filter(|_| is_gated) {
            let by = Timeline::Queue(QUEUES[*queue]);
            self.program.steps.push(Step::Wait { by, fence: GATE, value: serial });
            self.program.steps.extend(has_pulse.then_some(Step::Wait { by, fence: PULSE, value: 8 }));
        }
        for index in 1..held.len() {
            if held[index].0 != held[index - 1].0 && self.random.percent(50) {
                held.swap(index, index - 1);
            }
        }
        self.program.steps.extend(held.into_iter().flat_map(|(_, steps)| steps));
        if serial == LAST && self.random.percent(40) && self.portable.is_none() {
            // The signals that are still held back must order the waits all the same.
            self.program.steps.extend((0..QUEUES.len()).map(|index| Step::ReleaseFence { fence: FenceId(index) }));
        }
        if is_gated {
            let by = Timeline::Cpu;
            let pulse = [8, 0].map(|value| Step::Signal { by, fence: PULSE, value });
            self.program.steps.extend(pulse.into_iter().filter(|_| has_pulse));
            self.program.steps.push(match self.random.percent(35) && self.portable.is_none() {
                true => Step::ReleaseFence { fence: GATE },
                false => Step::Signal { by, fence: GATE, value: serial },
            });
        }
    }
}
