//! Runs the command in a folder of its own, and makes DDS files without its code.

use std::path::PathBuf;
use std::process::Command;

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    #[track_caller]
    pub fn passed(self) -> Self {
        assert_eq!(self.status, Some(0), "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn failed(self, status: i32, words: &[&str]) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        assert_holds(&self.stderr, words);
        self
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

#[track_caller]
pub fn assert_holds(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "{word:?} is not in:\n{text}");
    }
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_d3dcopy"));
        command.args(args).current_dir(self.0.path());
        command
    }

    pub fn run(&self, args: &[&str]) -> Outcome {
        Outcome::of(&mut self.command(args))
    }

    /// A PNG's width, height and RGBA bytes.
    pub fn png(&self, name: &str) -> (u32, u32, Vec<u8>) {
        let mut reader = png::Decoder::new(std::io::Cursor::new(self.read(name))).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut pixels).unwrap();
        (frame.width, frame.height, pixels)
    }
}

pub fn noise(len: usize) -> Vec<u8> {
    (0..len as u32).map(|index| (index.wrapping_add(1).wrapping_mul(2_654_435_761) >> 17) as u8).collect()
}

/// The 32-bit words of a DDS header, from the magic number on.
#[derive(Clone)]
pub struct Header(pub Vec<u32>);

impl Header {
    pub const HEIGHT: usize = 3;
    pub const WIDTH: usize = 4;
    pub const MIPS: usize = 7;
    pub const FORMAT: usize = 32;
    pub const ARRAY_SIZE: usize = 35;

    pub fn legacy(width: u32, height: u32, pixel_format: [u32; 7]) -> Self {
        let mut words = vec![0; 32];
        words[..8].copy_from_slice(&[u32::from_le_bytes(*b"DDS "), 124, 0x2_1007, height, width, 0, 0, 1]);
        words[19] = 32;
        words[20..27].copy_from_slice(&pixel_format);
        words[27] = 0x1000;
        Self(words)
    }

    pub fn four_cc(width: u32, height: u32, code: &[u8; 4]) -> Self {
        Self::legacy(width, height, [4, u32::from_le_bytes(*code), 0, 0, 0, 0, 0])
    }

    pub fn new(format: u32, width: u32, height: u32) -> Self {
        let mut header = Self::four_cc(width, height, b"DX10");
        header.0.extend([format, 3, 0, 1, 0]);
        header
    }

    pub fn with(mut self, word: usize, value: u32) -> Self {
        self.0[word] = value;
        self
    }

    pub fn cube(self) -> Self {
        self.with(34, 4)
    }

    pub fn one_dimensional(self) -> Self {
        self.with(33, 2)
    }

    pub fn volume(self, depth: u32) -> Self {
        self.with(2, 0x82_1007).with(6, depth).with(33, 4)
    }

    pub fn file(&self, texels: &[u8]) -> Vec<u8> {
        self.0.iter().flat_map(|word| word.to_le_bytes()).chain(texels.iter().copied()).collect()
    }

    /// A file's header and its texels.
    pub fn split(file: &[u8]) -> (Self, &[u8]) {
        let (header, texels) = file.split_at(if &file[84..88] == b"DX10" { 148 } else { 128 });
        (Self(header.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect()), texels)
    }
}
