//! Converts the arguments of the calls on tiles, and answers `GetResourceTiling`.

use d3dcopy_vk::{Resource, TileCoordinate, TileCopy, TileRange, TileRegion, TileSpan, TileTarget};

use crate::abi::*;
use crate::failure::{Answer, Failure, require};

/// The first tile of a subresource that is packed.
const PACKED_TILE: u32 = u32::MAX;

pub type Start = In<D3D12_TILED_RESOURCE_COORDINATE>;
pub type Size = In<D3D12_TILE_REGION_SIZE>;

pub fn coordinate(raw: &D3D12_TILED_RESOURCE_COORDINATE) -> TileCoordinate {
    TileCoordinate::new(raw.Subresource, [raw.X, raw.Y, raw.Z])
}

fn span(raw: &D3D12_TILE_REGION_SIZE) -> Answer<TileSpan> {
    if raw.UseBox == 0 {
        return Ok(TileSpan::Count(raw.NumTiles));
    }
    let sides = [raw.Width, raw.Height.into(), raw.Depth.into()];
    let count: u64 = sides.map(u64::from).iter().product();
    require(count == raw.NumTiles.into(), "NumTiles is not the product of the box's sides")
        .map(|()| TileSpan::Box(sides))
}

pub fn region(start: Start, size: Size) -> Answer<TileRegion> {
    Ok(TileRegion::new(coordinate(start.required("the first tile")?), span(size.required("the region's size")?)?))
}

/// We find hazards ourselves, so the promise that there is none changes nothing.
pub fn check_mapping_flags(flags: u32) -> Answer {
    require(flags & !D3D12_TILE_MAPPING_FLAG_NO_HAZARD == 0, "the mapping flags are not known")
}

pub fn direction(flags: u32) -> Answer<TileCopy> {
    match flags & !D3D12_TILE_COPY_FLAG_NO_HAZARD {
        0 | D3D12_TILE_COPY_FLAG_SWIZZLED_TILED_RESOURCE_TO_LINEAR_BUFFER => Ok(TileCopy::ToBuffer),
        D3D12_TILE_COPY_FLAG_LINEAR_BUFFER_TO_SWIZZLED_TILED_RESOURCE => Ok(TileCopy::FromBuffer),
        _ => Err(Failure::unknown("set of flags for CopyTiles", flags)),
    }
}

/// # Safety
/// Both arrays are null or have `count` elements.
pub unsafe fn regions(count: u32, starts: Start, sizes: Size) -> Answer<Vec<TileRegion>> {
    require(count <= 1 || !starts.is_null(), "several regions need their first tiles")?;
    // SAFETY: the caller vouches for the lengths.
    let (starts, sizes) = unsafe { (starts.optional_array(count), sizes.optional_array(count)) };
    let region = |index: usize| {
        let usual = if starts.is_empty() { TileSpan::Rest } else { TileSpan::Count(1) };
        let start = starts.get(index).map(coordinate).unwrap_or_default();
        Ok(TileRegion::new(start, sizes.get(index).map_or(Ok(usual), span)?))
    };
    (0..count as usize).map(region).collect()
}

/// # Safety
/// The arrays are null or have `count` elements.
pub unsafe fn ranges(count: u32, [flags, offsets, counts]: [In<u32>; 3]) -> Answer<Vec<TileRange>> {
    require(count <= 1 || !(flags.is_null() && offsets.is_null()), "the offsets in the heap are null")?;
    // SAFETY: the caller vouches for the lengths.
    let [flags, offsets, counts] = [&flags, &offsets, &counts].map(|array| unsafe { array.optional_array(count) });
    let range = |index: usize| {
        let offset = || offsets.get(index).copied().ok_or_else(|| Failure::null("the array of offsets in the heap"));
        let target = match flags.get(index).copied().unwrap_or(0) {
            0 => TileTarget::Heap(offset()?),
            D3D12_TILE_RANGE_FLAG_REUSE_SINGLE_TILE => TileTarget::Single(offset()?),
            D3D12_TILE_RANGE_FLAG_NULL => TileTarget::Null,
            D3D12_TILE_RANGE_FLAG_SKIP => TileTarget::Skip,
            other => return Err(Failure::unknown("flag of a range of tiles", other)),
        };
        Ok(TileRange { target, count: counts.get(index).copied().or((count > 1).then_some(1)) })
    };
    (0..count as usize).map(range).collect()
}

/// The outputs of `GetResourceTiling` that tell of the whole resource.
pub type Summary = (Out<u32>, Out<D3D12_PACKED_MIP_INFO>, Out<D3D12_TILE_SHAPE>);

/// Every output is zero for a resource that is not reserved.
///
/// # Safety
/// `each` is null or has as many elements as `count` says.
pub unsafe fn describe(
    resource: Answer<&Resource>,
    (total, packed, shape): Summary,
    (count, first, each): (Out<u32>, u32, Out<D3D12_SUBRESOURCE_TILING>),
) -> Answer {
    let wanted = count.optional().copied().filter(|_| !each.is_null()).unwrap_or(0);
    [total, count].iter().for_each(|out| out.set(0));
    packed.set(Default::default());
    shape.set(Default::default());
    let resource = resource?;
    let (desc, tiling) =
        (resource.desc(), resource.tiling().ok_or_else(|| Failure::invalid("the resource is not reserved"))?);
    let (standard, tail) = (tiling.standard_mips(), tiling.packed_tiles());
    total.set(tiling.tile_count());
    packed.set(D3D12_PACKED_MIP_INFO {
        NumStandardMips: standard as u8,
        NumPackedMips: (desc.mip_count() - standard) as u8,
        NumTilesForPackedMips: tail.len() as u32,
        StartTileIndexInOverallResource: if tail.is_empty() { 0 } else { tail.start },
    });
    let [WidthInTexels, HeightInTexels, DepthInTexels] = if standard == 0 { [0; 3] } else { tiling.tile_shape() };
    shape.set(D3D12_TILE_SHAPE { WidthInTexels, HeightInTexels, DepthInTexels });
    let given = wanted.min(desc.subresource_count().saturating_sub(first));
    count.set(given);
    for index in 0..given {
        let ([width, height, depth], start) =
            tiling.subresource(first + index).map_or(([0; 3], PACKED_TILE), |tiles| (tiles.size, tiles.first_tile));
        let tiles = D3D12_SUBRESOURCE_TILING {
            WidthInTiles: width,
            HeightInTiles: height as u16,
            DepthInTiles: depth as u16,
            StartTileIndexInOverallResource: start,
        };
        // SAFETY: the index is less than the caller's count.
        unsafe { each.set_at(index, tiles) };
    }
    Ok(())
}
