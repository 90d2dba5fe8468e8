//! Rules about operands that several calls share.

use super::{Reporter, Rules, Verdicts};
use crate::{
    Finding, Format, HeapType, ListType, ResourceDesc, ResourceFlags, ResourceInfo, Side, Subresource, Violation,
};

impl<V: Verdicts> Rules<V> {
    #[inline(always)]
    pub(super) fn heaps(&self, dst: &ResourceInfo, src: &ResourceInfo) -> Result<(), V::Error> {
        if matches!(dst.heap_type(), HeapType::Upload) {
            return self.refuse(Side::Destination, Violation::UploadDestination);
        }
        if matches!(src.heap_type(), HeapType::Readback) {
            return self.refuse(Side::Source, Violation::ReadbackSource);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn buffer(&self, side: Side, desc: &ResourceDesc) -> Result<(), V::Error> {
        if desc.is_buffer() { Ok(()) } else { self.refuse(side, Violation::NotABuffer { dimension: desc.dimension }) }
    }

    pub(super) fn texture(&self, side: Side, desc: &ResourceDesc) -> Result<(), V::Error> {
        if desc.is_buffer() { self.refuse(side, Violation::NotATexture) } else { Ok(()) }
    }

    pub(super) fn flag(&self, desc: &ResourceDesc, needed: ResourceFlags) -> Result<(), V::Error> {
        if desc.flags.contains(needed) {
            Ok(())
        } else {
            self.refuse(Side::Destination, Violation::MissingFlag { needed })
        }
    }

    #[inline(always)]
    pub(super) fn subresource(&self, side: Side, desc: &ResourceDesc, index: u32) -> Result<Subresource, V::Error> {
        match desc.subresource(index) {
            Some(subresource) => Ok(subresource),
            None => self.no_subresource(side, desc, index),
        }
    }

    #[inline(always)]
    pub(super) fn no_subresource<T>(&self, side: Side, desc: &ResourceDesc, index: u32) -> Result<T, V::Error> {
        self.refuse(side, Violation::SubresourceIndex { index, count: desc.subresource_count() })
    }

    /// Whether the copy goes on.
    #[inline(always)]
    pub(super) fn formats(&mut self, dst: Format, src: Format) -> Result<bool, V::Error> {
        if src == dst || src.is_copy_compatible(dst) {
            Ok(true)
        } else if src.valid_block().bytes != dst.valid_block().bytes {
            self.refuse(None, Violation::BlockSizeMismatch { src, dst })
        } else {
            self.skip(None, Violation::FormatMismatch { src, dst })
        }
    }

    /// The counts and the qualities are equal.
    #[inline(always)]
    pub(super) fn samples(&self, dst: &ResourceDesc, src: &ResourceDesc) -> Result<(), V::Error> {
        self.sample_counts(dst.sample_count, src.sample_count)?;
        let (src, dst) = (src.sample_quality, dst.sample_quality);
        if src == dst { Ok(()) } else { self.refuse(None, Violation::SampleQualityMismatch { src, dst }) }
    }

    #[inline(always)]
    pub(super) fn sample_counts(&self, dst: u32, src: u32) -> Result<(), V::Error> {
        if src == dst { Ok(()) } else { self.refuse(None, Violation::SampleCountMismatch { src, dst }) }
    }
}

impl Reporter<'_> {
    pub(super) fn direct_list(&self) -> Result<(), Finding> {
        match self.list() {
            ListType::Direct => Ok(()),
            list => self.refuse(None, Violation::CallNotAllowed { list }),
        }
    }
}
