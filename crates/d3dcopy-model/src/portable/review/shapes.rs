//! What the two APIs have in common: descriptions, pairs of formats, and views.

use d3dcopy_core::{
    BufferView, ClearView, Dimension, Elements, Format, Numeric, Rect, ResourceDesc, ResourceFlags as Flags,
    ResourceView,
};

use super::{FormatUse, Need, Review};
use crate::portable::script::complete_view;

/// Video, palettes and the like, of which the pages promise little.
pub(super) fn is_exotic(format: Format) -> bool {
    format.numeric() == Numeric::Other && !matches!(format, Format::UNKNOWN | Format::R9G9B9E5_SHAREDEXP)
        || !format.is_block_compressed() && format.block().is_some_and(|block| block.width > 1)
}

/// Whether nearly every device has it. The others are rare in games, and layers often lack them.
pub(crate) fn is_common(format: Format) -> bool {
    let is_packed_short = format.channels().len() > 2 && format.block().is_some_and(|block| block.bytes == 2);
    !is_exotic(format) && !is_packed_short && format.block().is_some_and(|block| block.bytes != 12)
}

pub(super) fn holds_depth(desc: &ResourceDesc) -> bool {
    desc.format.is_depth() || desc.format.has_stencil() || desc.flags.contains(Flags::ALLOW_DEPTH_STENCIL)
}

pub(super) fn splits_a_block(desc: &ResourceDesc) -> bool {
    desc.format.is_block_compressed() && (desc.width % 4, desc.height % 4) != (0, 0)
}

/// Whether the pages list this pair of formats from two groups.
pub(super) fn is_listed_pair(formats: [Format; 2]) -> bool {
    formats.iter().all(|&format| match format.numeric() {
        _ if format.is_block_compressed() => {
            format.numeric() != Numeric::Typeless
                && !matches!(format.group(), Format::BC6H_TYPELESS | Format::BC7_TYPELESS)
        }
        numeric => matches!(numeric, Numeric::Uint | Numeric::Sint) || format == Format::R9G9B9E5_SHAREDEXP,
    })
}

impl Review {
    pub(super) fn shape(&mut self, desc: &ResourceDesc) {
        let (format, has) = (desc.format, |flag| desc.flags.contains(flag));
        let dimension = match desc.dimension {
            Dimension::Buffer => return self.undefined("a buffer as a render target", has(Flags::ALLOW_RENDER_TARGET)),
            Dimension::Texture1D => FormatUse::Texture1D,
            Dimension::Texture2D => FormatUse::Texture2D,
            Dimension::Texture3D => FormatUse::Texture3D,
        };
        // Mips are not optional: only video lacks them.
        let uses = [
            (dimension, true),
            (FormatUse::RenderTarget, has(Flags::ALLOW_RENDER_TARGET)),
            (FormatUse::DepthStencil, has(Flags::ALLOW_DEPTH_STENCIL)),
            (FormatUse::UnorderedAccess, has(Flags::ALLOW_UNORDERED_ACCESS)),
        ];
        uses.into_iter().filter(|it| it.1).for_each(|(usage, _)| self.need(Need::Format(format, usage)));
        let is_plain = desc.dimension == Dimension::Texture2D && desc.mip_count() == 1 && desc.flags.is_empty();
        let is_whole_blocks = format.block().is_some_and(|block| desc.width.is_multiple_of(block.width.into()));
        self.undefined(
            "a format of video with mips, flags or an odd shape",
            is_exotic(format) && !(is_plain && is_whole_blocks),
        );
        self.undefined(
            "a format that names one plane of depth and stencil",
            format.has_stencil() && !format.is_depth() && format != format.group(),
        );
        self.undefined(
            "depth in a texture that is not 2D",
            holds_depth(desc) && desc.dimension != Dimension::Texture2D,
        );
        let is_colour = !format.is_depth() && format.numeric() != Numeric::Typeless;
        self.undefined("a colour format as a depth target", is_colour && has(Flags::ALLOW_DEPTH_STENCIL));
        self.undefined(
            "unordered access to sRGB",
            format.numeric() == Numeric::Srgb && has(Flags::ALLOW_UNORDERED_ACCESS),
        );
        let is_target = desc.flags.intersects(Flags::ALLOW_RENDER_TARGET | Flags::ALLOW_DEPTH_STENCIL);
        if desc.sample_count > 1 {
            self.need(Need::Samples(format, desc.sample_count));
            self.undefined("samples that are no target, or have a quality", !is_target || desc.sample_quality != 0);
        }
    }

    pub(super) fn texture_view(&mut self, desc: &ResourceDesc, view: ClearView, usage: FormatUse, rects: &[Rect]) {
        let format = view.format.unwrap_or(desc.format);
        let is_plain_cast = desc.format.numeric() == Numeric::Typeless && format.group() == desc.format.group();
        self.undefined(
            "a view that casts a typed texture, or leaves its group",
            format != desc.format && !is_plain_cast,
        );
        self.need(Need::Format(format, usage));
        let size = desc.mip_extent(view.mip);
        let is_inside = |it: &Rect| {
            (0..it.right).contains(&it.left)
                && (0..it.bottom).contains(&it.top)
                && it.right as u64 <= size.width
                && it.bottom as u32 <= size.height
        };
        self.undefined("a rectangle that is empty or overhangs", !rects.iter().all(is_inside));
        self.undefined(
            "rectangles in a texture that is not 2D",
            !rects.is_empty() && desc.dimension != Dimension::Texture2D,
        );
    }

    pub(super) fn depth_clear(
        &mut self,
        desc: &ResourceDesc,
        view: ClearView,
        values: (Option<f32>, Option<u8>),
        rects: &[Rect],
    ) {
        self.texture_view(desc, complete_view(desc, view, true), FormatUse::DepthStencil, rects);
        self.undefined(
            "a clear of no plane, or of one that is not there",
            values == (None, None) || (values.1.is_some() && !desc.format.has_stencil()),
        );
        self.undefined("a depth outside 0..1", values.0.is_some_and(|depth| !(0.0..=1.0).contains(&depth)));
    }

    pub(super) fn unordered_view(&mut self, desc: &ResourceDesc, view: ResourceView, rects: &[Rect]) {
        let BufferView { elements, first, count } = match view {
            ResourceView::Texture(view) => return self.texture_view(desc, view, FormatUse::UnorderedAccess, rects),
            ResourceView::Buffer(view) => view,
        };
        self.undefined("a view of no elements, or rectangles in a buffer", count == 0 || !rects.is_empty());
        self.undefined("a raw view that does not start at 16 bytes", elements == Elements::Raw && first % 4 != 0);
        if let Elements::Typed(format) = elements {
            self.undefined("a view of a buffer as alpha alone", format == Format::A8_UNORM);
            self.need(Need::Format(format, FormatUse::Buffer));
            self.need(Need::Format(format, FormatUse::UnorderedAccess));
        }
    }
}
