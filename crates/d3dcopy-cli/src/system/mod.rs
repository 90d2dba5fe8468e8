//! The system's own Direct3D, whoever made it. None of our libraries take part in its calls.

#[cfg(not(windows))]
#[path = "absent.rs"]
mod platform;
#[cfg(windows)]
#[path = "windows/mod.rs"]
#[allow(unsafe_code)]
mod platform;

use std::collections::hash_map::{Entry, HashMap};

use d3dcopy_model::Shown;
use d3dcopy_model::portable::{Creation, Script, Standing};

pub use self::platform::{System, end_process_on_crash};
use crate::names::Api;

#[derive(Clone, Default, clap::Args)]
pub struct SystemChoice {
    /// Use the system's d3d12.dll and d3d11.dll instead of Vulkan. Only the Windows build can
    #[arg(long)]
    pub system: bool,
    /// With --system, the adapter: its index in DXGI, a part of its name, or `warp`
    #[arg(long, value_name = "NAME|INDEX|warp", requires = "system")]
    pub adapter: Option<String>,
}

/// The kinds of failure after which a process is of no more use.
pub const CRASH: &str = "crash";
pub const HANG: &str = "hang";
pub const REMOVED: &str = "the device was removed";

/// Why a script did not run to its end.
#[derive(Debug)]
pub enum Stop {
    /// D3D lets a device lack what it needs.
    Unsupported(String),
    /// Stops that probably have the same cause have the same kind.
    Failed { kind: String, detail: String },
}

impl Stop {
    pub fn failed(kind: impl ToString, detail: impl ToString) -> Self {
        Self::Failed { kind: kind.to_string(), detail: detail.to_string() }
    }
}

impl std::fmt::Display for Stop {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Unsupported(reason) => f.write_str(reason),
            Self::Failed { kind, detail } if detail.is_empty() => f.write_str(kind),
            Self::Failed { kind, detail } => write!(f, "{kind}: {detail}"),
        }
    }
}

impl std::error::Error for Stop {}

/// Each API's DLL and device, opened when it is first needed.
pub struct Systems {
    adapter: Option<String>,
    open: HashMap<Api, System>,
}

impl Systems {
    pub fn new(choice: &SystemChoice) -> Self {
        Self { adapter: choice.adapter.clone(), open: HashMap::new() }
    }

    pub fn get(&mut self, api: Api) -> Result<&mut System, Stop> {
        Ok(match self.open.entry(api) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(System::open(api, self.adapter.as_deref())?),
        })
    }
}

impl System {
    /// Runs a script if the device has what it needs, and returns what each reading showed.
    pub fn run(&mut self, script: &Script) -> Result<Vec<Shown>, Stop> {
        let review = script.review();
        if review.standing == Standing::Impossible {
            return Err(Stop::failed("Direct3D cannot run this scene", format!("it has {}", review.reason)));
        }
        match review.needs.iter().find(|need| !self.has(need)) {
            Some(need) => Err(Stop::Unsupported(format!("the device denies {need}"))),
            None => self.perform(script),
        }
    }

    /// Fails unless a creation gives `E_INVALIDARG`.
    pub fn refuses(&mut self, creation: &Creation) -> Result<(), Stop> {
        const E_INVALIDARG: u32 = 0x8007_0057;
        match self.create(creation)? {
            E_INVALIDARG => Ok(()),
            code => Err(Stop::failed(format!("an invalid creation gave {code:#x}"), "Windows gives E_INVALIDARG")),
        }
    }
}
