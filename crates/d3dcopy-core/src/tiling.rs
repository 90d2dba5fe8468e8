//! How a reserved resource is cut into tiles, and how calls name those.

use std::ops::Range;

use crate::desc_rules::require;
use crate::{Axis, DescError, Dimension, Format, ResourceDesc, Subresource, TextureLayout, Violation};

/// The bytes in a tile.
#[doc(alias = "D3D12_TILED_RESOURCE_TILE_SIZE_IN_BYTES")]
pub const TILE_BYTES: u64 = 64 << 10;

/// A tile of a reserved resource. In a packed mip, `x` counts the tiles that the packed mips of its array slice share.
#[doc(alias = "D3D12_TILED_RESOURCE_COORDINATE")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TileCoordinate {
    /// Tiles from the left.
    pub x: u32,
    /// Tiles from the top.
    pub y: u32,
    /// Tiles from the front of a volume.
    pub z: u32,
    /// The subresource's index.
    pub subresource: u32,
}

impl TileCoordinate {
    /// A tile of a subresource.
    pub const fn new(subresource: u32, [x, y, z]: [u32; 3]) -> Self {
        Self { x, y, z, subresource }
    }
}

/// How many tiles a region has, and in which order.
#[doc(alias = "D3D12_TILE_REGION_SIZE")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TileSpan {
    /// So many, by x, then y, then z, and then on into the next subresource.
    Count(u32),
    /// All from the first to the end of the resource, in the same order.
    Rest,
    /// A box of this width, height and depth. In an array, the depth goes through the same mip of the next slices.
    Box([u32; 3]),
}

/// Some tiles of a reserved resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TileRegion {
    /// The first.
    pub start: TileCoordinate,
    /// The others.
    pub span: TileSpan,
}

impl TileRegion {
    /// Every tile.
    pub const ALL: Self = Self::new(TileCoordinate::new(0, [0; 3]), TileSpan::Rest);

    /// The tiles of a span from `start` on.
    pub const fn new(start: TileCoordinate, span: TileSpan) -> Self {
        Self { start, span }
    }
}

/// What some tiles are mapped to.
#[doc(alias = "D3D12_TILE_RANGE_FLAGS")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TileTarget {
    /// The heap's tiles from this one on.
    Heap(u32),
    /// This one tile of the heap, which they then share.
    Single(u32),
    /// Nothing.
    Null,
    /// What they were mapped to before.
    Skip,
}

/// The mapping of the next tiles of a call's regions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TileRange {
    /// Where they go.
    pub target: TileTarget,
    /// How many they are; `None` for all that are left.
    pub count: Option<u32>,
}

impl TileRange {
    /// So many tiles.
    pub const fn new(target: TileTarget, count: u32) -> Self {
        Self { target, count: Some(count) }
    }

    /// All the tiles that earlier ranges have left.
    pub const fn rest(target: TileTarget) -> Self {
        Self { target, count: None }
    }
}

/// The tiles of a subresource that is not packed.
#[doc(alias = "D3D12_SUBRESOURCE_TILING")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SubresourceTiling {
    /// Tiles across, down and deep.
    pub size: [u32; 3],
    /// The index of its first tile among all those of the resource.
    pub first_tile: u32,
}

/// What one tile of a resource holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TileContents {
    /// A box of a subresource. At an edge, the subresource may end inside it.
    Standard(TileCoordinate),
    /// A part of the packed mips of an array slice.
    Packed {
        /// The array slice.
        slice: u32,
        /// Which of that slice's packed tiles it is.
        index: u32,
    },
}

/// The tiles of a reserved resource. Each array slice has those of its standard mips, and then those that its packed
/// mips share.
#[doc(alias = "GetResourceTiling", alias = "D3D12_PACKED_MIP_INFO")]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ResourceTiling {
    desc: ResourceDesc,
    /// The standard mips of the first slice.
    mips: Vec<SubresourceTiling>,
    packed: Range<u32>,
}

impl ResourceDesc {
    /// The size in texels of a standard tile, or why the resource cannot be reserved. A buffer's is in bytes.
    #[doc(alias = "D3D12_TILE_SHAPE")]
    pub fn tile_shape(&self) -> Result<[u32; 3], DescError> {
        let (format, block) = (self.format, self.format.valid_block());
        let axes = match self.dimension {
            Dimension::Buffer => return Ok([TILE_BYTES as u32, 1, 1]),
            Dimension::Texture1D => return Err(DescError::NotReservable { why: "it is a 1D texture" }),
            Dimension::Texture2D => 2,
            Dimension::Texture3D => 3,
        };
        let why = "its layout is not 64KB_UNDEFINED_SWIZZLE";
        require(self.layout == TextureLayout::UndefinedSwizzle64K, DescError::NotReservable { why })?;
        let is_video = (Format::AYUV..=Format::A8P8).contains(&format);
        let is_plain = block.bytes.is_power_of_two() && block.width == block.height && format.plane_count() == 1;
        require(is_plain && !is_video, DescError::NoTileShape { format })?;
        let share = |bits: u32, axis: u32| if axis < axes { (bits + axes - 1 - axis) / axes } else { 0 };
        let (bits, samples) = ((TILE_BYTES as u32 / block.bytes).ilog2(), self.sample_count.max(1).ilog2());
        let units = [block.width, block.height, 1];
        Ok([0, 1, 2].map(|axis| units[axis as usize] << share(bits, axis).saturating_sub(share(samples, axis))))
    }
}

