//! `d3dcopy view`, on an X server of the test's own.

use std::process::{Child, Command, Stdio};

use d3dcopy_tests::{Screen, Window};

use crate::support::{Folder, Header, Outcome};

const RGBA8: u32 = 28;

/// The command and its window.
struct Viewer {
    child: Child,
    window: Window,
    display: String,
}

impl Viewer {
    fn show(folder: &Folder, file: &[u8]) -> Self {
        folder.write("in.dds", file);
        let screen = Screen::start();
        let mut command = folder.command(&["view", "in.dds", "--validation-layer"]);
        let child = command.env("DISPLAY", &screen.display).stdout(Stdio::null()).spawn().unwrap();
        Self { child, window: screen.top_window(), display: screen.display.clone() }
    }

    fn xdotool(&self, args: &[&str]) -> String {
        Outcome::of(Command::new("xdotool").args(args).env("DISPLAY", &self.display)).passed().stdout
    }

    fn press(&self, keys: &[&str]) {
        // No window manager is there to give it the focus.
        self.xdotool(&[&["windowfocus", "--sync", &self.window.id.to_string(), "key"], keys].concat());
    }

    fn quit(mut self, key: &str) {
        self.press(&[key]);
        assert!(self.child.wait().unwrap().success());
    }
}

impl Drop for Viewer {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// A texel says where it is. Those of odd columns are transparent.
fn texel(x: u32, y: u32, mip: u32, slice: u32) -> [u8; 4] {
    [x * 60, y * 60, 10 + mip * 100 + slice * 20, (1 - x % 2) * 255].map(|level| level as u8)
}

/// One slice of a mip of a texture whose side is 4.
fn square(mip: u32, slice: u32) -> impl Iterator<Item = u8> {
    let side = 4 >> mip;
    (0..side * side).flat_map(move |index| texel(index % side, index / side, mip, slice))
}

/// That slice, so many pixels across.
fn magnified(pixels: u32, mip: u32, slice: u32) -> impl Fn(u32, u32) -> [u8; 3] {
    move |x, y| *texel(x * (4 >> mip) / pixels, y * (4 >> mip) / pixels, mip, slice).first_chunk().unwrap()
}

#[test]
fn keys_choose_the_mip_and_the_slice_and_the_picture_follows_the_window() {
    let texels: Vec<u8> = (0..3).flat_map(|slice| (0..2).flat_map(move |mip| square(mip, slice))).collect();
    let header = Header::new(RGBA8, 4, 4).with(Header::MIPS, 2).with(Header::ARRAY_SIZE, 3);
    let folder = Folder::new();
    let viewer = Viewer::show(&folder, &header.file(&texels));
    viewer.window.assert_shows(magnified(512, 0, 0), 0);
    for (keys, mip, slice) in
        [(&["Right"][..], 0, 1), (&["Down", "Down"], 1, 1), (&["Left", "Left"], 1, 2), (&["Up"], 0, 2)]
    {
        viewer.press(keys);
        viewer.window.assert_shows(magnified(512, mip, slice), 0);
    }
    assert_eq!(viewer.xdotool(&["getwindowname", &viewer.window.id.to_string()]), "in.dds: mip 0/1, slice 2/2, 4x4\n");

    viewer.window.resize(48, 32);
    let opaque = |x: u32, y: u32| if (8..40).contains(&x) { magnified(32, 0, 2)(x - 8, y) } else { [32; 3] };
    viewer.window.assert_shows(opaque, 0);
    viewer.press(&["a"]);
    let chequered =
        |x: u32, y: u32| if matches!(x / 8, 2 | 4) { [[128, 192][y as usize / 8 % 2]; 3] } else { opaque(x, y) };
    viewer.window.assert_shows(chequered, 0);
    viewer.quit("Escape");
}

#[test]
fn a_volume_keeps_its_depth_from_mip_to_mip() {
    let texels: Vec<u8> = (0..2).flat_map(|mip| (0..4 >> mip).flat_map(move |slice| square(mip, slice))).collect();
    let folder = Folder::new();
    let viewer = Viewer::show(&folder, &Header::new(RGBA8, 4, 4).volume(4).with(Header::MIPS, 2).file(&texels));
    viewer.window.assert_shows(magnified(512, 0, 0), 0);
    viewer.press(&["Left", "Down"]);
    viewer.window.assert_shows(magnified(512, 1, 1), 0);
    viewer.quit("q");
}

#[test]
fn a_missing_file_or_display_is_an_error() {
    let folder = Folder::new();
    let view = || Outcome::of(folder.command(&["view", "in.dds"]).env_remove("DISPLAY"));
    view().failed(1, &["in.dds"]);
    folder.write("in.dds", Header::new(RGBA8, 1, 1).file(&[0; 4]));
    view().failed(1, &["DISPLAY"]);
}
