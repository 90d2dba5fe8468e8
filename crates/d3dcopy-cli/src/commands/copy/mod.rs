//! `d3dcopy copy`.

mod d3d11;
mod d3d12;
mod target;

use std::path::PathBuf;

use anyhow::{Result, bail};
use d3dcopy_vk::{Device, Format, Subresource};

use self::target::Target;
use crate::gpu::DeviceArgs;
use crate::names::{Api, parse_format};
use crate::output::{Files, counted};
use crate::texture::{Texture, block_bytes, describe, long_chain_note, subresources};

#[derive(clap::Args)]
pub struct Args {
    /// The DDS file to read
    #[arg(value_name = "IN.dds")]
    input: PathBuf,
    /// The DDS file to write
    #[arg(value_name = "OUT.dds")]
    output: PathBuf,
    /// Copy into a texture of this format, such as R32G32_UINT for BC1. The bits are kept, never converted
    #[arg(long = "as", value_name = "FORMAT", value_parser = parse_format)]
    format: Option<Format>,
    /// Also write the top mip of the result as a picture
    #[arg(long, value_name = "PREVIEW.png")]
    png: Option<PathBuf>,
    /// Whose calls and rules to use
    #[arg(long, value_enum, default_value = "d3d12", ignore_case = true)]
    api: Api,
    #[command(flatten)]
    device: DeviceArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let source = Texture::load(&args.input)?;
    let target = Target::new(&source.desc, args.format.unwrap_or(source.desc.format))?;
    let (copy, device_name, counters) = args.device.watched(|options| {
        let device = Device::open(&options)?;
        let copy = match args.api {
            Api::D3d12 => d3d12::copy(&device, &source, &target)?,
            Api::D3d11 => d3d11::copy(&device, &source, &target)?,
        };
        Ok((source.with_contents_of(copy), device.adapter().name.clone(), device.counters()))
    })?;
    verify(&source, &copy)?;

    let mut files = Files::default();
    files.stage(&args.output, &copy.to_dds()?)?;
    if let Some(path) = &args.png {
        files.stage(path, &copy.preview().to_png()?)?;
    }
    files.commit()?;
    // The note on the source has been printed, and would be the same.
    if let Some(note) = long_chain_note(&copy.desc).filter(|note| Some(note) != long_chain_note(&source.desc).as_ref())
    {
        eprintln!("note: {}: {note}", args.output.display());
    }

    let kind = |texture: &Texture| {
        format!("{}{}", describe(&texture.desc), if texture.is_cube { ", as cube faces" } else { "" })
    };
    say!("Read    {}: {}", args.input.display(), kind(&source));
    say!("Device  {device_name}");
    let call = match (args.api, &target.mismatch) {
        (Api::D3d12, None) => "D3D12's CopyResource",
        (Api::D3d11, None) => "D3D11's CopyResource",
        (Api::D3d12, Some(_)) => "D3D12's CopyTextureRegion",
        (Api::D3d11, Some(_)) => "D3D11's CopySubresourceRegion",
    };
    say!("Copied  by {call}; with the upload and the readback, {}", counted(counters.commands, "Vulkan copy command"));
    if let Some(mismatch) = &target.mismatch {
        say!("Padded  with zeros: {mismatch}");
    }
    say!(
        "Wrote   {}: {}; all {} bytes came back the same",
        args.output.display(),
        kind(&copy),
        source.desc.packed_size()
    );
    if let Some(path) = &args.png {
        say!("Wrote   {}", path.display());
    }
    Ok(())
}

/// Checks that each row of the copy starts with the same row of the source. The copy may be larger than the source.
fn verify(source: &Texture, copy: &Texture) -> Result<()> {
    for ((at, sent), received) in subresources(&source.desc).zip(&source.subresources).zip(&copy.subresources) {
        let (from, to) = (source.desc.block_extent(at), copy.desc.block_extent(at));
        let [sent_row, received_row] =
            [from, to].map(|extent| extent.width as usize * block_bytes(&source.desc, at.plane));
        let slices =
            sent.chunks(sent_row * from.height as usize).zip(received.chunks(received_row * to.height as usize));
        let mut rows = slices.flat_map(|(sent, received)| sent.chunks(sent_row).zip(received.chunks(received_row)));
        if let Some(row) = rows.position(|(sent, received)| !received.starts_with(sent)) {
            let Subresource { mip, slice, plane } = at;
            bail!(
                "the device changed row {row} of mip {mip}, slice {slice}, plane {plane}, so nothing was written; \
                 `d3dcopy check` tests the driver"
            );
        }
    }
    Ok(())
}