impl ResourceTiling {
    /// The tiling of a device that packs each slice's mips from `standard_mips` on into `packed_tiles` tiles.
    pub fn new(desc: &ResourceDesc, standard_mips: u32, packed_tiles: u32) -> Result<Self, DescError> {
        let (desc, mut total) = (desc.validate_shape()?, 0_u64);
        let shape = desc.tile_shape()?.map(u64::from);
        let mut mips = Vec::new();
        for extent in (0..standard_mips.min(desc.mip_count())).map(|mip| desc.mip_extent(mip)) {
            let texels = [extent.width, extent.height.into(), extent.depth.into()];
            let size = [0, 1, 2].map(|axis| texels[axis].div_ceil(shape[axis]));
            mips.push(SubresourceTiling { size: size.map(|tiles| tiles as u32), first_tile: total as u32 });
            total += size.iter().product::<u64>();
        }
        let packed_tiles = if standard_mips < desc.mip_count() { packed_tiles.max(1) } else { 0 };
        let (value, limit) = ((total + u64::from(packed_tiles)) * u64::from(desc.array_size()), u32::MAX.into());
        require(value <= limit, DescError::TooLarge { field: "the number of tiles", value, limit })?;
        Ok(Self { desc, mips, packed: total as u32..total as u32 + packed_tiles })
    }

    /// How many tiles the resource has.
    pub fn tile_count(&self) -> u32 {
        self.packed.end * self.desc.array_size()
    }

    /// The size in texels of a standard tile. A buffer's is in bytes.
    pub fn tile_shape(&self) -> [u32; 3] {
        self.desc.tile_shape().unwrap_or([1; 3])
    }

    /// How many of the first mips have tiles of their own. The others are packed.
    pub fn standard_mips(&self) -> u32 {
        self.mips.len() as u32
    }

    /// The tiles that the packed mips of the first array slice share. It is empty if no mip is packed.
    pub fn packed_tiles(&self) -> Range<u32> {
        self.packed.clone()
    }

    /// The tiles of a subresource; `None` if it is packed or does not exist.
    pub fn subresource(&self, index: u32) -> Option<SubresourceTiling> {
        let Subresource { mip, slice, .. } = self.desc.subresource(index)?;
        let tiles = self.mips.get(mip as usize)?;
        Some(SubresourceTiling { first_tile: tiles.first_tile + slice * self.packed.end, ..*tiles })
    }

    /// What the tile with this index holds; `None` if there is no such tile.
    pub fn contents(&self, tile: u32) -> Option<TileContents> {
        let (slice, tile) = (tile / self.packed.end, tile % self.packed.end);
        if slice >= self.desc.array_size() {
            return None;
        }
        if self.packed.contains(&tile) {
            return Some(TileContents::Packed { slice, index: tile - self.packed.start });
        }
        let mip = self.mips.partition_point(|mip| mip.first_tile <= tile) - 1;
        let ([width, height, _], index) = (self.mips[mip].size, tile - self.mips[mip].first_tile);
        let at = [index % width, index / width % height, index / width / height];
        Some(TileContents::Standard(TileCoordinate::new(mip as u32 + slice * self.desc.mip_count(), at)))
    }

    /// The indices of a region's tiles, in its order.
    pub(crate) fn tiles(&self, TileRegion { start, span }: TileRegion) -> Result<Vec<Range<u32>>, Violation> {
        let missing = Violation::SubresourceIndex { index: start.subresource, count: self.desc.subresource_count() };
        let slice = self.desc.subresource(start.subresource).ok_or(missing)?.slice;
        let SubresourceTiling { size, first_tile } = self.subresource(start.subresource).unwrap_or(SubresourceTiling {
            size: [self.packed.len() as u32, 1, 1],
            first_tile: self.packed.start + slice * self.packed.end,
        });
        let inside = |axis: Axis, start: u32, length: u32, size: u32| {
            let (start, end) = (u64::from(start), u64::from(start) + u64::from(length));
            if end <= size.into() { Ok(()) } else { Err(Violation::TileOutOfBounds { axis, start, end, size }) }
        };
        let corner = [start.x, start.y, start.z];
        Axis::ALL.into_iter().try_for_each(|axis| inside(axis, corner[axis as usize], 1, size[axis as usize]))?;
        let first = first_tile + (start.z * size[1] + start.y) * size[0] + start.x;
        let [width, height, depth] = match span {
            TileSpan::Box(sides) => sides,
            TileSpan::Count(count) if count > self.tile_count() - first => {
                return Err(Violation::TileCount { first, count, total: self.tile_count() });
            }
            TileSpan::Count(count) => return Ok(std::iter::once(first..first + count).collect()),
            TileSpan::Rest => return Ok(std::iter::once(first..self.tile_count()).collect()),
        };
        let (front, slices, step) = match self.desc.dimension {
            Dimension::Texture3D => (start.z, size[2], size[0] * size[1]),
            _ => (slice, self.desc.array_size(), self.packed.end),
        };
        inside(Axis::X, start.x, width, size[0])?;
        inside(Axis::Y, start.y, height, size[1])?;
        inside(Axis::Z, front, depth, slices)?;
        let rows = (0..depth).flat_map(|z| (0..height).map(move |y| first + z * step + y * size[0]));
        Ok(rows.map(|first| first..first + width).collect())
    }
}
