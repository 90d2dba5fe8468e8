//! Only Windows programs have a system Direct3D.

use d3dcopy_model::Shown;
use d3dcopy_model::portable::{Creation, Layouts, Need, Script};

use super::Stop;
use crate::names::Api;

pub enum System {}

pub fn end_process_on_crash() {}

impl System {
    pub fn open(_: Api, _: Option<&str>) -> Result<Self, Stop> {
        Err(Stop::failed(
            "--system needs the Windows build",
            "`scripts/windows` makes d3dcopy.exe, and `scripts/under-wine` runs it",
        ))
    }

    pub fn name(&self) -> &str {
        match *self {}
    }

    pub fn layouts(&self) -> &dyn Layouts {
        match *self {}
    }

    pub(super) fn has(&self, _: &Need) -> bool {
        match *self {}
    }

    pub(super) fn perform(&mut self, _: &Script) -> Result<Vec<Shown>, Stop> {
        match *self {}
    }

    pub(super) fn create(&mut self, _: &Creation) -> Result<u32, Stop> {
        match *self {}
    }
}
