//! Runs many generated programs under every capability mask.
//!
//! `D3DCOPY_PROGRAMS` is how many each test runs, over all masks, and `D3DCOPY_SEED` is the first seed. The seed
//! chooses the mask, so a failure's seed with `D3DCOPY_PROGRAMS=1` runs just that program again.
//! To find the seed that crashes a driver, set `RUST_LOG=info`.

use std::time::Duration;

use d3dcopy_model::{Failure, Mask, Program, Run, Runner, d3d11};
use d3dcopy_tests::Watch;
use d3dcopy_vk::{DeviceOptions, Validation};

/// A failure that the layer reports is slow to shrink, as each attempt takes a new device.
const SHRINKING_TIME: Duration = Duration::from_secs(5);

fn setting(name: &str) -> Option<u64> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} is {text:?}, and must be a number")))
}

/// A runner under the validation layer, on the device that the other tests use.
pub fn runner(mask: &Mask) -> Runner {
    // Shrinking repeats a message hundreds of times, which would bury the report.
    let _ = env_logger::Builder::from_env(env_logger::Env::default().default_filter_or("off")).try_init();
    Runner::new(mask.apply(Watch::default().options(DeviceOptions::new())))
}

/// A program of either API.
pub trait Checked: std::fmt::Display + Sized {
    /// Its run, or else the smallest program that fails in the same way.
    fn check_on(&self, runner: &mut Runner) -> Result<Run, Box<(Self, Failure)>>;
}

impl Checked for Program {
    fn check_on(&self, runner: &mut Runner) -> Result<Run, Box<(Self, Failure)>> {
        runner.check(self).map_err(|failure| Box::new(runner.shrink(self, failure, SHRINKING_TIME)))
    }
}

impl Checked for d3d11::Program {
    fn check_on(&self, runner: &mut Runner) -> Result<Run, Box<(Self, Failure)>> {
        runner.check_d3d11(self).map_err(|failure| Box::new(runner.shrink_d3d11(self, failure, SHRINKING_TIME)))
    }
}

/// The seeds of a campaign that go with one of the masks.
pub fn seeds(mask: usize, usual_count: u64) -> impl Iterator<Item = u64> {
    let first = setting("D3DCOPY_SEED").unwrap_or(0);
    let all = (0..setting("D3DCOPY_PROGRAMS").unwrap_or(usual_count)).map(move |step| first.wrapping_add(step));
    all.filter(move |seed| seed % Mask::ALL.len() as u64 == mask as u64)
}

/// Whether there are at least `usual_count` programs, which is what a test needs to expect full coverage.
pub fn is_full(usual_count: u64) -> bool {
    setting("D3DCOPY_PROGRAMS").is_none_or(|count| count >= usual_count)
}

/// Checks the programs, shows each run to `observe`, and panics with each mask's first failure, shrunk.
///
/// Returns whether the campaign [is full](is_full).
pub fn check<P: Checked>(
    generate: fn(u64, Validation) -> P,
    validation: Validation,
    usual_count: u64,
    observe: impl FnMut(&Run),
) -> bool {
    check_with(runner, |seed, validation, _| generate(seed, validation), validation, usual_count, observe)
}

/// The same on other runners, and with programs that may depend on the device.
pub fn check_with<P: Checked>(
    runner: impl Fn(&Mask) -> Runner,
    generate: impl Fn(u64, Validation, &mut Runner) -> P,
    validation: Validation,
    usual_count: u64,
    mut observe: impl FnMut(&Run),
) -> bool {
    let mut reports = Vec::new();
    for (index, mask) in Mask::ALL.iter().enumerate() {
        let mut runner = runner(mask);
        let failure = seeds(index, usual_count).find_map(|seed| {
            log::info!("{validation:?}, seed {seed}");
            let (program, failure) =
                *generate(seed, validation, &mut runner).check_on(&mut runner).map(|run| observe(&run)).err()?;
            Some(format!("D3DCOPY_SEED={seed}, mask {}: {failure}\n{program}", mask.name()))
        });
        reports.extend(failure);
        reports.extend(runner.close().err().map(|failure| format!("closing, mask {}: {failure}", mask.name())));
    }
    assert!(reports.is_empty(), "\n{}", reports.join("\n"));
    is_full(usual_count)
}
