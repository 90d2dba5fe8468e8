//! What the rules need to know of a resource.

use crate::desc_rules::{Tolerance, require};
use crate::{
    Axis, BarrierLayout, Block, BlockExtent, BlockOrigin, DescError, Dimension, Format, HeapType, InitialState, Region,
    ResourceDesc, ResourceFlags, ResourceStates, ResourceTiling, Subresource, TextureLayout,
};

/// A valid description in a kind of heap. With no device, it stands for the resource itself.
#[derive(Clone, Debug)]
// This keeps the fields that every call reads together.
#[repr(C)]
pub struct ResourceInfo {
    desc: ResourceDesc,
    heap: HeapType,
    pub(crate) first_chain: Chain,
    name: Option<String>,
    tiling: Option<Box<ResourceTiling>>,
}

/// The mips of one slice of one plane. A buffer has none.
#[derive(Clone, Debug)]
pub(crate) struct Chain {
    pub format: Format,
    pub block: Block,
    pub sizes: Box<[BlockExtent]>,
}

/// A resource as a call names it. Two operands are one resource when [`Operand::info`] returns one address.
pub trait Operand {
    /// Its description and heap.
    fn info(&self) -> &ResourceInfo;

    /// Whether the CPU has it mapped now.
    fn is_mapped(&self) -> bool {
        false
    }

    /// Its name in findings.
    fn debug_name(&self) -> Option<String> {
        self.info().name.clone()
    }
}

impl Operand for ResourceInfo {
    #[inline]
    fn info(&self) -> &ResourceInfo {
        self
    }
}

impl ResourceInfo {
    /// Checks a description against a kind of heap, by the rules of `Strict`.
    pub fn new(desc: &ResourceDesc, heap: HeapType) -> Result<Self, DescError> {
        Self::with(desc, heap, &mut Err)
    }

    pub(crate) fn with(desc: &ResourceDesc, heap: HeapType, tolerate: Tolerance<'_>) -> Result<Self, DescError> {
        let desc = desc.validate_with(tolerate)?;
        heap.validate()?;
        if heap.has_fixed_state() {
            require(desc.is_buffer(), DescError::TextureInHeap { heap })?;
            let writable = ResourceFlags::ALLOW_RENDER_TARGET | ResourceFlags::ALLOW_UNORDERED_ACCESS;
            desc.forbid_flags(writable, "a buffer in an upload or readback heap")?;
        }
        let (format, mips) = (desc.plane_format(0), if desc.is_buffer() { 0 } else { desc.mip_count() });
        let sizes = (0..mips).map(|mip| desc.block_extent(Subresource { mip, slice: 0, plane: 0 })).collect();
        Ok(Self {
            desc,
            heap,
            name: None,
            tiling: None,
            first_chain: Chain { format, block: format.valid_block(), sizes },
        })
    }

    /// A buffer whose size is not 0, with none of the flags, which no copy depends on.
    #[doc(hidden)]
    #[inline(always)]
    pub fn plain_buffer(size: u64, heap: HeapType) -> Self {
        let block = Block { width: 1, height: 1, bytes: 1 };
        let first_chain = Chain { format: Format::UNKNOWN, block, sizes: Box::default() };
        Self { desc: ResourceDesc::buffer(size), heap, first_chain, name: None, tiling: None }
    }

    /// The same with a name for findings.
    #[must_use]
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// The same as a reserved resource, on a device that packs its mips as [`ResourceTiling::new`] says.
    pub fn reserved(self, standard_mips: u32, packed_tiles: u32) -> Result<Self, DescError> {
        require(self.heap == HeapType::Default, DescError::NotReservable { why: "it has a heap of its own" })?;
        require(self.desc.sample_count == 1, DescError::NotReservable { why: "it is multisampled" })?;
        Ok(Self { tiling: Some(Box::new(ResourceTiling::new(&self.desc, standard_mips, packed_tiles)?)), ..self })
    }

    /// Its tiles, if it is reserved.
    #[inline]
    pub fn tiling(&self) -> Option<&ResourceTiling> {
        self.tiling.as_deref()
    }

    /// Its description, with the mip count and the alignment filled in.
    #[inline]
    pub fn desc(&self) -> &ResourceDesc {
        &self.desc
    }

