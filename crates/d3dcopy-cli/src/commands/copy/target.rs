//! The texture that receives a copy in another format.

use anyhow::{Result, anyhow, bail};
use d3dcopy_vk::{Format, ResourceDesc, Subresource};

use crate::texture::describe;

pub struct Target {
    pub desc: ResourceDesc,
    /// Why `CopyResource` cannot be used, if some mip has different numbers of blocks in the two textures. The target
    /// is then enlarged until each of its mips holds the source's.
    pub mismatch: Option<String>,
}

fn blocks(desc: &ResourceDesc, mip: u32) -> (u64, u64) {
    let extent = desc.block_extent(Subresource { mip, ..Subresource::default() });
    (extent.width, extent.height.into())
}

impl Target {
    pub fn new(source: &ResourceDesc, format: Format) -> Result<Self> {
        if !source.format.is_copy_compatible(format) {
            let fitting = Format::ALL.iter().filter(|other| source.format.is_copy_compatible(**other));
            let names: Vec<_> = fitting.map(|format| format.name()).collect();
            bail!(
                "Direct3D cannot copy {} to {format}, since copies never convert; use one of {}",
                source.format,
                names.join(", ")
            );
        }
        let mut desc = *source;
        desc.format = format;
        if format.is_block_compressed() != source.format.is_block_compressed() {
            let (width, height) = blocks(source, 0);
            let side = if format.is_block_compressed() { 4 } else { 1 };
            (desc.width, desc.height) = (width * side, (height * side) as u32);
        }
        // The chains can differ because a compressed mip rounds its size up to whole blocks, and an uncompressed one
        // rounds down.
        let parting = (0..source.mip_count()).find(|&mip| blocks(source, mip) != blocks(&desc, mip));
        let mismatch = parting.map(|mip| {
            let (from, to) = (blocks(source, mip), blocks(&desc, mip));
            format!(
                "mip {mip} has {}x{} blocks, and that of a {}x{} {format} texture has {}x{}, which CopyResource refuses",
                from.0, from.1, desc.width, desc.height, to.0, to.1
            )
        });
        for mip in 0..source.mip_count() {
            let (needed, room) = (blocks(source, mip), blocks(&desc, mip));
            if room.0 < needed.0 {
                desc.width = needed.0 << mip;
            }
            if room.1 < needed.1 {
                desc.height = (needed.1 << mip) as u32;
            }
        }
        desc.validate().map_err(|error| {
            anyhow!(
                "the copy would be {}, which Direct3D does not allow: {error}; choose another format",
                describe(&desc)
            )
        })?;
        Ok(Self { desc, mismatch })
    }
}
