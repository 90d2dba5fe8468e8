//! Programs: resources, and the steps that act on them, as plain data.

use std::fmt;

use d3dcopy_core::{
    HeapDesc, HeapFlags, HeapType, InitialState, ListType, Region, ResourceDesc, ResourceStates, TileCoordinate,
    TileRange, TileRegion, Validation,
};

use crate::random::Random;
use crate::{Command, ProgramError};

/// An index into [`Program::resources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ResourceId(pub usize);

/// An index into [`Program::heaps`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct HeapId(pub usize);

/// An index into [`Program::lists`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ListId(pub usize);

/// The name of a fence. Fences need no declaration, and start at 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FenceId(pub usize);

/// A Direct3D 12 program with one queue of each type.
///
/// Its resources are created, then given their contents in order. Then the steps run.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Program {
    /// What happens to forbidden calls.
    pub validation: Validation,
    /// Whether the device has `UnrestrictedBufferTextureCopyPitchSupported`.
    pub unrestricted_pitch: bool,
    /// Whether the model keeps to what every Direct3D promises. Otherwise it also has what only we promise.
    pub is_portable: bool,
    /// The heaps of placed resources and of tiles.
    pub heaps: Vec<HeapDesc>,
    /// The resources.
    pub resources: Vec<ResourceDecl>,
    /// The type of each command list.
    pub lists: Vec<ListType>,
    /// What the calling thread does.
    pub steps: Vec<Step>,
}

impl Program {
    /// An empty program.
    pub fn new(validation: Validation) -> Self {
        Self { validation, ..Self::default() }
    }

    /// Declares a heap.
    pub fn add_heap(&mut self, desc: HeapDesc) -> HeapId {
        self.heaps.push(desc);
        HeapId(self.heaps.len() - 1)
    }

    /// Declares a resource.
    pub fn add_resource(&mut self, resource: ResourceDecl) -> ResourceId {
        self.resources.push(resource);
        ResourceId(self.resources.len() - 1)
    }

    /// Declares a command list.
    pub fn add_list(&mut self, list_type: ListType) -> ListId {
        self.lists.push(list_type);
        ListId(self.lists.len() - 1)
    }

    /// Adds the steps that record `commands` in a new list and execute it.
    pub fn submit(&mut self, queue: ListType, commands: impl IntoIterator<Item = Command>) -> ListId {
        let list = self.add_list(queue);
        self.steps.extend(commands.into_iter().map(|command| Step::Record { list, command }));
        self.steps.push(Step::Execute { queue, lists: vec![list] });
        list
    }

    pub(crate) fn resource_ids(&self) -> impl Iterator<Item = ResourceId> + use<> {
        (0..self.resources.len()).map(ResourceId)
    }

    pub(crate) fn desc(&self, id: ResourceId) -> &ResourceDesc {
        &self.resources[id.0].desc
    }

    pub(crate) fn bytes_for(
        &self,
        id: ResourceId,
        contents: &Contents,
        needed: usize,
    ) -> Result<Vec<u8>, ProgramError> {
        contents
            .bytes(needed)
            .ok_or_else(|| ProgramError::ContentsSize { name: self.resources[id.0].name.clone(), needed })
    }

    /// Whether any resource is reserved.
    pub fn has_tiles(&self) -> bool {
        self.resources.iter().any(|resource| matches!(resource.placement, Placement::Reserved(_)))
    }

    pub(crate) fn heap_of(&self, id: ResourceId) -> (HeapType, HeapFlags) {
        match self.resources[id.0].placement {
            Placement::Committed(heap_type, flags) => (heap_type, flags),
            Placement::Placed(heap, _) => (self.heaps[heap.0].heap_type, self.heaps[heap.0].flags),
            Placement::Reserved(_) => (HeapType::Default, HeapFlags::empty()),
        }
    }
}

/// One line for each declaration and step.
impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pitch = if self.unrestricted_pitch { ", unrestricted pitch" } else { "" };
        writeln!(f, "{:?}{pitch}, lists {:?}", self.validation, self.lists)?;
        self.heaps.iter().enumerate().try_for_each(|(index, heap)| writeln!(f, "heap {index}: {heap:?}"))?;
        self.resources.iter().enumerate().try_for_each(|(index, decl)| writeln!(f, "resource {index}: {decl:?}"))?;
        self.steps.iter().enumerate().try_for_each(|(index, step)| writeln!(f, "step {index}: {step:?}"))
    }
}

/// A resource of a program.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ResourceDecl {
    /// Its debug name.
    pub name: String,
    /// Its description.
    pub desc: ResourceDesc,
    /// Its memory.
    pub placement: Placement,
    /// Its state at the first step.
    pub initial_state: InitialState,
    /// Its bytes at the first step; `None` for whatever creation leaves.
    pub contents: Option<Contents>,
}

impl ResourceDecl {
    /// A committed resource in `COMMON`, which holds zeros.
    pub fn new(name: impl Into<String>, desc: ResourceDesc, heap_type: HeapType) -> Self {
        Self {
            name: name.into(),
            desc,
            placement: Placement::Committed(heap_type, HeapFlags::empty()),
            initial_state: ResourceStates::COMMON.into(),
            contents: None,
        }
    }

    /// The same in this memory.
    #[must_use]
    pub fn with_placement(self, placement: Placement) -> Self {
        Self { placement, ..self }
    }

    /// The same in this state or layout.
    #[must_use]
    pub fn with_state(self, state: impl Into<InitialState>) -> Self {
        Self { initial_state: state.into(), ..self }
    }

