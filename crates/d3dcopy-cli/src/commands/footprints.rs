//! `d3dcopy footprints`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use d3dcopy_vk::{Dimension, Footprint, Format, ResourceDesc};
use serde_json::json;

use crate::names::parse_format;
use crate::output::{counted, table};
use crate::texture::{DdsFile, describe, long_chain_note, subresources};

#[derive(clap::Args)]
#[command(override_usage = "d3dcopy footprints [OPTIONS] <FILE.dds>
       d3dcopy footprints [OPTIONS] --format <FORMAT> --width <WIDTH>")]
pub struct Args {
    /// A DDS file to take the description from
    #[arg(value_name = "FILE.dds", required_unless_present_any = ["format", "width"])]
    #[arg(conflicts_with_all = ["format", "width", "height", "depth", "array_size", "mips"])]
    file: Option<PathBuf>,
    /// The texture's format
    #[arg(long, value_parser = parse_format, requires = "width")]
    format: Option<Format>,
    /// Texels across
    #[arg(long, requires = "format")]
    width: Option<u32>,
    /// Texels down; a 1D texture has none
    #[arg(long)]
    height: Option<u32>,
    /// The slices of a volume
    #[arg(long, requires = "height", conflicts_with = "array_size")]
    depth: Option<u16>,
    /// The slices of an array; 6 for each cube
    #[arg(long, default_value_t = 1)]
    array_size: u16,
    /// How many mips; 0 for the whole chain
    #[arg(long, default_value_t = 1)]
    mips: u16,
    /// The first subresource
    #[arg(long, default_value_t = 0)]
    first: u32,
    /// How many subresources [default: the rest]
    #[arg(long)]
    count: Option<u32>,
    /// Added to every offset, which wraps at 64 bits as in Direct3D
    #[arg(long, default_value_t = 0)]
    base_offset: u64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    /// Notes go to standard error, so that the JSON stays as it is.
    fn description(&self) -> Result<ResourceDesc> {
        if let Some(path) = &self.file {
            let file = DdsFile::open(path)?;
            file.print_notes();
            return Ok(file.desc);
        }
        let (format, width) = self.format.zip(self.width).context("give a file, or --format and --width")?;
        let mut desc = ResourceDesc::texture_2d(format, width, self.height.unwrap_or(1)).with_mips(self.mips);
        (desc.dimension, desc.depth_or_array_size) = match (self.height, self.depth) {
            (_, Some(depth)) => (Dimension::Texture3D, depth),
            (Some(_), None) => (Dimension::Texture2D, self.array_size),
            (None, None) => (Dimension::Texture1D, self.array_size),
        };
        let desc = desc.validate().context("Direct3D has no such texture")?;
        if let Some(note) = long_chain_note(&desc) {
            eprintln!("note: {note}");
        }
        Ok(desc)
    }
}

pub fn run(args: &Args) -> Result<()> {
    let desc = args.description()?;
    let total = desc.subresource_count();
    ensure!(args.first < total, "--first is {}, and the texture has {}", args.first, counted(total, "subresource"));
    let count = args.count.unwrap_or(total - args.first);
    let layout = desc.copyable_footprints(args.first, count, args.base_offset)?;
    let entries = subresources(&desc).enumerate().skip(args.first as usize).zip(&layout.subresources);

    const COLUMNS: [&str; 12] = [
        "subresource",
        "mip",
        "slice",
        "plane",
        "offset",
        "format",
        "width",
        "height",
        "depth",
        "row_pitch",
        "rows",
        "row_size",
    ];
    let rows = entries.map(|((index, at), entry)| {
        let Footprint { offset, format, width, height, depth, row_pitch } = entry.footprint;
        let row: [serde_json::Value; COLUMNS.len()] = [
            index.into(),
            at.mip.into(),
            at.slice.into(),
            at.plane.into(),
            offset.into(),
            format.name().into(),
            width.into(),
            height.into(),
            depth.into(),
            row_pitch.into(),
            entry.rows.into(),
            entry.row_size.into(),
        ];
        row
    });
    if args.json {
        let objects = rows.map(|row| serde_json::Value::from_iter(COLUMNS.into_iter().zip(row)));
        say!("{:#}", json!({ "total_bytes": layout.total_bytes, "subresources": objects.collect::<Vec<_>>() }));
    } else {
        let cells = rows.map(|row| row.map(|value| value.as_str().map_or_else(|| value.to_string(), str::to_owned)));
        say!("{}", describe(&desc));
        table(&std::iter::once(COLUMNS.map(str::to_owned)).chain(cells).collect::<Vec<_>>());
        say!("Total: {} bytes", layout.total_bytes);
    }
    Ok(())
}
