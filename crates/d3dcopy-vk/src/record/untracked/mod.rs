//! The way of an untracked call: describe its operands, check it, survey it if it may be refused, and lower its plans.
//!
//! A buffer is known by its whole `VkBuffer`, so calls on ranges of one merge, and their hazards are found.

mod brief;
mod command;
mod native;
mod operand;
mod shapes;

use std::sync::Arc;

use ash::vk::{self, ImageLayout, ImageUsageFlags};
pub use brief::{BriefBuffer, BriefImage};
pub use command::{Command, Rules};
use d3dcopy_core::internal::Checker11;
use d3dcopy_core::{CopyPlan, Finding, ListType, Side, Surface};
pub use operand::{Description, Operand};
pub use shapes::ShapeId;
pub(crate) use shapes::Validated;

use self::command::Seen;
use self::native::{End, Lone, unrecorded};
use self::operand::Objects;
use self::shapes::{Shapes, plain_buffer};
use crate::driver::{Error, Findings, QueueClass, Result, VulkanState};
use crate::emit::{Destination, Disturbed, Output};
use crate::lower::{self, Encoder, Plan, Survey};
use crate::meta::Meta;
use crate::report::Report;
use crate::resource::{Resource, SubresourceIndex};
use crate::route;
use crate::track::Mode;

/// What all the recorders of an untracked device share.
pub(crate) struct Shared {
    pub meta: Arc<Meta>,
    pub findings: Findings,
    pub has_separate_layouts: bool,
    pub families: Vec<vk::QueueFamilyProperties>,
}

/// What a call will do, for the host's barriers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Needs {
    /// How it uses its destination, or its only target. The stages are empty if it does nothing to it.
    /// This covers all planes of the mips and slices that it names, since those may change their layout together.
    ///
    /// The layout is the one that the call would rather find an image in. If the image comes in another, or the call uses
    /// several, the accesses have `MEMORY_WRITE`, since a transition counts as a write.
    pub dst: VulkanState,
    /// The same for its source, or the buffer of a predicate.
    pub src: VulkanState,
    /// What the command buffer's queue family must have. Graphics and compute each include transfer.
    pub queue: vk::QueueFlags,
}

/// What a call that is not refused comes to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Checked {
    /// Its steps, in order. Offsets count from the start of each operand, and a plan has one plane of video.
    pub plans: Vec<Plan>,
    /// The rules that it broke, and that `Compatible` tolerates.
    pub findings: Vec<Finding>,
}

/// Checks a call with no device. Only the descriptions of its operands count, and whether the two are one resource.
///
/// They are one if they are the same reference, or have the same handle, offset and description.
pub fn check(rules: &Rules, command: &Command<'_>) -> Result<Checked> {
    let (Some([dst, src]), mut rules, mut plans) = (command.operands(), rules.checker(), Vec::new()) else {
        return Ok(Checked::default());
    };
    let (to, from) = (Validated::new(&dst.description)?, Validated::new(&src.description)?);
    let [to, from] = [&to, if dst.is_same(src) { &to } else { &from }]
        .map(|valid| Seen { info: &valid.infos[0], desc11: valid.desc11.as_ref() });
    command.plan(&mut rules, &to, &from, &mut plans)?;
    Ok(Checked { plans, findings: rules.checker.take_findings() })
}

/// An operand with its shape.
#[derive(Clone, Copy)]
struct Held<'a> {
    operand: &'a Operand<'a>,
    shape: &'a Resource,
    /// Where that is among the shapes; `None` for a buffer.
    index: Option<usize>,
}

/// The part of a recorder that a call changes while its operands borrow their shapes.
struct Work {
    encoder: Encoder,
    rules: Checker11,
    /// Those of the current call.
    plans: Vec<Plan>,
    /// That of the command buffer; `None` if none has begun.
    class: Option<QueueClass>,
    has_unflushed_calls: bool,
    /// The only call since the last flush, if that has not entered the encoder.
    lone: Option<Lone>,
    /// Vulkan failed part of the way through a call, so the command buffer is of no use.
    failure: Option<Error>,
}

