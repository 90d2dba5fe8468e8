//! The routes of resolves.

use d3dcopy_core::{BlockExtent, Format, Numeric, ResolveMode};

use super::staging::Recoding;
use super::{Decision, Load, Method, NATIVE, Place, Staging, StoredSurface};
use crate::driver::Capabilities;
use crate::meta::{ChannelKind, Combine, Gather};
use crate::resource::formats;

/// The route that combines the samples of `src`, whose bits mean what `format` says. `Decompress` is a copy instead.
///
/// With `is_staged` it goes through scratch memory.
pub(crate) fn resolve<'a>(
    capabilities: &Capabilities,
    dst: &StoredSurface<'a>,
    src: &StoredSurface<'a>,
    extent: BlockExtent,
    (mode, format): (ResolveMode, Format),
    is_staged: bool,
) -> Decision<'a> {
    debug_assert!(mode != ResolveMode::Decompress && src.plane.samples > 1);
    // vkCmdResolveImage averages in the format of its images, which must have one (VUID-vkCmdResolveImage-srcImage-01386).
    let as_stored = [dst, src].iter().all(|surface| Some(surface.plane.format) == formats::native(format));
    // lavapipe takes the texels around a smaller rectangle through floats, which changes their NaNs. It also misplaces
    // the tiles of a sparse destination.
    let is_safe = dst.is_whole_image(extent) && !dst.resource.is_sparse();
    let is_allowed =
        capabilities.native_resolve && src.resource.usage().contains(ash::vk::ImageUsageFlags::TRANSFER_SRC);
    let is_native = is_allowed && as_stored && mode == ResolveMode::Average && is_safe;
    if let (true, Place::Image(to), Place::Image(from)) = (is_native && !is_staged, dst.at, src.at) {
        return Decision { extent, method: Method::Resolve { dst: dst.at(to), src: src.at(from) }, reason: NATIVE };
    }
    let load = Load::combining(src, combine(mode), channel_kind(format), channel_widths(format));
    let convert = Recoding::between(capabilities, &src.plane, &dst.plane).after(Gather::Words, [0; 4]);
    let staging = Staging { sources: [Some((*src, load)), None], ..Staging::new(capabilities, dst, &[], convert) };
    let reason = "vkCmdResolveImage only averages whole subresources of colour, in their own format";
    Decision { extent, method: Method::ShaderResolve(staging), reason }
}

fn combine(mode: ResolveMode) -> Combine {
    match mode {
        ResolveMode::Min => Combine::Min,
        ResolveMode::Max => Combine::Max,
        _ => Combine::Average,
    }
}

fn channel_kind(format: Format) -> ChannelKind {
    match format.numeric() {
        Numeric::Snorm | Numeric::Sint => ChannelKind::Signed,
        Numeric::Srgb => ChannelKind::Srgb,
        Numeric::Float => ChannelKind::Float,
        _ => ChannelKind::Unsigned,
    }
}

/// The bits of each channel in one word of a texel, a byte each. A wider texel repeats them in its other words.
fn channel_widths(format: Format) -> u32 {
    let channels = if format.has_stencil() { &format.channels()[..1] } else { format.channels() };
    let per_word = channels.first().map_or(0, |&(_, bits)| if bits >= 16 { 32 / usize::from(bits) } else { 4 });
    channels.iter().take(per_word).rev().fold(0, |widths, &(_, bits)| widths << 8 | u32::from(bits))
}
