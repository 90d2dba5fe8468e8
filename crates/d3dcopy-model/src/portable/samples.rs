//! Only drawing gives a pixel's samples different values, or shows them. So for another Direct3D, clears take the place of
//! a multisampled texture's contents, and a resolve at the end shows what it holds.

use d3dcopy_core::d3d11::{BindFlags, Desc};
use d3dcopy_core::{
    ALL_SUBRESOURCES, ClearView, Format, HeapType, InitialState, ListType, Numeric, Rect, ResourceDesc, ResourceFlags,
    ResourceStates as States,
};

use super::members;
use crate::random::Random;
use crate::{Command, Contents, FenceId, Prediction, Program, ResourceDecl, ResourceId, Step, Timeline, d3d11};

/// The format in which a texture's samples can be cleared and averaged, if there is one.
pub(crate) fn resolved_format(desc: &ResourceDesc) -> Option<Format> {
    let averages = |format: &Format| {
        matches!(format.numeric(), Numeric::Unorm | Numeric::Srgb | Numeric::Snorm | Numeric::Float)
            && !format.is_depth()
    };
    members(desc.format).find(averages).filter(|_| desc.flags.contains(ResourceFlags::ALLOW_RENDER_TARGET))
}

pub(crate) fn resolved_format11(desc: &Desc) -> Option<Format> {
    resolved_format(&desc.shape.with_flags(ResourceFlags::ALLOW_RENDER_TARGET))
        .filter(|_| desc.bind.contains(BindFlags::RENDER_TARGET))
}

/// A clear for each slice, and with `has_rects` two more for parts of it. Their colours convert exactly in most formats.
fn clears(desc: &ResourceDesc, contents: &Contents, has_rects: bool) -> Vec<(ClearView, [f32; 4], Vec<Rect>)> {
    let mut random = Random::new(if let Contents::Pattern(seed) = contents { *seed } else { 0 });
    let (mut clears, format) = (Vec::new(), resolved_format(desc));
    for (first_slice, turn) in
        (0..desc.array_size()).flat_map(|slice| (0..if has_rects { 3 } else { 1 }).map(move |turn| (slice, turn)))
    {
        let rgba = [(); 4].map(|()| match format.map(Format::numeric) {
            Some(Numeric::Float) => random.within(1..=16) as f32 / 16.0,
            Some(Numeric::Unorm) => random.below(4) as f32 / 3.0,
            _ => random.below(2) as f32,
        });
        let mut edges = |side: u64| {
            let start = random.below(side);
            start as i32..random.within(start + 1..=side) as i32
        };
        let rects = (turn > 0).then(|| Rect::new(edges(desc.width), edges(desc.height.into())));
        clears.push((
            ClearView { format, first_slice, slice_count: Some(1), ..ClearView::default() },
            rgba,
            rects.into_iter().collect(),
        ));
    }
    clears
}

impl Program {
    /// The program with clears and resolves for its samples; `None` if some samples could not be seen so.
    pub fn with_visible_samples(mut self) -> Option<Self> {
        let ids: Vec<_> = self.resource_ids().filter(|&id| self.desc(id).sample_count > 1).collect();
        if ids.is_empty() {
            return Some(self);
        }
        let own_steps = std::mem::take(&mut self.steps);
        let mut commands = Vec::new();
        for &resource in &ids {
            let decl = &mut self.resources[resource.0];
            let (InitialState::Legacy(state), Some(_)) = (decl.initial_state, resolved_format(&decl.desc)) else {
                return None;
            };
            let Some(contents) = decl.contents.take() else { continue };
            decl.initial_state = States::RENDER_TARGET.into();
            let clear = |(view, rgba, rects)| Command::ClearRenderTarget { resource, view, rgba, rects };
            commands.extend(clears(&decl.desc, &contents, true).into_iter().map(clear));
            commands.extend(
                (state != States::RENDER_TARGET)
                    .then(|| Command::transition(resource, ALL_SUBRESOURCES, States::RENDER_TARGET, state)),
            );
        }
        if !commands.is_empty() {
            self.submit(ListType::Direct, commands);
            self.wait_for(ListType::Direct, 1);
        }
        self.steps.extend(own_steps);
        [ListType::Compute, ListType::Copy].into_iter().zip(2..).for_each(|(queue, value)| self.wait_for(queue, value));
        let (states, mut commands) = (Prediction::new(&self).ok()?.states, Vec::new());
        for src in ids {
            let (desc, name) = (*self.desc(src), format!("{}-resolved", self.resources[src.0].name));
            let format = resolved_format(&desc)?;
            let single = ResourceDesc::texture_2d(format, desc.width as u32, desc.height)
                .with_array_size(desc.depth_or_array_size);
            let dst =
                self.add_resource(ResourceDecl::new(name, single, HeapType::Default).with_state(States::RESOLVE_DEST));
            for slice in 0..desc.array_size() {
                let before = states.get((src, slice)).states();
                commands.extend(
                    (!before.contains(States::RESOLVE_SOURCE))
                        .then(|| Command::transition(src, slice, before, States::RESOLVE_SOURCE)),
                );
                commands.push(Command::Resolve { dst: (dst, slice), src: (src, slice), format, region: None });
            }
        }
        self.submit(ListType::Direct, commands);
        Some(self)
    }

    /// Has the CPU wait for a queue, on a fence that no generated program names.
    fn wait_for(&mut self, queue: ListType, value: u64) {
        let fence = FenceId(99);
        self.steps.extend([
            Step::Signal { by: Timeline::Queue(queue), fence, value },
            Step::Wait { by: Timeline::Cpu, fence, value },
        ]);
    }
}

impl d3d11::Program {
    /// As [`Program::with_visible_samples`].
    pub fn with_visible_samples(mut self) -> Option<Self> {
        for resource in (0..self.resources.len()).map(ResourceId) {
            let decl = &mut self.resources[resource.0];
            let shape = decl.desc.shape.with_flags(ResourceFlags::ALLOW_RENDER_TARGET);
            if shape.sample_count == 1 {
                continue;
            }
            let (format, name) = (resolved_format11(&decl.desc)?, format!("{}-resolved", decl.name));
            let clear = |(view, rgba, rects)| d3d11::Step::ClearRenderTarget { resource, view, rgba, rects };
            let first = decl.contents.take().map(|contents| clears(&shape, &contents, false)).unwrap_or_default();
            self.steps.splice(..0, first.into_iter().map(clear));
            let single = ResourceDesc::texture_2d(format, shape.width as u32, shape.height)
                .with_array_size(shape.depth_or_array_size);
            let dst = self.add_resource(d3d11::ResourceDecl::new(name, Desc::new(single)));
            let resolve = |slice| d3d11::Step::ResolveSubresource { dst: (dst, slice), src: (resource, slice), format };
            self.steps.extend((0..shape.array_size()).map(resolve));
        }
        Some(self)
    }
}
