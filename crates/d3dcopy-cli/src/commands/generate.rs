//! `d3dcopy generate`: a texture to try the other commands on.

use std::path::PathBuf;

use anyhow::{Context, Result};
use d3dcopy_vk::{Format, ResourceDesc};

use crate::output::write_file;
use crate::texture::{Texture, describe};

#[derive(clap::Args)]
pub struct Args {
    /// The DDS file to write
    #[arg(value_name = "OUT.dds")]
    output: PathBuf,
}

/// Rings over a chequered gradient, at a position from 0 to 1 on each axis.
fn colour(u: f32, v: f32) -> [u8; 4] {
    let ring = ((u - 0.5).hypot(v - 0.5) * 40.0).cos() * 0.5 + 0.5;
    let shade = if ((u * 8.0) as u32 + (v * 8.0) as u32).is_multiple_of(2) { 1.0 } else { 0.75 };
    [u * shade, v * shade, ring * shade, 1.0].map(|level| (level * 255.0) as u8)
}

fn compressed_mip(side: u32) -> Result<Vec<u8>> {
    let centre = |texel: u32| (texel as f32 + 0.5) / side as f32;
    let pixels: Vec<u8> =
        (0..side * side).flat_map(|index| colour(centre(index % side), centre(index / side))).collect();
    let image = dds::ImageView::new(&pixels, dds::Size::new(side, side), dds::ColorFormat::RGBA_U8);
    let mut blocks = Vec::new();
    let image = image.context("the sample's pixels do not fill it")?;
    dds::encode(&mut blocks, image, dds::Format::BC1_UNORM, None, &dds::EncodeOptions::default())?;
    Ok(blocks)
}

pub fn run(args: &Args) -> Result<()> {
    const SIDE: u32 = 256;
    let desc = ResourceDesc::texture_2d(Format::BC1_UNORM, SIDE, SIDE).with_mips(0);
    let mips = (0..desc.mip_count()).map(|mip| compressed_mip(SIDE >> mip)).collect::<Result<_>>()?;
    write_file(&args.output, &Texture::new(desc, mips).to_dds()?)?;
    say!("Wrote   {}: {}", args.output.display(), describe(&desc));
    Ok(())
}
