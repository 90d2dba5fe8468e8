//! Compares the final bytes with each `[[expect]]`.

use anyhow::{Context, Result, ensure};
use d3dcopy_model::{Contents, Run};
use d3dcopy_vk::{Region, ResourceDesc};

use crate::scene::format::hex;
use crate::scene::{Expectation, Mistake, Part, Scene, Source, Wanted};
use crate::texture::{DdsFile, describe, joined_size};

pub fn mistakes(scene: &Scene, source: &Source, run: &Run) -> Vec<Mistake> {
    let mistake = |expectation: &Expectation| {
        compare(scene, source, run, expectation).err().map(|error| Mistake::new(expectation.at, format!("{error:#}")))
    };
    scene.notes.expectations.iter().filter_map(mistake).collect()
}

fn compare(scene: &Scene, source: &Source, run: &Run, expectation: &Expectation) -> Result<()> {
    let found = bytes_of(scene, run, &expectation.part)?;
    let wanted = match &expectation.wanted {
        Wanted::Contents(Contents::Bytes(bytes)) => bytes.clone(),
        Wanted::Contents(pattern) => pattern.bytes(found.len()).unwrap_or_default(),
        Wanted::Fill(bytes) => bytes.iter().copied().cycle().take(found.len()).collect(),
        Wanted::Equal(other) => bytes_of(scene, run, other)?,
        Wanted::File(path) => {
            let file = DdsFile::open(&source.resolve(path))?;
            let joins_planes = scene.calls.joins_planes(expectation.part.resource);
            let size = if joins_planes { joined_size(&file.desc) } else { file.desc.packed_size() };
            ensure!(
                size == found.len() as u64,
                "{path} ({}) holds {size} bytes, and this part of the resource has {}",
                describe(&file.desc),
                found.len()
            );
            file.read()?.bytes(joins_planes)
        }
    };
    ensure!(
        wanted.len() == found.len(),
        "{} bytes are expected, and this part of the resource has {}",
        wanted.len(),
        found.len()
    );
    let mut wrong = (0..found.len()).filter(|&at| found[at] != wanted[at]);
    let Some(first) = wrong.next() else { return Ok(()) };
    let [wanted, found] = [&wanted, &found].map(|bytes| hex(&bytes[first..bytes.len().min(first + 16)]));
    anyhow::bail!("{} of the bytes differ, from byte {first}: expected {wanted}, found {found}", wrong.count() + 1)
}

fn bytes_of(scene: &Scene, run: &Run, part: &Part) -> Result<Vec<u8>> {
    let subresources = run.subresources(part.resource);
    if part.subresource.is_none() && part.region.is_none() {
        return Ok(subresources.concat());
    }
    let index = part.subresource.unwrap_or(0);
    let missing = || format!("there is no subresource {index}: the resource has {}", subresources.len());
    let bytes = subresources.get(index as usize).with_context(missing)?;
    let Some(region) = part.region else { return Ok(bytes.clone()) };
    let desc = scene.calls.shape(part.resource);
    let is_one_grid = !(scene.calls.joins_planes(part.resource) && desc.format.is_planar_video());
    ensure!(is_one_grid, "D3D11 has all planes of {} in one subresource, so it takes no box", desc.format);
    cut(&desc, index, bytes, region)
}

/// The bytes of the blocks that a box of texels overlaps, in each sample.
fn cut(desc: &ResourceDesc, index: u32, bytes: &[u8], region: Region) -> Result<Vec<u8>> {
    let at = desc.subresource(index).context("there is no such subresource")?;
    let block = desc.plane_format(at.plane).block().context("its format has no blocks")?;
    let blocks = |start: u32, end: u32, side: u32| (start / side) as usize..end.div_ceil(side) as usize;
    let (x, y) = (blocks(region.left, region.right, block.width), blocks(region.top, region.bottom, block.height));
    let z = blocks(region.front, region.back, 1);
    let extent = desc.block_extent(at);
    let (width, height, depth) = (extent.width as usize, extent.height as usize, extent.depth as usize);
    ensure!(
        !region.is_empty() && x.end <= width && y.end <= height && z.end <= depth,
        "the box is empty or reaches outside the subresource, which is {}x{}x{depth}",
        width * block.width as usize,
        height * block.height as usize
    );
    let size = bytes.len() / (width * height * depth * desc.sample_count as usize);
    let samples = 0..desc.sample_count as usize;
    let slices = samples.flat_map(|sample| z.clone().map(move |slice| sample * depth + slice));
    let rows = slices.flat_map(|slice| y.clone().map(move |row| (slice * height + row) * width));
    Ok(rows.flat_map(|row| &bytes[(row + x.start) * size..(row + x.end) * size]).copied().collect())
}