/// Takes the calls of one untracked recorder.
pub(crate) struct Translator {
    work: Work,
    shapes: Shapes,
    buffer_shape: Resource,
    shared: Arc<Shared>,
}

/// Stands for a command buffer while there is none. Nothing is recorded into it.
const IDLE: Output = Output { commands: vk::CommandBuffer::null(), class: QueueClass::Graphics };

impl Translator {
    pub fn new(shared: Arc<Shared>, rules: &Rules) -> Self {
        let encoder = Encoder::new(shared.meta.clone(), Mode::Untracked, ListType::Direct, Destination::Host(IDLE));
        let (rules, plans) = (rules.checker(), Vec::new());
        let work = Work { encoder, rules, plans, class: None, has_unflushed_calls: false, lone: None, failure: None };
        Self { work, shapes: Shapes::default(), buffer_shape: Resource::buffer_shape(), shared }
    }

    pub fn report(&self) -> &Report {
        self.work.encoder.read_report()
    }

    /// For a change that the calls so far must not miss.
    pub fn report_mut(&mut self) -> &mut Report {
        if let Some(class) = self.work.class {
            self.end_solitude(class);
        }
        self.work.encoder.report()
    }

    pub fn begin(&mut self, commands: vk::CommandBuffer, family: u32) -> Result<()> {
        let why = match self.shared.families.get(family as usize).map(QueueClass::of) {
            _ if self.work.has_unflushed_calls && self.work.failure.is_none() => {
                return Err(Error::Untracked("the calls for the last command buffer have not been flushed"));
            }
            Some(Some(class)) => {
                self.work.encoder.switch_to(Output { commands, class });
                (self.work.class, self.work.has_unflushed_calls, self.work.failure) = (Some(class), false, None);
                return Ok(());
            }
            Some(None) => "it cannot copy every box of an image",
            None => "the physical device has no such family",
        };
        Err(Error::UnsuitableFamily { family, why })
    }

    pub fn reset(&mut self) {
        self.work.encoder.reset_arena(IDLE);
        self.work.lone = None;
        (self.work.class, self.work.has_unflushed_calls, self.work.failure) = (None, false, None);
    }

    #[inline]
    pub fn flush(&mut self) -> Result<Disturbed> {
        let work = &mut self.work;
        if let Some(failure) = &work.failure {
            return Err(failure.clone());
        }
        work.has_unflushed_calls = false;
        if let Some(lone) = &work.lone {
            let result = work.encoder.emit_lone(&lone.copy);
            work.lone = None;
            return result.map(|()| Disturbed::default());
        }
        work.encoder.flush_untracked().map_err(|error| work.fail(error))
    }

    pub fn needs(&mut self, command: &Command<'_>) -> Result<Needs> {
        let Some(operands) = command.operands() else {
            return Ok(needs_of(&Survey::default(), None));
        };
        let needs = self.with_operands(command, operands, |work, held, [to, from]| {
            work.plan(command, held, [to, from])?;
            Ok(needs_of(&work.survey(command, held)?, Some(held)))
        });
        self.work.rules.checker.take_findings();
        needs
    }

    #[inline]
    pub fn record(&mut self, command: &Command<'_>) -> Result<()> {
        let (Some(class), None) = (self.work.class, &self.work.failure) else {
            return Err(self.work.failure.clone().unwrap_or(Error::Untracked("no command buffer has begun")));
        };
        if self.work.lone.is_some() {
            self.end_solitude(class);
        }
        let result = match command.operands() {
            Some(operands) => self.with_operands(
                command,
                operands,
                #[inline(always)]
                |work, held, seen| {
                    if let Some(plan) = &mut command.probe(seen[0], seen[1])
                        && held[0].operand.locate(&mut plan.dst, plan.extent, plan.block_bytes).is_ok()
                        && held[1].operand.locate(&mut plan.src, plan.extent, plan.block_bytes).is_ok()
                        && work.try_native(&held, plan, class).is_some()
                    {
                        return Ok(());
                    }
                    work.record(command, held, seen, class)
                },
            ),
            None => {
                self.work.encoder.replace_predicate(None);
                Ok(())
            }
        };
        self.work.encoder.report().counters.calls += 1;
        if !self.work.has_unflushed_calls {
            // The host has no cause to flush, and may destroy the operands.
            self.flush()?;
        }
        if result.is_err() || self.work.rules.checker.has_findings() {
            self.report_findings(&result);
        }
        result
    }

