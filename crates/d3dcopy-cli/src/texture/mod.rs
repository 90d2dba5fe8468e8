//! Textures in host memory, and their files.

mod dds_file;
pub mod rgba;

use d3dcopy_vk::{Dimension, Format, ResourceDesc, Subresource};

pub use self::dds_file::DdsFile;
use crate::output::counted;

pub struct Texture {
    /// A valid description with one sample.
    pub desc: ResourceDesc,
    /// Whether every six slices are the faces of a cube.
    pub is_cube: bool,
    /// The bytes of each subresource, in D3D12's order and with no padding. Each plane is a subresource of its own.
    pub subresources: Vec<Vec<u8>>,
    /// The header that it was read with, which is written again so that a legacy file stays one.
    header: Option<dds::header::Header>,
}

/// The bytes in a block of one plane.
pub fn block_bytes(desc: &ResourceDesc, plane: u32) -> usize {
    desc.plane_format(plane).block().map_or(1, |block| block.bytes as usize)
}

/// The bytes in one sample of a subresource.
pub fn packed_bytes(desc: &ResourceDesc, subresource: Subresource) -> usize {
    desc.block_extent(subresource).count() as usize * block_bytes(desc, subresource.plane)
}

pub fn subresources(desc: &ResourceDesc) -> impl Iterator<Item = Subresource> {
    (0..desc.subresource_count()).filter_map(|index| desc.subresource(index))
}

/// Such as `64x64 BC1_UNORM, 6 slices, 7 mips`.
pub fn describe(desc: &ResourceDesc) -> String {
    let (width, height) = (desc.width, desc.height);
    let size = match desc.dimension {
        Dimension::Buffer => return format!("a buffer of {}", counted(width, "byte")),
        Dimension::Texture1D => format!("{width}-texel"),
        Dimension::Texture2D => format!("{width}x{height}"),
        Dimension::Texture3D => format!("{width}x{height}x{}", desc.depth()),
    };
    let counts = [
        (desc.array_size(), "slice"),
        (desc.mip_count(), "mip"),
        (desc.format.plane_count(), "plane"),
        (desc.sample_count, "sample"),
    ];
    let counts = counts.into_iter().filter(|(count, _)| *count > 1).map(|(count, noun)| format!(", {count} {noun}s"));
    format!("{size} {}{}", desc.format, counts.collect::<String>())
}

/// Says so if the mips go on past the one that has a single texel.
pub fn long_chain_note(desc: &ResourceDesc) -> Option<String> {
    let (mips, full) = (desc.mip_count(), desc.full_mip_count());
    (mips > full).then(|| {
        format!("there are {mips} mips, and a full chain of this size has {full}; each further mip is one texel")
    })
}

/// The bytes of a texel that interleaves depth and stencil, and how many of them are depth.
fn interleaving(format: Format) -> Option<(usize, usize)> {
    format.has_stencil().then(|| if format.group() == Format::R24G8_TYPELESS { (4, 3) } else { (8, 4) })
}

/// The bytes of one mip of one slice with its planes together.
fn joined_bytes(desc: &ResourceDesc, mip: u32) -> usize {
    let plane = |plane| packed_bytes(desc, Subresource { mip, slice: 0, plane });
    match interleaving(desc.format) {
        Some((texel, _)) => plane(1) * texel,
        // Direct3D gives NV11 twice the room of its luma, and the chroma fills only half of the rest.
        None if desc.format == Format::NV11 => plane(0) * 2,
        None => (0..desc.format.plane_count()).map(plane).sum(),
    }
}

/// The total size in bytes of what [`Texture::joined`] returns.
pub fn joined_size(desc: &ResourceDesc) -> u64 {
    (0..desc.mip_count()).map(|mip| joined_bytes(desc, mip) as u64).sum::<u64>() * u64::from(desc.array_size())
}

impl Texture {
    pub fn new(desc: ResourceDesc, subresources: Vec<Vec<u8>>) -> Self {
        Self { desc, is_cube: false, subresources, header: None }
    }

    /// The inverse of [`Texture::joined`]. Each part must be as long as its planes need.
    pub fn from_joined(desc: ResourceDesc, joined: &[impl AsRef<[u8]>]) -> Self {
        let split = |(index, subresource): (usize, Subresource)| {
            let bytes = joined[index % joined.len()].as_ref();
            let size = |plane| packed_bytes(&desc, Subresource { plane, ..subresource });
            match (interleaving(desc.format), subresource.plane) {
                (Some((texel, depth)), 0) => {
                    let widened = |texel: &[u8]| [texel[0], texel[1], texel[2], if depth == 4 { texel[3] } else { 0 }];
                    bytes.chunks_exact(texel).flat_map(widened).collect()
                }
                (Some((texel, depth)), _) => bytes.chunks_exact(texel).map(|texel| texel[depth]).collect(),
                (None, plane) => bytes[(0..plane).map(size).sum()..][..size(plane)].to_vec(),
            }
        };
        Self::new(desc, subresources(&desc).enumerate().map(split).collect())
    }

    /// Each mip of each slice with its planes together, as DDS files and D3D11 have them.
    pub fn joined(&self) -> Vec<Vec<u8>> {
        (0..self.subresources_per_plane()).map(|index| self.joined_at(index)).collect()
    }

    fn subresources_per_plane(&self) -> usize {
        (self.desc.mip_count() * self.desc.array_size()) as usize
    }

    fn joined_at(&self, index: usize) -> Vec<u8> {
        let planes = self.subresources[index..].iter().step_by(self.subresources_per_plane());
        let planes: Vec<&[u8]> = planes.map(Vec::as_slice).collect();
        let size = joined_bytes(&self.desc, index as u32 % self.desc.mip_count());
        let Some((texel, depth)) = interleaving(self.desc.format) else {
            let mut bytes = planes.concat();
            bytes.resize(size, 0);
            return bytes;
        };
        let mut bytes = vec![0; size];
        for ((texel, value), stencil) in bytes.chunks_exact_mut(texel).zip(planes[0].chunks(4)).zip(planes[1]) {
            texel[..depth].copy_from_slice(&value[..depth]);
            texel[depth] = *stencil;
        }
        bytes
    }

    /// All its bytes: [`Texture::joined`] if `joins_planes`, or else its subresources.
    pub fn bytes(&self, joins_planes: bool) -> Vec<u8> {
        if joins_planes { self.joined().concat() } else { self.subresources.concat() }
    }

    /// Returns the other texture's texels, to be written as the same kind of file as this one.
    pub fn with_contents_of(&self, other: Texture) -> Self {
        let is_cube = self.is_cube && other.desc.width == u64::from(other.desc.height);
        Self { is_cube, header: self.header.clone().filter(|_| other.desc.format == self.desc.format), ..other }
    }
}