    /// Its kind of heap.
    #[inline]
    pub fn heap_type(&self) -> HeapType {
        self.heap
    }

    /// Checks that the resource can be created in this state.
    pub fn check_initial_state(&self, initial: InitialState) -> Result<(), DescError> {
        match initial {
            InitialState::Legacy(state) => {
                let suits_heap = match self.heap {
                    HeapType::Upload => ResourceStates::GENERIC_READ.contains(state),
                    HeapType::Readback => ResourceStates::COPY_DEST.contains(state),
                    _ => true,
                };
                let valid = state.is_valid() && state.suits(self.desc.flags_for_states());
                require(suits_heap && valid, DescError::InitialState { state })
            }
            InitialState::Enhanced(layout) => {
                let valid =
                    if self.desc.is_buffer() { layout == BarrierLayout::Undefined } else { layout.suits(&self.desc) };
                require(valid, DescError::InitialLayout { layout })
            }
        }
    }

    /// Checks that `Map` accepts the resource. A texture then takes `WriteToSubresource`, but gives no pointer.
    pub fn check_mappable(&self) -> Result<(), DescError> {
        let desc = &self.desc;
        let why = if self.tiling.is_some() {
            "it is reserved"
        } else if !self.heap.is_cpu_visible() {
            "its heap is not visible to the CPU"
        } else if desc.is_buffer() {
            return Ok(());
        } else if desc.layout == TextureLayout::RowMajor {
            "it is a row-major texture"
        } else if desc.sample_count > 1 {
            "it is multisampled"
        } else if desc.flags.contains(ResourceFlags::ALLOW_DEPTH_STENCIL) || desc.format.has_stencil() {
            "it is a depth-stencil texture"
        } else if desc.dimension == Dimension::Texture3D && desc.mip_levels > 1 {
            "it is a volume with mips"
        } else if !desc.plane_format(0).valid_block().bytes.is_power_of_two() {
            "its texel size is not a power of two"
        } else {
            return Ok(());
        };
        Err(DescError::NotMappable { why })
    }

    /// Checks a `WriteToSubresource` or `ReadFromSubresource`, and returns its blocks; `None` for an empty box.
    pub fn check_cpu_access(
        &self,
        index: u32,
        region: Option<Region>,
    ) -> Result<Option<(Subresource, BlockOrigin, BlockExtent)>, DescError> {
        require(!self.desc.is_buffer(), DescError::NotATexture)?;
        self.check_mappable()?;
        let missing = DescError::SubresourceRange { first: index, count: 1, total: self.desc.subresource_count() };
        let subresource = self.desc.subresource(index).ok_or(missing)?;
        let whole = self.desc.block_extent(subresource);
        let block = self.desc.plane_format(subresource.plane).valid_block();
        Ok(blocks_of_box(whole, block, region)?.map(|(origin, extent)| (subresource, origin, extent)))
    }
}

/// The blocks of a box, or of all, in a subresource that the CPU reaches; `None` for an empty box.
pub(crate) fn blocks_of_box(
    whole: BlockExtent,
    block: crate::Block,
    region: Option<Region>,
) -> Result<Option<(BlockOrigin, BlockExtent)>, DescError> {
    let Some(region) = region else { return Ok(Some((BlockOrigin::default(), whole))) };
    let edges = [[region.left, region.right], [region.top, region.bottom], [region.front, region.back]];
    let units = [block.width, block.height, 1];
    for axis in Axis::ALL {
        let unit = units[axis as usize];
        let size = whole.axes()[axis as usize] * u64::from(unit);
        for coordinate in edges[axis as usize] {
            require(u64::from(coordinate) <= size, DescError::BoxOutOfBounds { axis, coordinate, size })?;
            let aligned = region.is_empty() || coordinate.is_multiple_of(unit);
            require(aligned, DescError::UnalignedBox { axis, coordinate, unit })?;
        }
    }
    let [x, y, z] = [0, 1, 2].map(|axis| edges[axis][0] / units[axis]..edges[axis][1] / units[axis]);
    let extent = BlockExtent { width: x.len() as u64, height: y.len() as u32, depth: z.len() as u32 };
    Ok((!region.is_empty()).then_some((BlockOrigin { x: x.start, y: y.start, z: z.start }, extent)))
}
