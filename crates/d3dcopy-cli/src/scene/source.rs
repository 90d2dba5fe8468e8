//! A scene's text, and places in it.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::encoding::decode;
use crate::excerpt;

pub const MAX_SCENE_BYTES: u64 = 4 << 20;
const STRIDE: usize = 1024;

/// Something wrong at a byte offset of the text.
#[derive(Debug)]
pub struct Mistake {
    pub at: usize,
    pub message: String,
}

impl Mistake {
    pub fn new(at: usize, message: impl ToString) -> Self {
        Self { at, message: message.to_string() }
    }
}

pub struct Source {
    pub path: PathBuf,
    pub text: String,
    line_starts: Vec<usize>,
    /// How many characters start before each multiple of `STRIDE`. One long line may hold thousands of mistakes, and
    /// each needs its column.
    characters: Vec<usize>,
}

fn count_characters(utf8: &[u8]) -> usize {
    utf8.iter().filter(|&byte| byte & 0xc0 != 0x80).count()
}

impl Source {
    pub fn new(path: &Path, text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let mut characters = vec![0];
        for chunk in text.as_bytes().chunks(STRIDE) {
            characters.push(characters[characters.len() - 1] + count_characters(chunk));
        }
        Self { path: path.to_owned(), text, line_starts, characters }
    }

    pub fn load(path: &Path) -> Result<Self> {
        let read = || {
            let mut bytes = Vec::new();
            std::fs::File::open(path)?.take(MAX_SCENE_BYTES + 1).read_to_end(&mut bytes)?;
            let limit = MAX_SCENE_BYTES >> 20;
            ensure!(
                bytes.len() as u64 <= MAX_SCENE_BYTES,
                "a scene holds at most {limit} MiB; keep large data in DDS files"
            );
            Ok(bytes)
        };
        Self::from_bytes(path, &read().with_context(|| format!("cannot read {}", path.display()))?)
    }

    pub fn from_bytes(path: &Path, bytes: &[u8]) -> Result<Self> {
        let (text, stray) = decode(bytes).with_context(|| format!("cannot read {}", path.display()))?;
        let source = Self::new(path, &text);
        let Some(stray) = stray else { return Ok(source) };
        // `new` shortens the line ends before the place, which moves it.
        let at = Self::new(path, &text[..stray.at]).text.len();
        let message =
            format!("the byte {:#04x} is not UTF-8, and is not in a comment; save the file as UTF-8", stray.byte);
        bail!(source.locate(&Mistake::new(at, message)))
    }

    /// Resolves a path that the scene gives. It is relative to the scene's folder, and may have Windows' separators.
    pub fn resolve(&self, relative: &str) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(relative.replace('\\', "/"))
    }

    pub fn line(&self, at: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= at)
    }

    fn characters_before(&self, at: usize) -> usize {
        self.characters[at / STRIDE] + count_characters(&self.text.as_bytes()[at - at % STRIDE..at])
    }

    /// The file, line and column and the message, then that part of the line with a mark under the place.
    pub fn locate(&self, mistake: &Mistake) -> String {
        let at = self.text.floor_char_boundary(mistake.at);
        let line = self.line(at);
        let (start, end) =
            (self.line_starts[line - 1], self.line_starts.get(line).map_or(self.text.len(), |next| next - 1));
        let column = self.characters_before(at) - self.characters_before(start) + 1;
        let (shown, indent) = excerpt::window(&self.text[start..end], at - start);
        let shown = shown.replace(char::is_control, " ");
        let message = excerpt::message(&mistake.message).replace(|c: char| c.is_control() && c != '\n', "\u{fffd}");
        format!("{}:{line}:{column}: {message}\n    {shown}\n    {:indent$}^", self.path.display(), "")
    }
}
