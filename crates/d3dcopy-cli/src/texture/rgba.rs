//! Texels of any format as 8-bit RGBA, for people to look at.

use anyhow::Result;
use d3dcopy_vk::{Channel, Format, Numeric, Subresource};
use dds::header::DxgiFormat;

use super::Texture;

pub struct Image {
    pub width: usize,
    pub height: usize,
    /// Rows from the top.
    pub pixels: Vec<[u8; 4]>,
}

impl Image {
    pub fn filled(width: usize, height: usize, pixel: [u8; 4]) -> Self {
        Self { width, height, pixels: vec![pixel; width * height] }
    }

    /// Decodes one slice of packed texels. A format with no colours of its own shows its leading bytes.
    pub fn decode(format: Format, width: usize, height: usize, bytes: &[u8]) -> Self {
        let mut image = Self::filled(width, height, [0, 0, 0, 255]);
        if image.decode_colours(format, bytes).is_none() {
            let size =
                if format.is_planar_video() { 1 } else { format.block().map_or(1, |block| block.bytes as usize) };
            image
                .pixels
                .iter_mut()
                .zip(bytes.chunks_exact(size))
                .for_each(|(pixel, texel)| *pixel = plain(format, texel));
        }
        image
    }

    fn decode_colours(&mut self, format: Format, mut bytes: &[u8]) -> Option<()> {
        let format = dds::Format::from_dxgi(DxgiFormat::try_from(format.number()).ok()?)?;
        let size = dds::Size::new(self.width as u32, self.height as u32);
        let view = dds::ImageViewMut::new(self.pixels.as_flattened_mut(), size, dds::ColorFormat::RGBA_U8)?;
        dds::decode(&mut bytes, view, format, &dds::DecodeOptions::default()).ok()
    }

    /// Puts `other`, which must fit, with its corner at this position.
    pub fn paste(&mut self, other: &Image, x: usize, y: usize) {
        for (row, pixels) in other.pixels.chunks(other.width).enumerate() {
            self.pixels[(y + row) * self.width + x..][..other.width].copy_from_slice(pixels);
        }
    }

    pub fn to_png(&self) -> Result<Vec<u8>> {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.width.try_into()?, self.height.try_into()?);
        encoder.set_color(png::ColorType::Rgba);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        writer.finish()?;
        Ok(file)
    }
}

/// Each channel scaled to eight bits. Integers are opaque, since their fourth channel is seldom an alpha.
fn plain(format: Format, texel: &[u8]) -> [u8; 4] {
    if format.channels().is_empty() {
        return [texel[0], texel[0], texel[0], 255];
    }
    let mut bits = texel.iter().rev().fold(0_u128, |bits, &byte| bits << 8 | u128::from(byte));
    let mut pixel = [0, 0, 0, 255];
    for &(channel, width) in format.channels() {
        let max = (1_u128 << width) - 1;
        let level = if width == 32 && format.numeric() == Numeric::Float {
            (f32::from_bits(bits as u32) * 255.0).round() as u8
        } else {
            (((bits & max) * 255 + max / 2) / max) as u8
        };
        match channel {
            Channel::R if format.channels().len() == 1 => pixel[..3].fill(level),
            Channel::R => pixel[0] = level,
            Channel::G => pixel[1] = level,
            Channel::B => pixel[2] = level,
            _ => {}
        }
        bits >>= width;
    }
    pixel
}

impl Texture {
    /// One mip as images: one for each array slice, or for each slice of a volume.
    pub fn images(&self, mip: u32) -> Vec<Image> {
        let extent = self.desc.mip_extent(mip);
        let slices = (0..self.desc.array_size()).filter_map(|slice| {
            self.desc
                .subresource_index(Subresource { mip, slice, plane: 0 })
                .map(|index| self.joined_at(index as usize))
        });
        let decode =
            |bytes: &[u8]| Image::decode(self.desc.format, extent.width as usize, extent.height as usize, bytes);
        slices
            .flat_map(|bytes| bytes.chunks(bytes.len() / extent.depth as usize).map(decode).collect::<Vec<_>>())
            .collect()
    }

    /// The top mip, with its slices in a grid.
    pub fn preview(&self) -> Image {
        let images = self.images(0);
        let (width, height) = (self.desc.width as usize, self.desc.height as usize);
        let columns = if height == 1 { 1 } else { (images.len() - 1).isqrt() + 1 };
        let mut sheet = Image::filled(columns * width, images.len().div_ceil(columns) * height, [0; 4]);
        for (index, image) in images.iter().enumerate() {
            sheet.paste(image, index % columns * width, index / columns * height);
        }
        sheet
    }
}
