//! A D3D12 program as the calls that fill, run and read it.

use d3dcopy_core::{
    ALL_SUBRESOURCES, BarrierAccess, BarrierLayout as Layout, BarrierScope, BarrierSync, HeapDesc, HeapType,
    InitialState, ListType, Region, ResourceFlags, ResourceStates as States, SubresourceRange, TileRange, TileRegion,
    TileSpan,
};

use super::review::d3d12::fails_close;
use super::script::{complete_any_view, complete_view, is_defined};
use super::{Data, Layouts, Reading, Readings, Review, Wanted};
use crate::model::Platform;
use crate::model::grid::{Grid, Sub};
use crate::model::rules::{check_command, cpu_box};
use crate::model::tiling::Tiling;
use crate::{
    BarrierTarget, Command, LegacyBarrier, Placement, Prediction, Program, ProgramError, ResourceDecl, ResourceId,
    ScopedBarrier, Step, Texels,
};

/// One thing that a script does.
#[derive(Clone, Debug)]
pub enum Op12 {
    /// Records each list anew, since one that may still be running cannot be executed again, and executes them at once.
    /// Every view has its format and its count of slices.
    Execute(ListType, Vec<Vec<Command>>),
    /// Records an invalid command alone, in a list whose `Close` must fail.
    Refuse(ListType, Command),
    /// A step on fences or tiles. Every region and range of tiles has its count.
    Call(Step),
    /// Waits for all queues.
    Idle,
    /// Writes to a buffer at an offset, through a map.
    WriteBuffer(ResourceId, u64, Data),
    /// `WriteToSubresource`, with its row pitch and depth pitch.
    WriteTexture((ResourceId, u32), Option<Region>, (u32, u32), Data),
    /// Fills a resource that is in `COPY_DEST` from an upload heap, and waits.
    Upload(ResourceId, Data),
    /// The next reading: a buffer that the CPU sees, or else a subresource in `COPY_SOURCE`.
    Read((ResourceId, u32)),
}

/// All that is needed to hold a D3D12 to a program.
#[derive(Clone, Debug, Default)]
pub struct Script12 {
    /// How far it can be held to it.
    pub review: Review,
    /// The heaps.
    pub heaps: Vec<HeapDesc>,
    /// The resources, each in a legacy state and with no contents.
    pub resources: Vec<ResourceDecl>,
    /// The calls.
    pub ops: Vec<Op12>,
    /// What the reads must show.
    pub readings: Readings,
    /// The steps that the model refuses.
    pub refused: Vec<usize>,
    /// Those of them that are left out, because Windows' answer to them is not known.
    pub unsent: Vec<usize>,
}

fn change_layout(
    resource: ResourceId,
    range: SubresourceRange,
    layout_before: Layout,
    layout_after: Layout,
) -> Command {
    let target = BarrierTarget::Texture { resource, range, layout_before, layout_after, discard: false };
    let nothing = BarrierScope::new(BarrierSync::NONE, BarrierAccess::NO_ACCESS);
    Command::Barrier(vec![ScopedBarrier { target, before: nothing, after: nothing }])
}

fn queue_for(layout: Layout) -> ListType {
    if layout.is_allowed_on(ListType::Direct) { ListType::Direct } else { ListType::Compute }
}

/// The command as Direct3D takes it, and what must follow it.
fn complete(program: &Program, mut command: Command) -> Vec<Command> {
    match &mut command {
        Command::ClearRenderTarget { resource, view, .. } => {
            *view = complete_view(program.desc(*resource), *view, false)
        }
        Command::ClearDepthStencil { resource, view, .. } => {
            *view = complete_view(program.desc(*resource), *view, true)
        }
        Command::ClearUnorderedAccess { resource, view, .. } => {
            complete_any_view(program.desc(*resource), view);
            // Unlike copies, such clears are not ordered among themselves.
            return vec![command, Command::ResourceBarrier(vec![LegacyBarrier::UnorderedAccess(None)])];
        }
        _ => {}
    }
    vec![command]
}

/// Gives a region that goes to the end its count, and returns how many tiles it has.
fn count_tiles(program: &Program, resource: ResourceId, region: &mut TileRegion) -> u32 {
    let count =
        Tiling::of(program, resource).and_then(|tiling| tiling.region(*region)).map_or(0, |tiles| tiles.len() as u32);
    region.span = if region.span == TileSpan::Rest { TileSpan::Count(count) } else { region.span };
    count
}

