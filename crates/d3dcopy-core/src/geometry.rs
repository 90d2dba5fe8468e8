//! Coordinates. Calls speak in texels, plans in blocks; bytes are always plain `u64`.

use std::fmt;

use crate::Block;

/// A direction in a texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Axis {
    /// Across.
    X,
    /// Down.
    Y,
    /// Through the slices of a volume.
    Z,
}

impl Axis {
    pub(crate) const ALL: [Axis; 3] = [Axis::X, Axis::Y, Axis::Z];
}

impl fmt::Display for Axis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["x", "y", "z"][*self as usize])
    }
}

/// A position in texels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Origin {
    /// Texels from the left.
    pub x: u32,
    /// Texels from the top.
    pub y: u32,
    /// Slices from the front.
    pub z: u32,
}

impl Origin {
    /// The top left front corner.
    pub const ZERO: Self = Self::new(0, 0, 0);

    /// A position.
    pub const fn new(x: u32, y: u32, z: u32) -> Self {
        Self { x, y, z }
    }
}

/// A size in texels, or in bytes for a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Extent {
    /// Texels across.
    pub width: u64,
    /// Texels down.
    pub height: u32,
    /// Slices.
    pub depth: u32,
}

impl Extent {
    /// How many blocks cover it.
    #[inline]
    pub(crate) fn in_blocks(self, block: Block) -> BlockExtent {
        // Blocks are powers of two, and a shift is much cheaper than a division on this path.
        let cover =
            |texels: u64, size: u32| (texels >> size.trailing_zeros()) + u64::from(texels & u64::from(size - 1) != 0);
        BlockExtent {
            width: cover(self.width, block.width),
            height: cover(self.height.into(), block.height) as u32,
            depth: self.depth,
        }
    }
}

/// A box of texels. Right, bottom and back are outside it.
#[doc(alias = "D3D12_BOX", alias = "D3D11_BOX")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Region {
    /// The first column.
    pub left: u32,
    /// The first row.
    pub top: u32,
    /// The first slice.
    pub front: u32,
    /// The column after the last.
    pub right: u32,
    /// The row after the last.
    pub bottom: u32,
    /// The slice after the last.
    pub back: u32,
}

impl Region {
    /// A box of these columns, rows and slices.
    pub const fn new(x: std::ops::Range<u32>, y: std::ops::Range<u32>, z: std::ops::Range<u32>) -> Self {
        Self { left: x.start, top: y.start, front: z.start, right: x.end, bottom: y.end, back: z.end }
    }

    /// A box of these columns and rows, one slice deep.
    pub const fn flat(x: std::ops::Range<u32>, y: std::ops::Range<u32>) -> Self {
        Self::new(x, y, 0..1)
    }

    /// Whether it is empty or inverted on some axis.
    #[inline]
    pub const fn is_empty(&self) -> bool {
        self.left >= self.right || self.top >= self.bottom || self.front >= self.back
    }
}

/// A rectangle of texels. Right and bottom are outside it.
#[doc(alias = "D3D12_RECT")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rect {
    /// The first column.
    pub left: i32,
    /// The first row.
    pub top: i32,
    /// The column after the last.
    pub right: i32,
    /// The row after the last.
    pub bottom: i32,
}

impl Rect {
    /// A rectangle of these columns and rows.
    pub const fn new(x: std::ops::Range<i32>, y: std::ops::Range<i32>) -> Self {
        Self { left: x.start, top: y.start, right: x.end, bottom: y.end }
    }

    /// The part that has no negative coordinate.
    pub(crate) fn visible(self) -> Region {
        let [left, top, right, bottom] = [self.left, self.top, self.right, self.bottom].map(|edge| edge.max(0) as u32);
        Region::flat(left..right, top..bottom)
    }
}

/// A position in blocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct BlockOrigin {
    /// Blocks from the left.
    pub x: u32,
    /// Rows of blocks from the top.
    pub y: u32,
    /// Slices from the front.
    pub z: u32,
}

/// A size in blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlockExtent {
    /// Blocks in a row. A buffer range is one row of one-byte blocks.
    pub width: u64,
    /// Rows in a slice.
    pub height: u32,
    /// Slices.
    pub depth: u32,
}

impl BlockExtent {
    /// How many blocks it holds, or `u64::MAX` if more.
    pub fn count(self) -> u64 {
        self.width.saturating_mul(self.height.into()).saturating_mul(self.depth.into())
    }

    #[inline]
    pub(crate) fn axes(self) -> [u64; 3] {
        [self.width, self.height.into(), self.depth.into()]
    }
}
