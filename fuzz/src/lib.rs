//! The command's readers. The command has no library, so its files are compiled again here.
#![expect(dead_code, unused_imports, reason = "the targets call only the readers in those files")]

#[macro_use]
#[path = "../../crates/d3dcopy-cli/src/output.rs"]
mod output;

#[path = "../../crates/d3dcopy-cli/src/excerpt.rs"]
mod excerpt;
#[path = "../../crates/d3dcopy-cli/src/gpu.rs"]
mod gpu;
#[path = "../../crates/d3dcopy-cli/src/names.rs"]
mod names;
#[path = "../../crates/d3dcopy-cli/src/report.rs"]
mod report;
#[path = "../../crates/d3dcopy-cli/src/scene/mod.rs"]
pub mod scene;
#[path = "../../crates/d3dcopy-cli/src/system/mod.rs"]
mod system;
#[path = "../../crates/d3dcopy-cli/src/commands/copy/target.rs"]
pub mod target;
#[path = "../../crates/d3dcopy-cli/src/texture/mod.rs"]
pub mod texture;