    /// Moves the lone call into the batch.
    #[inline(never)]
    fn end_solitude(&mut self, class: QueueClass) {
        let Some(lone) = self.work.lone.take() else { return };
        let shape = |side: usize| lone.shapes[side].and_then(|index| self.shapes.get(index).images.as_ref());
        let objects = [lone.objects(0), lone.objects(1)];
        let [dst, src] = [0, 1].map(|side| End {
            shape: shape(side).unwrap_or(&self.buffer_shape),
            index: None,
            objects: &objects[side],
        });
        let route = self.work.add_to_batch(dst, src, &lone.plan, class);
        assert!(route.is_some(), "an empty batch takes a native copy");
    }

    #[cold]
    fn report_findings(&mut self, result: &Result<()>) {
        let tolerated = self.work.rules.checker.take_findings();
        match result {
            Ok(()) => tolerated.iter().for_each(|finding| self.shared.findings.report(finding)),
            Err(Error::Refused(finding)) => self.shared.findings.report(finding),
            Err(_) => {}
        }
    }

    /// Finds the shapes of a destination and a source, and how the rules see them.
    #[inline(always)]
    fn with_operands<T>(
        &mut self,
        command: &Command<'_>,
        [dst, src]: [&Operand<'_>; 2],
        then: impl FnOnce(&mut Work, [Held<'_>; 2], [&Seen<'_>; 2]) -> Result<T>,
    ) -> Result<T> {
        let Self { work, shapes, buffer_shape, shared } = self;
        dst.check_objects()?;
        src.check_objects()?;
        if work.lone.is_none() {
            shapes.trim();
        }
        let (host, is_plain) = ((&*shared.meta.driver, shared.has_separate_layouts), command.ignores_buffer_flags());
        let (to, from) = (plain_buffer(dst).filter(|_| is_plain), plain_buffer(src).filter(|_| is_plain));
        let to_index = if to.is_none() { shapes.find(host, dst, 0)? } else { 0 };
        let from_index = if from.is_none() { shapes.find(host, src, 1)? } else { 0 };
        macro_rules! side {
            ($operand:ident, $plain:ident, $index:ident, $twin:literal) => {
                match &$plain {
                    Some((info, desc11)) => (&*buffer_shape, Seen { info, desc11: *desc11 }),
                    None => {
                        let shape = shapes.get($index);
                        if shape.images.is_some() && $operand.images[shape.image_count - 1] == vk::Image::null() {
                            return Err(Error::Untracked(crate::resource::ONE_FOR_EACH_PLANE));
                        }
                        let Validated { infos, desc11 } = &shape.validated;
                        let seen = Seen { info: &infos[$twin], desc11: desc11.as_ref() };
                        (shape.images.as_ref().unwrap_or(buffer_shape), seen)
                    }
                }
            };
        }
        let (to, from) = (side!(dst, to, to_index, 0), side!(src, from, from_index, 1));
        let held = [
            Held { operand: dst, shape: to.0, index: dst.is_image().then_some(to_index) },
            Held { operand: src, shape: from.0, index: src.is_image().then_some(from_index) },
        ];
        then(work, held, [&to.1, if dst.is_same(src) { &to.1 } else { &from.1 }])
    }
}

fn needs_of(survey: &Survey, held: Option<[Held<'_>; 2]>) -> Needs {
    let [dst, src] = [(0, survey.dst), (1, survey.src)].map(|(side, used)| {
        let Some(Held { operand, shape, .. }) = held.map(|held| held[side]).filter(|held| held.operand.is_image())
        else {
            return used.scope.with_layout(ImageLayout::UNDEFINED);
        };
        let stencil = if shape.0.shared_layouts() == 0 { operand.layout_of_stencil() } else { operand.layout };
        let bit = |layout: ImageLayout| 1_u16.checked_shl(layout.as_raw() as u32).unwrap_or(0);
        let mut scope = used.scope;
        if used.layouts[0] & !bit(operand.layout) != 0 || used.layouts[1] & !bit(stencil) != 0 {
            scope.access |= vk::AccessFlags2::MEMORY_WRITE;
        }
        scope.with_layout(if scope.is_none() { operand.layout } else { used.layout })
    });
    Needs { dst, src, queue: survey.queue.flags() }
}

impl Work {
    #[cold]
    fn fail(&mut self, error: Error) -> Error {
        // The host tells by the kind of error that the command buffer is lost.
        let error = match error {
            Error::OutOfMemory | Error::TooLarge { .. } | Error::DeviceLost | Error::Vulkan(_) => error,
            _ => Error::Vulkan(vk::Result::ERROR_FORMAT_NOT_SUPPORTED),
        };
        self.failure.insert(error).clone()
    }

    /// Checks a call, and leaves its plans in the terms of the Vulkan objects.
    fn plan(&mut self, command: &Command<'_>, [dst, src]: [Held<'_>; 2], [to, from]: [&Seen<'_>; 2]) -> Result<()> {
        self.plans.clear();
        command.plan(&mut self.rules, to, from, &mut self.plans)?;
        self.plans.iter_mut().try_for_each(|plan| match plan {
            Plan::Copy(plan) | Plan::Resolve(d3dcopy_core::ResolvePlan { copy: plan, .. }) => {
                // A predicate goes to the start of a buffer of ours.
                if !matches!(command, Command::SetPredication(_)) {
                    dst.operand.locate(&mut plan.dst, plan.extent, plan.block_bytes)?;
                }
                src.operand.locate(&mut plan.src, plan.extent, plan.block_bytes)
            }
            Plan::Fill(_) if !dst.operand.is_image() && dst.operand.description.shape().format.has_stencil() => {
                Err(Error::Untracked("a texture with stencil cannot be cleared in a buffer"))
            }
            Plan::Fill(plan) => dst.operand.locate(&mut plan.dst, plan.extent, plan.block_bytes),
        })
    }

    /// Surveys the plans, and fails if an operand lacks what they need.
    fn survey(&mut self, command: &Command<'_>, [dst, src]: [Held<'_>; 2]) -> Result<Survey> {
        let takes_predicate = matches!(command, Command::SetPredication(_));
        let is_apart = takes_predicate || !dst.operand.shares_object(src.operand);
        let (to, from) = (unrecorded(dst.shape, false), unrecorded(src.shape, is_apart));
        let Self { encoder, plans, .. } = self;
        let predicate = takes_predicate.then(|| encoder.replace_predicate(None));
        let survey = lower::survey(encoder, |encoder| {
            plans.iter().try_for_each(|plan| lower::any_plan(encoder, to, from, plan))
        });
        let mut survey = survey?;
        if let Some(predicate) = predicate {
            encoder.replace_predicate(predicate);
            survey.dst = Default::default();
        }
        survey.dst.check(Side::Destination, dst.operand.usage())?;
        survey.src.check(Side::Source, src.operand.usage()).map(|()| survey)
    }

    #[inline(never)]
    fn record(
        &mut self,
        command: &Command<'_>,
        held: [Held<'_>; 2],
        seen: [&Seen<'_>; 2],
        class: QueueClass,
    ) -> Result<()> {
        self.plan(command, held, seen)?;
        if let [Plan::Copy(plan)] = self.plans[..]
            && !matches!(command, Command::SetPredication(_))
            && self.try_native(&held, &plan, class).is_some()
        {
            return Ok(());
        }
        let [dst, src] = held;
        let is_plain = |side: Held<'_>, usage| side.operand.allows(usage) && side.shape.desc().sample_count == 1;
        let has_all = is_plain(dst, ImageUsageFlags::TRANSFER_DST) && is_plain(src, ImageUsageFlags::TRANSFER_SRC);
        if !has_all || class != QueueClass::Graphics || self.encoder.is_predicated() {
            let needed = self.survey(command, held)?.queue;
            if needed > class {
                return Err(Error::QueueFamily { needed: needed.flags() });
            }
        }
        if self.plans.is_empty() {
            return Ok(());
        }
        let objects = [dst.operand.objects(), src.operand.objects()];
        let (to, from) = (self.enter(dst.shape, &objects[0])?, self.enter(src.shape, &objects[1])?);
        // A draw has both planes as its attachment.
        let may_draw = dst.shape.desc().sample_count > 1;
        for index in 0..self.plans.len() {
            let (written, read, with_stencil) = match self.plans[index] {
                Plan::Copy(CopyPlan { dst, src, with_stencil, .. }) => (dst, Some(src), with_stencil),
                Plan::Resolve(plan) => (plan.copy.dst, Some(plan.copy.src), false),
                Plan::Fill(plan) => (plan.dst, None, false),
            };
            self.come_in(to, &objects[0], written, with_stencil || may_draw)?;
            read.map_or(Ok(()), |read| self.come_in(from, &objects[1], read, with_stencil))?;
        }
        let Self { encoder, plans, .. } = self;
        let lowered = match (command, &plans[..]) {
            (&Command::SetPredication(Some((.., operation))), [Plan::Copy(plan)]) => {
                encoder.replace_predicate(None);
                lower::take_predicate(encoder, from, plan, operation).map(|it| _ = encoder.replace_predicate(Some(it)))
            }
            _ => plans.iter().try_for_each(|plan| lower::any_plan(encoder, to, from, plan)),
        };
        self.has_unflushed_calls = true;
        lowered.map_err(|error| self.fail(error))
    }

    /// Gives an operand its numbers in the recording.
    #[inline(always)]
    fn enter<'a>(&mut self, shape: &'a Resource, objects: &Objects) -> Result<route::Operand<'a>> {
        let tracker = self.encoder.tracker_mut();
        let (ids, is_new) = tracker.object_of(shape, objects.buffer, &objects.images);
        if shape.0.is_image() {
            if is_new {
                tracker.come_in(ids.object, (0..shape.0.subresource_count).into(), objects.layout);
            } else if let (first, first_ids) = tracker.owner(ids.object)
                && first_ids.slot != ids.slot
                && (first.desc(), first.0.planes) != (shape.desc(), shape.0.planes)
            {
                return Err(Error::Untracked("the image has had another description or format since the last flush"));
            }
        }
        Ok(route::Operand { resource: &shape.0, ids })
    }

    /// Takes note of the layout of a surface's subresource, and with `has_both` of its other plane too.
    #[inline(always)]
    fn come_in(
        &mut self,
        operand: route::Operand<'_>,
        objects: &Objects,
        surface: Surface,
        has_both: bool,
    ) -> Result<()> {
        let Surface::Texture { subresource, origin } = surface else { return Ok(()) };
        let (surface, ids) = (operand.image(subresource, origin), operand.ids);
        let mut come_in = |index: SubresourceIndex, is_stencil: bool| {
            let layout = if is_stencil { objects.stencil_layout } else { objects.layout };
            if matches!(layout, ImageLayout::UNDEFINED | ImageLayout::PREINITIALIZED) {
                Err(Error::Untracked(
                    "an image cannot be left in UNDEFINED or PREINITIALIZED, so it must not come in one",
                ))
            } else if self.encoder.come_in(ids, index, layout) {
                Ok(())
            } else {
                Err(Error::Untracked("the subresource has come in another layout since the last flush"))
            }
        };
        let are_separate = surface.plane.is_combined() && operand.resource.shared_layouts() == 0;
        come_in(surface.layout_holder(), are_separate && subresource.plane == 1)?;
        match has_both && are_separate {
            true => come_in(surface.in_image().other_plane().subresource, subresource.plane == 0),
            false => Ok(()),
        }
    }
}
