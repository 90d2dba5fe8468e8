//! Which part of a texture is on show, and how it looks in a window.

use crate::texture::Texture;
use crate::texture::rgba::Image;

const BACKGROUND: [u8; 4] = [32, 32, 32, 255];

pub struct Picture {
    texture: Texture,
    mip: u32,
    /// The mip's array slices, or the slices of a volume.
    images: Vec<Image>,
    slice: usize,
    pub shows_alpha: bool,
}

impl Picture {
    pub fn new(texture: Texture) -> Self {
        Self { images: texture.images(0), texture, mip: 0, slice: 0, shows_alpha: false }
    }

    /// Moves to another mip, and stops at the first and the last.
    pub fn step_mip(&mut self, by: i32) {
        let mip = self.mip.saturating_add_signed(by).min(self.texture.desc.mip_count() - 1);
        if mip != self.mip {
            let images = self.texture.images(mip);
            // A volume's mips have fewer slices, so this keeps to the same depth.
            self.slice = self.slice * images.len() / self.images.len();
            (self.mip, self.images) = (mip, images);
        }
    }

    /// Moves to another slice, and wraps around at the first and the last.
    pub fn step_slice(&mut self, by: isize) {
        self.slice = (self.slice as isize + by).rem_euclid(self.images.len() as isize) as usize;
    }

    pub fn caption(&self) -> String {
        let Image { width, height, .. } = self.images[self.slice];
        let (last_mip, last_slice) = (self.texture.desc.mip_count() - 1, self.images.len() - 1);
        format!("mip {}/{last_mip}, slice {}/{last_slice}, {width}x{height}", self.mip, self.slice)
    }

    /// The top mip's size, doubled or halved until it suits a screen.
    pub fn comfortable_size(&self) -> [u32; 2] {
        const LONGEST_SIDE_LOG2: u32 = 9;
        let size = [self.texture.desc.width as u32, self.texture.desc.height];
        let log2 = size[0].max(size[1]).next_power_of_two().ilog2();
        size.map(|side| (side << LONGEST_SIDE_LOG2 >> log2).max(32))
    }

    /// The slice, as large as fits and in the middle, with hard edges between texels.
    pub fn fitted(&self, width: usize, height: usize) -> Image {
        let source = &self.images[self.slice];
        let across = width.min(source.width * height / source.height).max(1);
        // A 1D texture is stretched to the full height, or it would be too thin to see.
        let down = if source.height == 1 { height } else { height.min(source.height * width / source.width).max(1) };
        let mut scaled = Image::filled(across, down, BACKGROUND);
        for (index, pixel) in scaled.pixels.iter_mut().enumerate() {
            let (x, y) = (index % across, index / across);
            let texel = source.pixels[y * source.height / down * source.width + x * source.width / across];
            let alpha = if self.shows_alpha { usize::from(texel[3]) } else { 255 };
            let square = if (x / 8 + y / 8).is_multiple_of(2) { 192 } else { 128 };
            for (channel, level) in pixel[..3].iter_mut().zip(texel) {
                *channel = ((usize::from(level) * alpha + square * (255 - alpha)) / 255) as u8;
            }
        }
        let mut frame = Image::filled(width, height, BACKGROUND);
        frame.paste(&scaled, (width - across) / 2, (height - down) / 2);
        frame
    }
}
