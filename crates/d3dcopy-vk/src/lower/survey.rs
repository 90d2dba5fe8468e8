//! What plans would need of their operands and of the queue, found by routing them and carrying nothing out.

use ash::vk::{self, ImageLayout as Layout, ImageUsageFlags};
use d3dcopy_core::Side;

use super::{Encoder, native, staged};
use crate::driver::{Capabilities, Error, QueueClass, Result, Scope};
use crate::route::{ClearValue, Convert, Decision, ImageSurface, Load, Method, Place, Staging, Store, StoredSurface};
use crate::track::Usage;

/// What is done to one operand.
#[derive(Clone, Copy, Default)]
pub(crate) struct OperandSurvey {
    pub scope: Scope,
    /// The first layout that it is used in; `UNDEFINED` for a buffer.
    pub layout: Layout,
    /// A bit for each layout that it is used in: its stencil plane second, and any other first.
    pub layouts: [u16; 2],
    /// The usages that it needs. A buffer's two transfer usages have the same bits as an image's.
    usage: ImageUsageFlags,
    needs_absent_stencil: bool,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Survey {
    pub dst: OperandSurvey,
    pub src: OperandSurvey,
    pub queue: QueueClass,
}

/// Surveys the plans that `work` lowers. Nothing in the recording changes.
pub(crate) fn survey(encoder: &mut Encoder, work: impl FnOnce(&mut Encoder) -> Result<()>) -> Result<Survey> {
    encoder.survey = Some(Survey::default());
    let result = work(encoder);
    let survey = encoder.survey.take().unwrap_or_default();
    result.map(|()| survey)
}

impl OperandSurvey {
    fn add<P>(&mut self, surface: &StoredSurface<'_, P>, Usage { layout, scope }: Usage) {
        self.scope |= scope;
        self.usage |= match scope {
            Scope::COMPUTE_SAMPLE => ImageUsageFlags::SAMPLED,
            Scope::COLOR_ATTACHMENT => ImageUsageFlags::COLOR_ATTACHMENT,
            Scope::DEPTH_ATTACHMENT => ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT,
            _ if scope.writes() => ImageUsageFlags::TRANSFER_DST,
            _ => ImageUsageFlags::TRANSFER_SRC,
        };
        if surface.resource.is_image() {
            self.needs_absent_stencil |= surface.plane.aspect.is_empty();
            self.layout = if self.layout == Layout::UNDEFINED { layout } else { self.layout };
            // A draw has both planes as its attachment.
            let is_stencil = surface.plane.aspect == vk::ImageAspectFlags::STENCIL;
            let has_both = scope == Scope::DEPTH_ATTACHMENT && surface.plane.is_combined();
            for (layouts, is_used) in self.layouts.iter_mut().zip([!is_stencil, is_stencil]) {
                *layouts |= u16::from(is_used || has_both) << layout.as_raw();
            }
        }
    }

    fn add_in<P>(&mut self, surface: &StoredSurface<'_, P>, best: Layout, scope: Scope) {
        self.add(surface, Usage { layout: surface.resource.working_layout(best), scope });
    }

