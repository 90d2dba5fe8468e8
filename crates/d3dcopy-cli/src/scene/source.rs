//! A scene's text, however it was saved, and places in it.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};

pub const MAX_SCENE_BYTES: u64 = 4 << 20;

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
}

fn decode(bytes: &[u8]) -> Result<String> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, rest) = bytes.as_chunks();
        let text = String::from_utf16(&pairs.iter().copied().map(unit).collect::<Vec<_>>());
        text.ok().filter(|_| rest.is_empty()).context("its UTF-16 is damaged; save it again as UTF-8")
    };
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] => bail!("it is neither UTF-8 nor UTF-16; save it as UTF-8"),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        // TOML starts with an ASCII character, so a zero beside it tells the byte order.
        [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        [b'D', b'D', b'S', b' ', ..] => bail!("it is a DDS file, not a scene; `d3dcopy copy` takes those"),
        _ => std::str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
            let line = bytes[..error.valid_up_to()].split(|&byte| byte == b'\n').count();
            anyhow!(
                "line {line} has the byte {:#04x}, which is not UTF-8; save the file as UTF-8",
                bytes[error.valid_up_to()]
            )
        }),
    }
}

impl Source {
    pub fn new(path: &Path, text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Self { path: path.to_owned(), text, line_starts }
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
            decode(&bytes)
        };
        Ok(Self::new(path, &read().with_context(|| format!("cannot read {}", path.display()))?))
    }

    /// Resolves a path that the scene gives. It is relative to the scene's folder, and may have Windows' separators.
    pub fn resolve(&self, relative: &str) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(relative.replace('\\', "/"))
    }

    pub fn line(&self, at: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= at)
    }

    /// The file, line and column and the message, then that line with a mark under the place.
    pub fn locate(&self, mistake: &Mistake) -> String {
        const CONTEXT: usize = 100;
        let at = self.text.floor_char_boundary(mistake.at);
        let line = self.line(at);
        let start = self.line_starts[line - 1];
        let column = self.text[start..at].chars().count();
        let skipped = column.saturating_sub(CONTEXT);
        let characters = self.text[start..].chars().take_while(|&c| c != '\n').skip(skipped).take(2 * CONTEXT);
        let shown: String = characters.map(|c| if c.is_control() { ' ' } else { c }).collect();
        let message = mistake.message.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}");
        let mark = " ".repeat(column - skipped);
        format!("{}:{line}:{}: {message}\n    {shown}\n    {mark}^", self.path.display(), column + 1)
    }
}
