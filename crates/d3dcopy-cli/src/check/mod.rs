//! `d3dcopy check`: do D3D's copies work on this driver?
//!
//! This process never loads the driver. It sends each case, as the text of a scene, to a worker process. So a crash or
//! a hang costs one case and can be shrunk like any other failure, and the scene that is saved is exactly what failed.

mod cases;
mod picture;
mod report;
mod supervisor;
pub mod worker;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};

use self::cases::Case;
use self::report::{CaseResult, Report, Status};
use self::supervisor::Worker;
use self::worker::{Fault, Identity, Verdict};
use crate::gpu::DeviceChoice;
use crate::output::{check_writable, counted, write_file};
use crate::scene::{DeviceSettings, Scene};

#[derive(clap::Args)]
pub struct Args {
    /// Run only the cases whose names hold this text, in any letter case. May be given several times
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
    /// The seed of the first random program
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many random programs to run
    #[arg(long, value_name = "N", default_value_t = 500, value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    programs: u32,
    /// Run the Kth of N equal shares of the cases, counting from 1
    #[arg(long, value_name = "K/N", default_value = "1/1", value_parser = parse_shard)]
    shard: (usize, usize),
    /// Print the names of the cases, and run none
    #[arg(long)]
    list: bool,
    /// Also write a JUnit report
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Print JSON instead of the summary
    #[arg(long)]
    json: bool,
    /// The folder for the scenes and pictures of failures
    #[arg(long, value_name = "FOLDER", default_value = "d3dcopy-failures")]
    failures: PathBuf,
    /// Do not avoid known driver bugs, so that the driver itself is tested
    #[arg(long)]
    no_workarounds: bool,
    /// Run each case only without the Vulkan validation layer, and not first with it
    #[arg(long)]
    no_validation_layer: bool,
    /// How long a case may take before it counts as a hang
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// How long each worker may spend on shrinking failures
    #[arg(long, value_name = "SECONDS", default_value_t = 20)]
    shrink_time: u32,
    /// How many cases run at once [default: the processors, up to 4]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    choice: DeviceChoice,
}

fn parse_shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/').and_then(|(k, n)| k.trim().parse().ok().zip(n.trim().parse().ok()));
    numbers.filter(|(k, n)| (1..=*n).contains(k)).ok_or("give K/N with K from 1 to N, such as 2/4")
}

impl Args {
    fn cases(&self, device: Option<&Identity>) -> Vec<Case> {
        let filters: Vec<_> = self.filter.iter().map(|filter| filter.to_lowercase()).collect();
        let (sample_counts, has_tiles) = device.map_or((&[][..], false), |it| (&it.sample_counts[..], it.has_tiles));
        let mut cases = cases::all(self.seed, self.programs, sample_counts, has_tiles);
        cases.retain(|case| {
            filters.is_empty() || filters.iter().any(|filter| case.name.to_lowercase().contains(filter))
        });
        if cases.is_empty() {
            let message = "no case matches the filter; `d3dcopy check --list` prints their names\n";
            clap::Error::raw(clap::error::ErrorKind::InvalidValue, message).exit();
        }
        cases.into_iter().skip(self.shard.0 - 1).step_by(self.shard.1).collect()
    }

    fn settings(&self) -> DeviceSettings {
        DeviceSettings {
            workarounds: !self.no_workarounds,
            validation_layer: !self.no_validation_layer,
            ..DeviceSettings::default()
        }
    }

    fn worker(&self) -> Worker {
        Worker::new(self.choice.clone(), Duration::from_secs(self.timeout.into()))
    }
}

/// Runs cases on one worker process, and shrinks and saves those that fail.
struct CaseRunner<'a> {
    args: &'a Args,
    worker: Worker,
    shrink_time: Duration,
}

