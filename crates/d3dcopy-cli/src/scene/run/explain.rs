//! `--explain` and `--stats`.

use d3dcopy_model::{Recording, Run};
use d3dcopy_vk::{Counters, Route, Trace, TracedBarrier, TracedCommand, VulkanState};

use crate::excerpt;
use crate::output::{counted, table};
use crate::scene::{Scene, Source};

/// What the calls of a recording became, in the order of the command buffer.
struct Listing<'a> {
    source: &'a Source,
    scene: &'a Scene,
    recording: &'a Recording,
}

impl Listing<'_> {
    fn line(&self, call: u64) -> Option<usize> {
        self.recording.steps.get(call as usize).map(|&step| self.source.line(self.scene.notes.steps[step].at))
    }

    fn print(&self, run: &Run) {
        let Some(trace) = &self.recording.trace else { return };
        say!("List {:?}", excerpt::name(&self.scene.notes.list_names[self.recording.list.0]));
        let (mut routes, serving) = (&trace.routes[..], commands_by_call(trace, self.recording.steps.len()));
        for ((call, &step), serving) in (0..).zip(&self.recording.steps).zip(serving) {
            let note = &self.scene.notes.steps[step];
            say!("  Line {}: {}", self.source.line(note.at), note.call);
            let own;
            (own, routes) = routes.split_at(routes.partition_point(|route| route.call <= call));
            for same in own.chunk_by(|one, other| one == other) {
                say!("    route {:?} for {}: {}", same[0].route, counted(same.len(), "plan"), same[0].reason);
            }
            let serving: Vec<_> = serving.iter().map(|(number, name)| format!("{number} ({name})")).collect();
            match &run.steps[step].refusal {
                Some(error) => say!("    refused: {}", excerpt::message(error)),
                None if serving.is_empty() => say!("    no Vulkan command of its own"),
                None => say!("    became {}", serving.join(", ")),
            }
        }
        say!("  Vulkan commands");
        (1..).zip(&trace.commands).for_each(|(number, command)| self.print_command(number, command));
    }

    fn print_command(&self, number: usize, command: &TracedCommand) {
        let mut text = format!("    {number}. {}", command.name);
        if command.regions > 0 {
            text += &format!(", {}", counted(command.regions, "region"));
        }
        let lines: Vec<_> =
            command.calls.iter().filter_map(|&call| self.line(call)).map(|line| line.to_string()).collect();
        if !lines.is_empty() {
            text += &format!(", for line{} {}", if lines.len() == 1 { "" } else { "s" }, lines.join(", "));
        }
        say!("{text}{}{}", if command.reason.is_empty() { "" } else { ": " }, command.reason);
        for TracedBarrier { image, before, after, .. } in &command.barriers {
            match image {
                Some(image) => say!("         {}: {:?} -> {:?}", excerpt::message(image), before.layout, after.layout),
                None => say!("         all memory"),
            }
            say!("           {} -> {}", scope(before), scope(after));
        }
    }
}

/// For each call, the number and the name of each command that serves it.
fn commands_by_call(trace: &Trace, calls: usize) -> Vec<Vec<(usize, &'static str)>> {
    let mut by_call = vec![Vec::new(); calls];
    for (number, command) in (1..).zip(&trace.commands) {
        for &call in &command.calls {
            if let Some(serving) = by_call.get_mut(call as usize) {
                serving.push((number, command.name));
            }
        }
    }
    by_call.iter_mut().for_each(Vec::dedup);
    by_call
}

fn scope(state: &VulkanState) -> String {
    let named = |flags: String| if flags.is_empty() { "NONE".to_owned() } else { flags };
    format!("{} ({})", named(format!("{:?}", state.stages)), named(format!("{:?}", state.access)))
}

pub fn calls(scene: &Scene, source: &Source, run: &Run) {
    run.recordings.iter().for_each(|recording| Listing { source, scene, recording }.print(run));
}

/// Prints the counters, summed over the scene's lists. The work that fills and reads back its resources is left out.
pub fn counters(run: &Run) {
    let mut sum = Counters::default();
    run.recordings.iter().for_each(|recording| sum += recording.counters);
    let totals = [
        ("calls", sum.calls),
        ("Vulkan commands", sum.commands),
        ("regions", sum.regions),
        ("barriers", sum.barriers),
        ("layout transitions", sum.layout_transitions),
        ("joined copies", sum.joined),
        ("sorted regions", sum.sorted),
        ("cancelled transitions", sum.cancelled_transitions),
        ("overlaps", sum.overlaps),
    ];
    let taken = Route::ALL.iter().filter(|&&route| sum.route(route) > 0);
    let routes = taken.map(|&route| (format!("route {route:?}"), sum.route(route)));
    let rows = totals.into_iter().map(|(name, count)| (name.to_owned(), count)).chain(routes);
    table(&rows.map(|(name, count)| [name, count.to_string()]).collect::<Vec<_>>());
}
