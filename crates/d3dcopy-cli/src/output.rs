//! Standard output, and files that appear whole or not at all.

use std::collections::BTreeMap;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::{fmt, fs};

use anyhow::{Context, Result, ensure};
use tempfile::TempPath;

/// `println!` that goes on when the reader has gone, as with `| head`.
macro_rules! say {
    ($($argument:tt)*) => { $crate::output::line(format_args!($($argument)*)) };
}

pub fn line(text: fmt::Arguments<'_>) {
    if let Err(error) = writeln!(std::io::stdout(), "{text}")
        && error.kind() != ErrorKind::BrokenPipe
    {
        eprintln!("error: cannot write to standard output: {error}");
        std::process::exit(1);
    }
}

/// `1 mip`, `2 mips`.
pub fn counted<N: fmt::Display + PartialEq + From<u8>>(count: N, noun: &str) -> String {
    format!("{count} {noun}{}", if count == N::from(1) { "" } else { "s" })
}

/// Prints rows with their columns aligned.
pub fn table<const N: usize>(rows: &[[String; N]]) {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: [usize; N] = std::array::from_fn(width);
    for row in rows {
        let cells: Vec<_> = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        say!("{}", cells.join("  ").trim_end());
    }
}

/// Files that are written beside their destinations, and take their places only when all are complete.
#[derive(Default)]
pub struct Files(BTreeMap<PathBuf, TempPath>);

impl Files {
    pub fn stage(&mut self, path: &Path, bytes: &[u8]) -> Result<()> {
        self.try_stage(path, bytes).with_context(|| format!("cannot write {}", path.display()))
    }

    fn try_stage(&mut self, path: &Path, bytes: &[u8]) -> Result<()> {
        let existing = fs::metadata(path).ok();
        ensure!(!path.is_dir(), "it is a folder; name a file");
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            // A pipe or a device must be written, not replaced.
            return Ok(fs::write(path, bytes)?);
        }
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        ensure!(!self.0.contains_key(&path), "two outputs have this name; give each its own");
        let folder = path.parent().filter(|folder| folder.is_dir()).context("its folder does not exist; create it")?;
        let mut file =
            tempfile::Builder::new().prefix(".d3dcopy").make_in(folder, |name| fs::File::create_new(name))?;
        file.write_all(bytes)?;
        if let Some(existing) = existing {
            file.as_file().set_permissions(existing.permissions())?;
        }
        // The file is closed, since a scene may have more outputs than a process may have open files.
        self.0.insert(path, file.into_temp_path());
        Ok(())
    }

    pub fn commit(self) -> Result<()> {
        for (path, file) in self.0 {
            file.persist(&path)
                .map_err(|failed| failed.error)
                .with_context(|| format!("cannot write {}", path.display()))?;
        }
        Ok(())
    }
}

/// Fails as `write_file` would, and leaves nothing behind.
pub fn check_writable(path: &Path) -> Result<()> {
    // A pipe is not tried, because opening and closing it would end its reader's input.
    let is_special = path.exists() && !path.is_file() && !path.is_dir();
    if is_special { Ok(()) } else { Files::default().stage(path, &[]) }
}

pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut files = Files::default();
    files.stage(path, bytes)?;
    files.commit()
}
