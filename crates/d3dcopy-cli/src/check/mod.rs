//! `d3dcopy check`: do D3D's copies work on this driver?
//!
//! This process never loads the driver. It sends each case, as the text of a scene, to a worker process. So a crash or
//! a hang costs one case and can be shrunk like any other failure, and the scene that is saved is exactly what failed.

mod baseline;
mod cases;
mod picture;
mod runner;
mod signature;
mod summary;
mod supervisor;
pub mod worker;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};

use self::baseline::Baseline;
use self::cases::{Case, Extra};
use self::runner::CaseRunner;
use self::summary::Summary;
use self::supervisor::Worker;
use self::worker::{Choice, Identity, Request, Verdict};
use crate::names::Api;
use crate::output::{check_writable, counted, write_file};
use crate::report::{CaseResult, Status};
use crate::scene::DeviceSettings;

#[derive(clap::Args)]
pub struct Args {
    /// Run only the cases whose names hold this text, in any letter case. May be given several times
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
    /// With --system, test only this API's DLL
    #[arg(long, ignore_case = true, requires = "system")]
    api: Option<Api>,
    /// With --system, also run these groups
    #[arg(long, value_name = "GROUP", ignore_case = true, value_delimiter = ',', requires = "system")]
    also: Vec<Extra>,
    /// A list of known failures, which do not fail the check
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Write this run's failures as such a list
    #[arg(long, value_name = "FILE")]
    save_baseline: Option<PathBuf>,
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
    #[arg(long, conflicts_with = "system")]
    no_workarounds: bool,
    /// Run each case only without the Vulkan validation layer, and not first with it
    #[arg(long)]
    no_validation_layer: bool,
    /// How long a case may take before it counts as a hang
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// How long each worker may spend on shrinking failures, and again on crashes and hangs [default: 20, or 300 with --system]
    #[arg(long, value_name = "SECONDS")]
    shrink_time: Option<u32>,
    /// How many cases run at once [default: the processors, up to 4]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    choice: Choice,
}

fn parse_shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/').and_then(|(k, n)| k.trim().parse().ok().zip(n.trim().parse().ok()));
    numbers.filter(|(k, n)| (1..=*n).contains(k)).ok_or("give K/N with K from 1 to N, such as 2/4")
}

impl Args {
    fn is_system(&self) -> bool {
        self.choice.system.system
    }

    fn cases(&self, device: Option<&Identity>) -> Vec<Case> {
        let filters: Vec<_> = self.filter.iter().map(|filter| filter.to_lowercase()).collect();
        let (sample_counts, has_tiles) = device.map_or((&[][..], false), |it| (&it.sample_counts[..], it.has_tiles));
        let mut cases = match self.is_system() {
            true => cases::for_system(self.seed, self.programs, &self.also),
            false => cases::all(self.seed, self.programs, sample_counts, has_tiles),
        };
        cases.retain(|case| self.api.is_none_or(|api| case.api() == api));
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
            validation_layer: !self.no_validation_layer && !self.is_system(),
            ..DeviceSettings::default()
        }
    }

    fn worker(&self) -> Worker {
        Worker::new(self.choice.clone(), Duration::from_secs(self.timeout.into()))
    }
}

fn run_all(args: &Args, baseline: &Baseline, cases: &[Case]) -> Result<Vec<CaseResult>> {
    let bar = ProgressBar::new(cases.len() as u64);
    bar.set_style(ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {prefix:.red}{wide_msg}")?);
    let (next, failed) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let work = || {
        let mut runner = CaseRunner::new(args, baseline);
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
            let status = Status::failed(fault.message);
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

/// The names of the system's DLLs that the cases need.
fn identify_system(args: &Args, cases: &[Case]) -> Result<Vec<String>> {
    let (mut worker, apis) = (args.worker(), [Api::D3d12, Api::D3d11].into_iter());
    let identify = |api| {
        let hint = if cfg!(windows) && args.api.is_none() && args.choice.system.adapter.is_none() {
            "; --api tests one DLL alone"
        } else {
            ""
        };
        worker
            .identify(&Request::IdentifySystem(api))
            .map(|identity| identity.name)
            .map_err(|error| anyhow::anyhow!("{error}{hint}"))
    };
    apis.filter(|&api| cases.iter().any(|case| case.api() == api)).map(identify).collect()
}

pub fn run(args: &Args) -> Result<()> {
    let (start, validation_layer) = (Instant::now(), args.settings().validation_layer && !args.list);
    let device = (!args.is_system()).then(|| args.worker().identify(&Request::Identify { validation_layer }));
    let cases = args.cases(device.as_ref().and_then(|device| device.as_ref().ok()));
    if args.list {
        cases.iter().for_each(|case| say!("{}", case.name));
        return Ok(());
    }
    // A file that cannot be read or written is better known before the run than after it.
    let baseline = args.baseline.as_deref().map(Baseline::load).transpose()?.unwrap_or_default();
    args.junit.iter().chain(&args.save_baseline).try_for_each(|path| check_writable(path))?;
    let devices = device.map_or_else(|| identify_system(args, &cases), |device| Ok(vec![device?.name]))?;
    let results = run_all(args, &baseline, &cases)?;
    let adapter =
        args.choice.system.adapter.as_ref().map(|adapter| format!(" --adapter \"{adapter}\"")).unwrap_or_default();
    let summary = Summary {
        devices,
        settings: (!args.is_system()).then(|| args.settings()),
        rerun: format!("d3dcopy run{}{adapter}", if args.is_system() { " --system" } else { "" }),
        seed: args.seed,
        time: start.elapsed(),
        mended: baseline.mended(&results),
        results,
    };
    if args.json {
        say!("{:#}", summary.json());
    } else {
        summary.print();
    }
    args.junit.iter().try_for_each(|path| write_file(path, summary.junit().as_bytes()))?;
    args.save_baseline.iter().try_for_each(|path| write_file(path, summary.baseline().as_bytes()))?;
    let failed = summary.results.iter().filter(|result| result.has_failed()).count();
    ensure!(failed == 0, "{} failed", counted(failed, "case"));
    Ok(())
}