    /// Fails if the operand, which has this usage, lacks anything.
    pub fn check(&self, side: Side, usage: ImageUsageFlags) -> Result<()> {
        const NAMES: [(ImageUsageFlags, &str); 5] = [
            (ImageUsageFlags::TRANSFER_SRC, "TRANSFER_SRC"),
            (ImageUsageFlags::TRANSFER_DST, "TRANSFER_DST"),
            (ImageUsageFlags::SAMPLED, "SAMPLED"),
            (ImageUsageFlags::COLOR_ATTACHMENT, "COLOR_ATTACHMENT"),
            (ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT, "DEPTH_STENCIL_ATTACHMENT"),
        ];
        let missing = match self.needs_absent_stencil {
            true => Some("a stencil aspect"),
            false if usage.contains(self.usage) => None,
            false => NAMES.iter().find(|row| (self.usage & !usage).contains(row.0)).map(|row| row.1),
        };
        missing.map_or(Ok(()), |missing| Err(Error::MissingUsage { side, missing }))
    }
}

impl Survey {
    pub(super) fn add(&mut self, capabilities: &Capabilities, decision: &Decision<'_>) {
        match &decision.method {
            Method::Native { dst, src, .. } => self.add_native(capabilities, dst, src),
            Method::BothPlanes { dst, src } => {
                self.add_images(dst, src, [Scope::COPY_WRITE, Scope::COPY_READ]);
                self.add_images(&dst.other_plane(), &src.other_plane(), [Scope::COPY_WRITE, Scope::COPY_READ]);
                self.need(QueueClass::Graphics);
            }
            Method::Resolve { dst, src } => {
                self.add_images(dst, src, [Scope::RESOLVE_WRITE, Scope::RESOLVE_READ]);
                self.need(QueueClass::Graphics);
            }
            Method::Clear { dst, value } => {
                self.dst.add_in(dst, Layout::TRANSFER_DST_OPTIMAL, Scope::CLEAR_WRITE);
                self.need(if matches!(value, ClearValue::ZeroColor) {
                    QueueClass::Compute
                } else {
                    QueueClass::Graphics
                });
            }
            Method::FillBuffer { dst, .. } => self.dst.add_in(dst, Layout::UNDEFINED, Scope::CLEAR_WRITE),
            Method::Scratch(staging)
            | Method::Convert(staging)
            | Method::Samples(staging)
            | Method::ShaderResolve(staging)
            | Method::Predicated(staging)
            | Method::Fill(staging) => self.add_staged(capabilities, staging),
            Method::Deinterleave(planes) => planes.iter().for_each(|staging| self.add_staged(capabilities, staging)),
            Method::Dispatch(_) => unreachable!("only a complete batch is routed to a dispatch"),
        }
    }

    fn need(&mut self, class: QueueClass) {
        self.queue = self.queue.max(class);
    }

    fn add_images(&mut self, dst: &ImageSurface<'_>, src: &ImageSurface<'_>, [write, read]: [Scope; 2]) {
        let [to, from] = native::layouts(dst, src);
        self.dst.add(dst, Usage { layout: to, scope: write });
        self.src.add(src, Usage { layout: from, scope: read });
    }

    fn add_native(&mut self, capabilities: &Capabilities, dst: &StoredSurface<'_>, src: &StoredSurface<'_>) {
        self.need(native::queue_for(capabilities, dst, src));
        if let (Place::Image(to), Place::Image(from)) = (dst.at, src.at) {
            return self.add_images(&dst.at(to), &src.at(from), [Scope::COPY_WRITE, Scope::COPY_READ]);
        }
        self.dst.add_in(dst, Layout::TRANSFER_DST_OPTIMAL, Scope::COPY_WRITE);
        self.src.add_in(src, Layout::TRANSFER_SRC_OPTIMAL, Scope::COPY_READ);
    }

    fn add_staged(&mut self, capabilities: &Capabilities, staging: &Staging<'_>) {
        let (dst, [src_bridge, dst_bridge]) = (&staging.dst, staging.bridges(capabilities));
        for (src, load) in staging.sources.iter().flatten() {
            self.src.add(src, staged::load_usage(src, if src_bridge.is_some() { Load::Copy } else { *load }));
            let is_dispatch = matches!(load, Load::Dispatch(..));
            self.need(if is_dispatch { QueueClass::Compute } else { QueueClass::Transfer });
            if !src.plane.is_colour() && (!is_dispatch || src_bridge.is_some()) {
                self.need(QueueClass::Graphics);
            }
        }
        if staging.is_predicated && (dst_bridge.is_some() || matches!(staging.store, Store::Copy)) {
            self.dst.add(dst, staged::load_usage(dst, Load::Copy));
        }
        self.dst.add(dst, staged::store_usage(dst, if dst_bridge.is_some() { Store::Copy } else { staging.store }));
        if staging.is_predicated || matches!(staging.convert, Convert::Dispatch { .. }) {
            self.need(QueueClass::Compute);
        }
        if !dst.plane.is_colour() || matches!(staging.store, Store::Draw(..)) {
            self.need(QueueClass::Graphics);
        }
    }
}
