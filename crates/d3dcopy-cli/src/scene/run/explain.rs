//! `--explain` and `--stats`.

use d3dcopy_model::{Recording, Run};
use d3dcopy_vk::{Counters, Route, TracedBarrier, TracedCommand, VulkanState};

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
        say!("List {:?}", self.scene.notes.list_names[self.recording.list.0]);
        for (call, &step) in (0..).zip(&self.recording.steps) {
            let note = &self.scene.notes.steps[step];
            say!("  Line {}: {}", self.source.line(note.at), note.call);
            let routes: Vec<_> = trace.routes.iter().filter(|route| route.call == call).collect();
            for same in routes.chunk_by(|one, other| one == other) {
                say!("    route {:?} for {}: {}", same[0].route, counted(same.len(), "plan"), same[0].reason);
            }
            let serving = (1..).zip(&trace.commands).filter(|(_, command)| command.calls.contains(&call));
            let serving: Vec<_> =
                serving.map(|(number, command): (usize, _)| format!("{number} ({})", command.name)).collect();
            match &run.steps[step].refusal {
                Some(error) => say!("    refused: {error}"),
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
                Some(image) => say!("         {image}: {:?} -> {:?}", before.layout, after.layout),
                None => say!("         all memory"),
            }
            say!("           {} -> {}", scope(before), scope(after));
        }
    }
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
