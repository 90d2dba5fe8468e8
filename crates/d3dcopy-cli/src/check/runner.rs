//! Runs cases on one worker process, and shrinks and saves those that fail.

use std::collections::HashSet;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use d3dcopy_model::portable::Ideal;

use super::baseline::Baseline;
use super::cases::Case;
use super::supervisor::Worker;
use super::worker::{Fault, Verdict};
use super::{Args, signature};
use crate::output::write_file;
use crate::report::{CaseResult, Failure, Status};
use crate::scene::{Calls, Scene};
use crate::system::{CRASH, HANG, REMOVED};

pub struct CaseRunner<'a> {
    args: &'a Args,
    baseline: &'a Baseline,
    pub worker: Worker,
    /// What is left for shrinking most failures, and for those whose every try costs a process. So those cannot starve the rest.
    shrink_times: [Duration; 2],
    /// The signatures that have been seen in a new process.
    confirmed: HashSet<String>,
}

impl<'a> CaseRunner<'a> {
    pub fn new(args: &'a Args, baseline: &'a Baseline) -> Self {
        let seconds = args.shrink_time.unwrap_or(if args.is_system() { 300 } else { 20 });
        Self {
            args,
            baseline,
            worker: args.worker(),
            shrink_times: [Duration::from_secs(seconds.into()); 2],
            confirmed: HashSet::new(),
        }
    }

    pub fn run(&mut self, case: &Case) -> CaseResult {
        let start = Instant::now();
        let mut scene = case.scene(self.args.settings());
        let mut verdict = self.worker.check(&scene);
        if scene.device.validation_layer && matches!(verdict, Verdict::Passed) {
            // Under the layer we emit other commands than users get.
            scene.device.validation_layer = false;
            verdict = self.worker.check(&scene);
        }
        let status = match verdict {
            Verdict::Passed => Status::Passed,
            Verdict::Unsupported(reason) => Status::Skipped(reason),
            Verdict::Failed(fault) if self.baseline.knows(&case.name) => Status::Known(Failure {
                signature: format!("{}, not shrunk", fault.kind),
                message: fault.message,
                ..Failure::default()
            }),
            Verdict::Failed(fault) => self.examine(case, scene, fault),
        };
        CaseResult { name: case.name.clone(), time: start.elapsed(), status }
    }

    fn examine(&mut self, case: &Case, whole: Scene, first: Fault) -> Status {
        let (kind, message) = (first.kind.clone(), first.message.clone());
        let (mut scene, mut fault, is_late) = self.shrink(&whole, first);
        let mut signature = signature::of(&kind, &scene, !is_late);
        if self.args.is_system() && !self.confirmed.contains(&signature) {
            // An earlier case may have done the harm, or the fault may come and go.
            let mut fails_anew = |scene: &Scene| {
                self.worker.restart();
                matches!(self.worker.check(scene), Verdict::Failed(_))
            };
            if fails_anew(&scene) {
                self.confirmed.insert(signature.clone());
            } else {
                let (how, note) = match fails_anew(&whole) {
                    true => ("not shrunk", ""),
                    false => (
                        "but not in a new process",
                        "\nIt did not come back in a new process, so an earlier case or chance may be the cause.",
                    ),
                };
                (scene, signature, fault) =
                    (whole, format!("{kind}, {how}"), Fault { kind, message: message + note, picture: None });
            }
        }
        let (size, saved) = (scene.write().len(), self.save(case, &scene, &fault));
        let note =
            saved.as_ref().err().map(|error| format!("\nIts scene was not saved: {error:#}")).unwrap_or_default();
        let failure = Failure { message: fault.message + &note, signature, files: saved.unwrap_or_default(), size };
        if self.baseline.knows(&failure.signature) { Status::Known(failure) } else { Status::Failed(failure) }
    }

    /// Also says whether the time ran out.
    fn shrink(&mut self, scene: &Scene, mut fault: Fault) -> (Scene, Fault, bool) {
        let (start, budget) = (Instant::now(), usize::from([CRASH, HANG, REMOVED].contains(&&fault.kind[..])));
        // A shrunk hang is tried again with the whole timeout.
        let patience = (self.args.is_system() && fault.kind == HANG).then_some(Duration::from_secs(2));
        // A failure gets half of the time that is left, so that later failures can be shrunk too.
        let deadline = start + self.shrink_times[budget] / 2;
        let with_calls = |calls| {
            let mut smaller = scene.clone();
            smaller.calls = calls;
            smaller
        };
        // Taking a barrier away would make a scene fail by its own fault.
        let standing = |calls: &Calls| calls.script(&Ideal, &[]).ok().map(|script| script.review().standing);
        let worst = self.args.is_system().then(|| standing(&scene.calls)).flatten();
        let still_fails = |candidate| {
            let is_fair = worst.is_none_or(|worst| standing(&candidate).is_some_and(|standing| standing <= worst));
            match is_fair.then(|| self.worker.check_before(deadline, &with_calls(candidate), patience)).flatten() {
                Some(Verdict::Failed(other)) if other.kind == fault.kind => {
                    fault = other;
                    true
                }
                _ => false,
            }
        };
        let calls = scene.calls.shrink(|| Instant::now() < deadline, still_fails);
        let is_late = Instant::now() >= deadline;
        if is_late {
            fault.message += "\nShrinking ran out of time; --filter and --shrink-time give this case more.";
        }
        self.shrink_times[budget] = self.shrink_times[budget].saturating_sub(start.elapsed());
        (with_calls(calls), fault, is_late)
    }

    fn save(&self, case: &Case, scene: &Scene, fault: &Fault) -> Result<Vec<PathBuf>> {
        let folder = &self.args.failures;
        std::fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
        let lines = fault.message.lines().map(|line| format!("# {}\n", line.replace(char::is_control, " ")));
        let text = format!(
            "# The case {} of `d3dcopy check{}` failed:\n{}{}",
            case.name,
            if self.args.is_system() { " --system" } else { "" },
            lines.collect::<String>(),
            scene.write()
        );
        let contents = [Some(("toml", text.as_bytes())), fault.picture.as_deref().map(|png| ("png", png))];
        let write = |(extension, bytes)| {
            let path = folder.join(format!("{}.{extension}", case.name.replace('/', "-")));
            write_file(&path, bytes).map(|()| path)
        };
        contents.into_iter().flatten().map(write).collect()
    }
}