fn with_counts(program: &Program, mut step: Step) -> Step {
    match &mut step {
        Step::UpdateTileMappings { resource, regions, ranges, .. } => {
            let mut left: u32 = regions.iter_mut().map(|region| count_tiles(program, *resource, region)).sum();
            for TileRange { count, .. } in ranges {
                left = left.saturating_sub(*count.get_or_insert(left));
            }
        }
        Step::CopyTileMappings { src: (resource, region), .. }
        | Step::Record { command: Command::CopyTiles { resource, region, .. }, .. } => {
            _ = count_tiles(program, *resource, region)
        }
        _ => {}
    }
    step
}

impl Script12 {
    /// The script of a program, for a device with these layouts.
    pub fn new(program: &Program, layouts: &dyn Layouts, wanted: Wanted<'_>) -> Result<Self, ProgramError> {
        let mut program = Program { is_portable: true, ..program.clone() };
        for decl in program.resources.iter_mut().filter(|decl| matches!(decl.placement, Placement::Reserved(_))) {
            decl.placement = Placement::Reserved(layouts.packing(&decl.desc));
        }
        let platform = Platform { texture_size: &|desc| layouts.texture_size(desc), capabilities: None };
        let (program, prediction) = (&program, &Prediction::on(&program, &platform)?);
        let mut script =
            Self { review: Review::of_d3d12(program, prediction), heaps: program.heaps.clone(), ..Self::default() };
        script.refused = (0..program.steps.len()).filter(|&step| prediction.is_refused(step)).collect();
        program.resource_ids().for_each(|id| script.create(program, id));
        script.idle();
        script.steps(program, prediction);
        script.idle();
        // Reading a buffer could disturb a texture in the same memory.
        let (buffers, textures): (Vec<_>, Vec<_>) =
            program.resource_ids().partition(|&id| program.desc(id).is_buffer());
        for id in textures.into_iter().chain(buffers) {
            script.read(program, prediction, id, wanted.contains(&id));
        }
        Ok(script)
    }

    /// Whether a resource is a buffer that the CPU sees.
    pub fn is_mapped(&self, id: ResourceId) -> bool {
        let heap = match self.resources[id.0].placement {
            Placement::Committed(heap, _) => heap,
            Placement::Placed(heap, _) => self.heaps[heap.0].heap_type,
            Placement::Reserved(_) => return false,
        };
        self.resources[id.0].desc.is_buffer() && heap.is_cpu_visible()
    }

    fn idle(&mut self) {
        if !matches!(
            self.ops.iter().rfind(|op| !matches!(op, Op12::WriteBuffer(..))),
            None | Some(Op12::Idle | Op12::Upload(..) | Op12::Read(_))
        ) {
            self.ops.push(Op12::Idle);
        }
    }

    fn execute(&mut self, queue: ListType, commands: Vec<Command>) {
        self.ops.extend((!commands.is_empty()).then(|| Op12::Execute(queue, vec![commands])));
    }

    fn create(&mut self, program: &Program, id: ResourceId) {
        let (decl, grids) = (&program.resources[id.0], Grid::all(program, id));
        let (state, layout) = match decl.initial_state {
            _ if decl.desc.is_buffer() && !program.heap_of(id).0.has_fixed_state() => (States::COMMON, None),
            _ if program.heap_of(id).0 == HeapType::Upload => (States::GENERIC_READ, None),
            _ if program.heap_of(id).0.has_fixed_state() => (States::COPY_DEST, None),
            InitialState::Legacy(states) => (states, None),
            InitialState::Enhanced(layout) => (States::COMMON, Some(layout)),
        };
        // A buffer and a texture for simultaneous access are promoted, and decay afterwards.
        let is_promoted = decl.desc.is_buffer()
            || decl.desc.flags.contains(ResourceFlags::ALLOW_SIMULTANEOUS_ACCESS) && state.is_empty();
        let created = if decl.contents.is_some() && !is_promoted { States::COPY_DEST } else { state };
        self.resources.push(ResourceDecl { initial_state: created.into(), contents: None, ..decl.clone() });
        if let Some(contents) = &decl.contents {
            let depth_words =
                grids.iter().filter(|grid| grid.is_24_bit_depth(program)).map(|grid| grid.len() / 4).sum();
            let data = Data { depth_words, ..Data::new(contents, grids.iter().map(Grid::len).sum()) };
            let is_mapped = self.is_mapped(id);
            if is_mapped && matches!(decl.placement, Placement::Placed(..)) {
                self.idle();
            }
            self.ops.push(if is_mapped { Op12::WriteBuffer(id, 0, data) } else { Op12::Upload(id, data) });
        }
        let transition = (created != state).then(|| Command::transition(id, ALL_SUBRESOURCES, created, state));
        self.execute(ListType::Direct, transition.into_iter().collect());
        if let Some(layout) = layout.filter(|layout| !matches!(layout, Layout::Common | Layout::Undefined)) {
            self.idle();
            self.execute(queue_for(layout), vec![change_layout(id, SubresourceRange::All, Layout::Common, layout)]);
        }
    }