    /// The same with these bytes.
    #[must_use]
    pub fn with_contents(self, contents: Contents) -> Self {
        Self { contents: Some(contents), ..self }
    }
}

/// Where a resource's memory is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    /// In a heap of its own.
    Committed(HeapType, HeapFlags),
    /// At this offset in one of the program's heaps.
    Placed(HeapId, u64),
    /// In the heaps that its tiles are mapped to. A runner puts its device's packing in the place of this one.
    Reserved(Packing),
}

/// Which mips of a reserved texture share tiles. D3D leaves that to the device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packing {
    /// How many mips have tiles of their own.
    pub standard_mips: u32,
    /// How many tiles the others take, in each array slice.
    pub packed_tiles: u32,
}

/// Bytes with no padding: subresource after subresource, and in each by sample, slice and row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Contents {
    /// Noise from this seed, with NaNs, infinities and denormals among it. A seed gives the same bytes in every release.
    Pattern(u64),
    /// Literal bytes. There must be exactly as many as the range that they fill.
    Bytes(Vec<u8>),
}

impl Contents {
    /// Its bytes; `None` if they are literal and not `len` long.
    pub fn bytes(&self, len: usize) -> Option<Vec<u8>> {
        const AWKWARD_FLOATS: [u32; 8] =
            [0x7fc0_0000, 0x7f80_0001, 0xffff_ffff, 0x7f80_0000, 0x8000_0000, 0x0000_0001, 0x3f80_0000, 0x3fc0_0000];
        match self {
            Self::Bytes(bytes) => (bytes.len() == len).then(|| bytes.clone()),
            Self::Pattern(seed) => {
                let mut random = Random::new(*seed);
                let words = std::iter::repeat_with(|| {
                    let bits = random.bits();
                    AWKWARD_FLOATS.get((bits >> 57) as usize).copied().unwrap_or(bits as u32)
                });
                Some(words.flat_map(u32::to_le_bytes).take(len).collect())
            }
        }
    }
}

/// Who signals or waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Timeline {
    /// The calling thread.
    Cpu,
    /// The queue of this type.
    Queue(ListType),
}

/// One call by the program's thread.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// Records a command. A list that has been executed is reset first.
    Record {
        /// The list.
        list: ListId,
        /// The command.
        command: Command,
    },
    /// Closes the lists that are open, and executes them all in one `ExecuteCommandLists`.
    Execute {
        /// The queue, which has the lists' type.
        queue: ListType,
        /// The lists, in order.
        lists: Vec<ListId>,
    },
    /// `UpdateTileMappings`.
    UpdateTileMappings {
        /// The queue.
        queue: ListType,
        /// The reserved resource.
        resource: ResourceId,
        /// Its tiles.
        regions: Vec<TileRegion>,
        /// The heap, if a range needs one.
        heap: Option<HeapId>,
        /// Where the tiles go, in order.
        ranges: Vec<TileRange>,
    },
    /// `CopyTileMappings`.
    CopyTileMappings {
        /// The queue.
        queue: ListType,
        /// The resource whose mappings change, and the first tile.
        dst: (ResourceId, TileCoordinate),
        /// The resource and the tiles whose mappings are copied.
        src: (ResourceId, TileRegion),
    },
    /// Sets a fence.
    Signal {
        /// Who does it.
        by: Timeline,
        /// The fence.
        fence: FenceId,
        /// Its new value, which may be lower than the last.
        value: u64,
    },
    /// Holds a timeline until a fence has reached a value. A queue's wait may come before the signal.
    Wait {
        /// Who waits.
        by: Timeline,
        /// The fence.
        fence: FenceId,
        /// The least value that ends the wait.
        value: u64,
    },
    /// Waits for all queues, then writes to a buffer through `Map`.
    WriteBuffer {
        /// The buffer.
        resource: ResourceId,
        /// The first byte.
        offset: u64,
        /// How many bytes.
        size: u64,
        /// What they become.
        contents: Contents,
    },
    /// Waits for all queues, then calls `WriteToSubresource`.
    WriteToSubresource {
        /// The texture.
        resource: ResourceId,
        /// The subresource's index.
        subresource: u32,
        /// The texels; `None` for all.
        region: Option<Region>,
        /// What they become.
        contents: Contents,
    },
    /// Gives up a fence, which ends the waits that no signal will. Its name then stands for a new fence.
    ReleaseFence {
        /// The fence.
        fence: FenceId,
    },
}

impl Step {
    pub(crate) fn resources_mut(&mut self) -> Vec<&mut ResourceId> {
        match self {
            Self::Record { command, .. } => command.resources_mut(),
            Self::WriteBuffer { resource, .. }
            | Self::WriteToSubresource { resource, .. }
            | Self::UpdateTileMappings { resource, .. } => vec![resource],
            Self::CopyTileMappings { dst, src, .. } => vec![&mut dst.0, &mut src.0],
            Self::Execute { .. } | Self::Signal { .. } | Self::Wait { .. } | Self::ReleaseFence { .. } => Vec::new(),
        }
    }

    pub(crate) fn lists_mut(&mut self) -> &mut [ListId] {
        match self {
            Self::Record { list, .. } => std::slice::from_mut(list),
            Self::Execute { lists, .. } => lists,
            Self::Signal { .. }
            | Self::Wait { .. }
            | Self::ReleaseFence { .. }
            | Self::UpdateTileMappings { .. }
            | Self::CopyTileMappings { .. }
            | Self::WriteBuffer { .. }
            | Self::WriteToSubresource { .. } => &mut [],
        }
    }
}
