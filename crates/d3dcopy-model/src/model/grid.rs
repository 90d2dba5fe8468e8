//! Where blocks lie. The model stores every subresource as rows, so one type serves textures and footprints.

use std::ops::Range;

use d3dcopy_core::{Block, Dimension, Footprint, Format, Rect, ResourceDesc};

use crate::{Program, ResourceId};

/// A resource and a subresource index.
pub(crate) type Sub = (ResourceId, u32);

/// How many mips, array slices and planes a resource has.
pub(crate) fn counts(desc: &ResourceDesc) -> [u32; 3] {
    let is_volume = desc.dimension == Dimension::Texture3D;
    let longest = texels(desc, 0).into_iter().fold(1, u64::max);
    let mips = if desc.mip_levels == 0 { 64 - longest.leading_zeros() } else { desc.mip_levels.into() };
    [mips, if is_volume { 1 } else { desc.depth_or_array_size.into() }, desc.format.plane_count()]
}

pub(crate) fn subresource_count(desc: &ResourceDesc) -> u32 {
    counts(desc).iter().product()
}

pub(crate) fn index_of(desc: &ResourceDesc, [mip, slice, plane]: [u32; 3]) -> u32 {
    let [mips, slices, _] = counts(desc);
    mip + slice * mips + plane * mips * slices
}

/// The mip, array slice and plane of a subresource.
pub(crate) fn parts_of(desc: &ResourceDesc, index: u32) -> [u32; 3] {
    let [mips, slices, _] = counts(desc);
    [index % mips, index / mips % slices, index / mips / slices]
}

pub(crate) fn texels(desc: &ResourceDesc, mip: u32) -> [u64; 3] {
    let depth = if desc.dimension == Dimension::Texture3D { desc.depth_or_array_size } else { 1 };
    [desc.width, desc.height.into(), depth.into()].map(|size: u64| (size >> mip).max(1))
}

/// A box of blocks in the bytes of one subresource.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grid {
    pub at: Sub,
    pub format: Format,
    pub block: Block,
    /// Blocks across, down and deep.
    pub size: [u64; 3],
    pub samples: u64,
    pub offset: u64,
    pub row_pitch: u64,
    pub slice_pitch: u64,
    pub sample_pitch: u64,
}

impl Grid {
    /// The grid of a whole subresource; `None` if the index is out of range.
    pub fn subresource(program: &Program, at: Sub) -> Option<Self> {
        let desc = program.desc(at.0);
        let [mip, _, plane] = parts_of(desc, at.1);
        let plane = desc.format.plane(plane)?;
        let block = plane.format.block()?;
        let [width, height, depth] = texels(desc, mip);
        let across = (width / u64::from(plane.subsample_x)).div_ceil(block.width.into());
        let down = (height / u64::from(plane.subsample_y)).div_ceil(block.height.into());
        let row_pitch = across * u64::from(block.bytes);
        Some(Self {
            at,
            format: plane.format,
            block,
            size: [across, down, depth],
            samples: desc.sample_count.into(),
            offset: 0,
            row_pitch,
            slice_pitch: row_pitch * down,
            sample_pitch: row_pitch * down * depth,
        })
    }

    /// Every subresource of a resource.
    pub fn all(program: &Program, resource: ResourceId) -> Vec<Self> {
        (0..).map_while(|index| Self::subresource(program, (resource, index))).collect()
    }

    /// The whole blocks of a footprint, whether or not it is valid.
    pub fn footprint(buffer: ResourceId, footprint: Footprint) -> Option<Self> {
        let block = footprint.format.block()?;
        let size = [footprint.width / block.width, footprint.height / block.height, footprint.depth].map(u64::from);
        let row_pitch = u64::from(footprint.row_pitch);
        Some(Self {
            at: (buffer, 0),
            format: footprint.format,
            block,
            size,
            samples: 1,
            offset: footprint.offset,
            row_pitch,
            slice_pitch: row_pitch * size[1],
            sample_pitch: 0,
        })
    }

    pub fn is_24_bit_depth(&self, program: &Program) -> bool {
        program.desc(self.at.0).format.group() == Format::R24G8_TYPELESS && self.block.bytes == 4
    }

    /// Texels in a block, on each axis.
    pub fn unit(&self) -> [u64; 3] {
        [self.block.width.into(), self.block.height.into(), 1]
    }

    pub fn row_size(&self) -> u64 {
        self.size[0] * u64::from(self.block.bytes)
    }

    /// The box's size in bytes, without padding.
    pub fn len(&self) -> usize {
        (self.row_size() * self.size[1] * self.size[2] * self.samples) as usize
    }

    /// A box that lies inside this one.
    pub fn part(self, [x, y, z]: [u64; 3], size: [u64; 3]) -> Self {
        let offset = self.offset + z * self.slice_pitch + y * self.row_pitch + x * u64::from(self.block.bytes);
        Self { offset, size, ..self }
    }

    /// The part of the grid that lies inside each rectangle. With no rectangles, it returns the whole grid.
    pub fn inside(self, rects: &[Rect]) -> Vec<Self> {
        let clip = |rect: &Rect| {
            let edge = |edge: i32, axis: usize| u64::try_from(edge).unwrap_or(0).min(self.size[axis]);
            let (x, y) = (edge(rect.left, 0)..edge(rect.right, 0), edge(rect.top, 1)..edge(rect.bottom, 1));
            let shows = !x.is_empty() && !y.is_empty();
            shows.then(|| self.part([x.start, y.start, 0], [x.end - x.start, y.end - y.start, self.size[2]]))
        };
        if rects.is_empty() { vec![self] } else { rects.iter().filter_map(clip).collect() }
    }

    /// Puts the box's bytes in their places among those of its subresource.
    pub fn store<T: Copy>(&self, subresource: &mut [T], bytes: &[T]) {
        for (row, new) in self.rows().into_iter().zip(bytes.chunks(self.row_size() as usize)) {
            subresource[row].copy_from_slice(new);
        }
    }

    /// The bytes of each row: by sample, then slice, then row.
    pub fn rows(&self) -> Vec<Range<usize>> {
        let mut rows = Vec::new();
        for sample in 0..self.samples {
            for z in 0..self.size[2] {
                for y in 0..self.size[1] {
                    let start = self.offset + sample * self.sample_pitch + z * self.slice_pitch + y * self.row_pitch;
                    rows.push(start as usize..(start + self.row_size()) as usize);
                }
            }
        }
        rows
    }
}