    fn steps(&mut self, program: &Program, prediction: &Prediction) {
        // The commands of each list, and whether it has been executed since the last of them.
        let mut lists = vec![(Vec::new(), false); program.lists.len()];
        for (index, step) in program.steps.iter().enumerate() {
            if let Step::Record { list, .. } = step
                && lists[list.0].1
            {
                lists[list.0] = (Vec::new(), false);
            }
            if let Step::Execute { lists: executed, .. } = step {
                executed.iter().for_each(|list| lists[list.0].1 = true);
            }
            match with_counts(program, step.clone()) {
                Step::Record { list, command } if prediction.is_refused(index) => {
                    let is_malformed = check_command(program, program.lists[list.0], &command).is_none();
                    match is_malformed && fails_close(program, &command) {
                        true => self.ops.push(Op12::Refuse(program.lists[list.0], command)),
                        false => self.unsent.push(index),
                    }
                }
                _ if prediction.is_refused(index) => self.unsent.push(index),
                Step::Record { list, command } => lists[list.0].0.extend(complete(program, command)),
                Step::Execute { queue, lists: executed } => {
                    self.ops.push(Op12::Execute(queue, executed.iter().map(|list| lists[list.0].0.clone()).collect()))
                }
                Step::WriteBuffer { resource, offset, size, contents } => {
                    self.idle();
                    self.ops.push(Op12::WriteBuffer(resource, offset, Data::new(&contents, size as usize)));
                }
                Step::WriteToSubresource { resource, subresource, region, contents } => {
                    let Some(grid) = cpu_box(program, (resource, subresource), region) else { continue };
                    let pitches = (grid.row_size() as u32, (grid.row_size() * grid.size[1]) as u32);
                    self.idle();
                    self.ops.push(Op12::WriteTexture(grid.at, region, pitches, Data::new(&contents, grid.len())));
                }
                other => self.ops.push(Op12::Call(other)),
            }
        }
    }

    fn read(&mut self, program: &Program, prediction: &Prediction, id: ResourceId, is_wanted: bool) {
        let is_readable = |&(grid, expected): &(Grid, &Vec<_>)| {
            let state = prediction.states.get(grid.at);
            grid.samples == 1
                && !state.is_splitting()
                && state.layout() != Some(Layout::Undefined)
                && (is_wanted || is_defined(expected))
        };
        let parts: Vec<_> =
            Grid::all(program, id).into_iter().zip(prediction.subresources(id)).filter(is_readable).collect();
        if self.is_mapped(id) && !parts.is_empty() {
            self.idle();
        } else if !program.desc(id).is_buffer() {
            self.make_copy_source(program, prediction, id, parts.iter().map(|part| part.0.at).collect());
        }
        for (grid, expected) in parts {
            let (name, texels) = (program.resources[id.0].name.clone(), Texels::of_grid(program, grid));
            self.readings.0.push(Reading { at: grid.at, name, step: None, texels, expected: expected.clone() });
            self.ops.push(Op12::Read(grid.at));
        }
    }

    fn make_copy_source(&mut self, program: &Program, prediction: &Prediction, id: ResourceId, parts: Vec<Sub>) {
        let mut transitions = Vec::new();
        for &at in &parts {
            let state = prediction.states.get(at);
            if let Some(layout) = state.layout().filter(|&layout| layout != Layout::Common) {
                self.execute(
                    queue_for(layout),
                    vec![change_layout(id, SubresourceRange::Index(at.1), layout, Layout::Common)],
                );
                self.idle();
            }
            let before = if state.layout().is_some() { States::COMMON } else { state.states() };
            let is_promoted = before.is_empty() && !program.desc(id).flags.contains(ResourceFlags::ALLOW_DEPTH_STENCIL);
            transitions.extend((!is_promoted && !before.contains(States::COPY_SOURCE)).then_some((at.1, before)));
        }
        if transitions.len() == Grid::all(program, id).len() && transitions.iter().all(|it| it.1 == transitions[0].1) {
            transitions = vec![(ALL_SUBRESOURCES, transitions[0].1)];
        }
        let transition = |(index, before)| Command::transition(id, index, before, States::COPY_SOURCE);
        self.execute(ListType::Direct, transitions.into_iter().map(transition).collect());
    }
}
