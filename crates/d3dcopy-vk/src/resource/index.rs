//! The numbers of subresources, and those that a recording gives to what it uses. Each is a type, so that none can be
//! taken for another.

use std::ops::Range;

/// The index of a subresource in its resource, as `D3D12CalcSubresource` counts. A buffer has only index 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SubresourceIndex(pub u32);

/// Subresources with consecutive indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Subresources {
    pub start: u32,
    pub end: u32,
}

impl Subresources {
    #[inline(always)]
    pub fn len(self) -> u32 {
        self.end - self.start
    }

    /// Joins indices that ascend into as few ranges as they allow.
    pub fn joining(indices: impl Iterator<Item = u32>) -> impl Iterator<Item = Self> {
        let mut indices = indices.peekable();
        std::iter::from_fn(move || {
            let mut range = Self::from(SubresourceIndex(indices.next()?));
            while indices.next_if_eq(&range.end).is_some() {
                range.end += 1;
            }
            Some(range)
        })
    }
}

impl From<SubresourceIndex> for Subresources {
    #[inline(always)]
    fn from(SubresourceIndex(index): SubresourceIndex) -> Self {
        Self { start: index, end: index + 1 }
    }
}

impl From<Range<u32>> for Subresources {
    #[inline(always)]
    fn from(Range { start, end }: Range<u32>) -> Self {
        Self { start, end }
    }
}

/// A resource's number in one recording.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Slot(pub u32);

/// A backing's number in one recording: one `VkBuffer`, or the images of one texture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ObjectId(pub u32);

/// A hazard space's number in one recording: a whole `VkBuffer`, or one subresource of an image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Space(pub u32);

impl Space {
    /// That of a buffer in an upload heap.
    pub const NONE: Self = Self(u32::MAX);
}

/// The number of a group of regions in one batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct GroupId(pub u32);

/// All the numbers by which a recording knows a resource.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ids {
    pub slot: Slot,
    pub object: ObjectId,
    /// The spaces of an image's subresources follow this one in order.
    pub first_space: Space,
}

impl Ids {
    /// Whether the device never writes the resource, so that its accesses need no tracking.
    #[inline(always)]
    pub fn is_read_only(self) -> bool {
        self.first_space == Space::NONE
    }
}
