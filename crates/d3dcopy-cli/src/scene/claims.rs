//! What each expectation claims: which bytes, and their values.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use d3dcopy_model::d3d11::Step;
use d3dcopy_model::portable::Readings;
use d3dcopy_model::{Byte, Contents, ResourceId, Texels};
use d3dcopy_vk::{Region, ResourceDesc};

use super::tolerance::Tolerance;
use super::{Calls, Expectation, Mistake, Part, Scene, Source, Wanted};
use crate::texture::{DdsFile, describe, joined_size};

/// Bytes of the subresource with this index.
type Span = (u32, Range<usize>);

/// Some bytes of a resource, at the end or in one step.
pub struct Selection {
    pub resource: ResourceId,
    pub step: Option<usize>,
    /// Where the bytes lie in their subresources.
    spans: Vec<Span>,
    /// Whether the step shows these bytes alone, and not all of their subresource.
    is_shown_alone: bool,
}

pub enum Values {
    Bytes(Vec<u8>),
    Equal(Selection),
}

pub struct Claim {
    pub at: usize,
    pub selection: Selection,
    pub values: Values,
    pub tolerance: Tolerance,
}

impl Selection {
    pub const UNREADABLE: &str = "Direct3D cannot read this: it has samples, or no layout; resolve or copy it first";

    pub fn len(&self) -> usize {
        self.spans.iter().map(|span| span.1.len()).sum()
    }

    /// The subresource of each span, and its bytes among those that were read.
    pub fn places(&self) -> Vec<Span> {
        match self.spans.first().filter(|_| self.is_shown_alone) {
            Some(first) => vec![(first.0, 0..self.len())],
            None => self.spans.clone(),
        }
    }

    /// Takes the bytes from what was read of each subresource.
    pub fn gather<'a, T: Clone + 'a>(&self, read: impl Fn(u32) -> Option<&'a [T]>) -> Option<Vec<T>> {
        self.places()
            .into_iter()
            .map(|(index, range)| read(index)?.get(range))
            .collect::<Option<Vec<_>>>()
            .map(|parts| parts.concat())
    }

    /// What every Direct3D promises of the bytes.
    pub fn promised(&self, readings: &Readings) -> Option<Vec<Byte>> {
        self.gather(|index| Some(&readings.0[self.reading(readings, index)?].expected[..]))
    }

    /// The number of the reading that shows one of its subresources.
    pub fn reading(&self, readings: &Readings, index: u32) -> Option<usize> {
        readings.0.iter().position(|reading| reading.at == (self.resource, index) && reading.step == self.step)
    }

    /// Says where one of its bytes is.
    pub fn name(&self, scene: &Scene, mut offset: usize) -> String {
        let (desc, joins_planes) = (scene.calls.shape(self.resource), scene.calls.joins_planes(self.resource));
        for (index, range) in &self.spans {
            let Some(texels) = Texels::of(&desc, *index, joins_planes).filter(|_| offset < range.len()) else {
                offset -= range.len();
                continue;
            };
            let (place, at) = (texels.name(range.start + offset), desc.subresource(*index));
            let parts = at.filter(|_| desc.subresource_count() > 1).map(|at| {
                let plane = if desc.format.plane_count() > 1 && !joins_planes {
                    format!(", plane {}", at.plane)
                } else {
                    String::new()
                };
                format!(" (mip {}, slice {}{plane})", at.mip, at.slice)
            });
            return if desc.is_buffer() {
                place
            } else {
                format!("subresource {index}{}, {place}", parts.unwrap_or_default())
            };
        }
        "the end".to_owned()
    }
}

impl Scene {
    pub fn claims(&self, source: &Source) -> Vec<Result<Claim, Mistake>> {
        let claim =
            |it: &Expectation| self.claim(source, it).map_err(|error| Mistake::new(it.at, format!("{error:#}")));
        self.notes.expectations.iter().map(claim).collect()
    }

