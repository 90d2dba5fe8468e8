//! Runs scripts, compilers and the programs that they build.

use std::path::{Path, PathBuf};
use std::process::Command;

/// The repository's root.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// One of the repository's scripts.
pub fn script(name: &str) -> Command {
    Command::new(root().join("scripts").join(name))
}

/// Runs a command that must succeed, and returns its standard output and standard error.
#[track_caller]
pub fn succeed(command: &mut Command) -> (String, String) {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?}: {}\n{stdout}{stderr}", output.status);
    (stdout, stderr)
}

/// Builds the libraries that only C can link, which `cargo test` does not, and returns their folder.
pub fn build_libraries(target_tmpdir: &str) -> PathBuf {
    let (target, mut cargo) = (Path::new(target_tmpdir).parent().unwrap(), Command::new(env!("CARGO")));
    // These are the packages and the features of the tests, so all that they depend on has been built.
    cargo.args(["build", "--workspace", "--all-features", "--lib", "--examples", "--target-dir"]).arg(target);
    succeed(cargo.current_dir(root()));
    target.join("debug")
}