impl CaseRunner<'_> {
    fn run(&mut self, case: &Case) -> CaseResult {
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
            Verdict::Failed(fault) => {
                let (scene, fault) = self.shrink(scene, fault);
                let (files, message) = match self.save(case, &scene, &fault) {
                    Ok(files) => (files, fault.message),
                    Err(error) => (Vec::new(), format!("{}\nIts scene was not saved: {error:#}", fault.message)),
                };
                Status::Failed { message, files }
            }
        };
        CaseResult { name: case.name.clone(), time: start.elapsed(), status }
    }

    fn shrink(&mut self, scene: Scene, mut fault: Fault) -> (Scene, Fault) {
        let start = Instant::now();
        // A failure gets half of the time that is left, so that later failures can be shrunk too.
        let deadline = start + self.shrink_time / 2;
        let still_fails = |candidate| match self.worker.check_before(deadline, &Scene::new(candidate, scene.device)) {
            Some(Verdict::Failed(other)) if other.kind == fault.kind => {
                fault = other;
                true
            }
            _ => false,
        };
        let calls = scene.calls.shrink(|| Instant::now() < deadline, still_fails);
        if Instant::now() >= deadline {
            fault.message += "\nShrinking ran out of time; --filter and --shrink-time give this case more.";
        }
        self.shrink_time = self.shrink_time.saturating_sub(start.elapsed());
        (Scene::new(calls, scene.device), fault)
    }

    fn save(&self, case: &Case, scene: &Scene, fault: &Fault) -> Result<Vec<PathBuf>> {
        let folder = &self.args.failures;
        std::fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
        let lines = fault.message.lines().map(|line| format!("# {}\n", line.replace(char::is_control, " ")));
        let text = format!(
            "# The case {} of `d3dcopy check` failed:\n{}{}",
            case.name,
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

fn run_all(args: &Args, cases: &[Case]) -> Result<Vec<CaseResult>> {
    let bar = ProgressBar::new(cases.len() as u64);
    bar.set_style(ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {prefix:.red}{wide_msg}")?);
    let (next, failed) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let work = || {
        let mut runner =
            CaseRunner { args, worker: args.worker(), shrink_time: Duration::from_secs(args.shrink_time.into()) };
        let mut results = Vec::new();
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for index in indices.take_while(|&index| index < cases.len()) {
            bar.set_message(cases[index].name.clone());
            let result = runner.run(&cases[index]);
            if result.has_failed() {
                bar.set_prefix(format!("{} failed ", failed.fetch_add(1, Ordering::Relaxed) + 1));
            }
            results.push((index, result));
            bar.inc(1);
        }
        if let Verdict::Failed(fault) = runner.worker.close() {
            let status = Status::Failed { message: fault.message, files: Vec::new() };
            results
                .push((usize::MAX, CaseResult { name: "device/destruction".to_owned(), time: Duration::ZERO, status }));
        }
        results
    };
    let processors = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let jobs = args.jobs.map_or(processors.min(4), NonZeroUsize::get).min(cases.len());
    let mut results: Vec<_> = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..jobs).map(|_| scope.spawn(work)).collect();
        threads
            .into_iter()
            .flat_map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    bar.finish_and_clear();
    results.sort_by_key(|(index, _)| *index);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}

pub fn run(args: &Args) -> Result<()> {
    let start = Instant::now();
    let device = args.worker().identify(args.settings().validation_layer && !args.list);
    let cases = args.cases(device.as_ref().ok());
    if args.list {
        cases.iter().for_each(|case| say!("{}", case.name));
        return Ok(());
    }
    // A report that cannot be written is better known before the run than after it.
    args.junit.as_deref().map_or(Ok(()), check_writable)?;
    let device = device?.name;
    let results = run_all(args, &cases)?;
    let report = Report { device, settings: args.settings(), seed: args.seed, time: start.elapsed(), results };
    if args.json {
        say!("{:#}", report.json());
    } else {
        report.print();
    }
    if let Some(path) = &args.junit {
        write_file(path, report.junit().as_bytes())?;
    }
    let failed = report.results.iter().filter(|result| result.has_failed()).count();
    ensure!(failed == 0, "{} failed", counted(failed, "case"));
    Ok(())
}