    fn claim(&self, source: &Source, expectation: &Expectation) -> Result<Claim> {
        let selection = self.select(&expectation.part, expectation.step)?;
        let (len, desc, joins_planes) =
            (selection.len(), self.calls.shape(selection.resource), self.calls.joins_planes(selection.resource));
        let values = match &expectation.wanted {
            Wanted::Contents(Contents::Bytes(bytes)) => Values::Bytes(bytes.clone()),
            Wanted::Contents(pattern) => Values::Bytes(pattern.bytes(len).unwrap_or_default()),
            Wanted::Fill(bytes) => Values::Bytes(bytes.iter().copied().cycle().take(len).collect()),
            Wanted::Equal(other) => Values::Equal(self.select(other, None)?),
            Wanted::File(path) => {
                let file = DdsFile::open(&source.resolve(path))?;
                let size = if joins_planes { joined_size(&file.desc) } else { file.desc.packed_size() };
                ensure!(
                    size == len as u64,
                    "{path} ({}) holds {size} bytes, and this part of the resource has {len}",
                    describe(&file.desc)
                );
                Values::Bytes(file.read()?.bytes(joins_planes))
            }
        };
        let wanted = match &values {
            Values::Bytes(bytes) => bytes.len(),
            Values::Equal(other) => other.len(),
        };
        ensure!(wanted == len, "{wanted} bytes are expected, and this part of the resource has {len}");
        let mut planes: Vec<_> =
            selection.spans.iter().filter_map(|span| Some(desc.subresource(span.0)?.plane)).collect();
        planes.dedup();
        ensure!(expectation.tolerance == 0 || planes.len() == 1, "a tolerance is for one plane; give a `subresource`");
        let own = if joins_planes { desc.format } else { desc.plane_format(planes.first().copied().unwrap_or(0)) };
        let tolerance = Tolerance::new(expectation.format.unwrap_or(own), expectation.tolerance);
        ensure!(len.is_multiple_of(tolerance.texel_len()), "{len} bytes are not whole texels of this `format`");
        Ok(Claim { at: expectation.at, selection, values, tolerance })
    }

    fn select(&self, part: &Part, step: Option<usize>) -> Result<Selection> {
        let (resource, desc, joins_planes) =
            (part.resource, self.calls.shape(part.resource), self.calls.joins_planes(part.resource));
        let all: Vec<_> =
            (0..).map_while(|index| Some((index, 0..Texels::of(&desc, index, joins_planes)?.len))).collect();
        let index = part.subresource.unwrap_or(0);
        let whole = all
            .get(index as usize)
            .cloned()
            .with_context(|| format!("there is no subresource {index}: the resource has {}", all.len()))?;
        let spans = match (part.subresource, part.region) {
            (None, None) => all,
            (_, None) => vec![whole],
            (_, Some(region)) => {
                ensure!(
                    !(joins_planes && desc.format.is_planar_video()),
                    "D3D11 has all planes of {} in one subresource, so it takes no box",
                    desc.format
                );
                rows(&desc, whole, region)?
            }
        };
        let is_shown_alone = matches!((&self.calls, step), (Calls::D3d11(program), Some(step))
            if matches!(program.steps[step].on_context().1, Step::ReadFromSubresource { .. }));
        Ok(Selection { resource, step, spans, is_shown_alone })
    }
}

/// The rows of the blocks that a box of texels overlaps, in each sample.
fn rows(desc: &ResourceDesc, (index, whole): Span, region: Region) -> Result<Vec<Span>> {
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
    let size = whole.len() / (width * height * depth * desc.sample_count as usize);
    let samples = 0..desc.sample_count as usize;
    let slices = samples.flat_map(|sample| z.clone().map(move |slice| sample * depth + slice));
    let rows = slices.flat_map(|slice| y.clone().map(move |row| (slice * height + row) * width));
    Ok(rows.map(|row| (index, (row + x.start) * size..(row + x.end) * size)).collect())
}
