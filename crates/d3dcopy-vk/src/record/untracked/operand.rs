//! A resource as an untracked call is given it.

use ash::vk;
use d3dcopy_core::d3d11::Desc;
use d3dcopy_core::internal::Packing;
use d3dcopy_core::{BlockExtent, HeapType, ResourceDesc, Subresource, Surface};

use crate::driver::{Error, Result};

/// No offset, size or pitch is this large, so that no sum of them overflows.
pub(super) const TOO_LARGE: u64 = 1 << 46;

/// What the application has created. It also says whose rules a call is checked by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Description {
    /// A D3D12 resource, in this kind of heap.
    D3d12(ResourceDesc, HeapType),
    /// A D3D11 resource.
    D3d11(Desc),
}

impl Description {
    #[inline(always)]
    pub(super) fn shape(&self) -> &ResourceDesc {
        match self {
            Self::D3d12(shape, _) | Self::D3d11(Desc { shape, .. }) => shape,
        }
    }
}

/// In a default heap.
impl From<ResourceDesc> for Description {
    fn from(desc: ResourceDesc) -> Self {
        Self::D3d12(desc, HeapType::Default)
    }
}

impl From<Desc> for Description {
    fn from(desc: Desc) -> Self {
        Self::D3d11(desc)
    }
}

/// A resource, and the host's objects that hold it now: a range of a buffer, or images. Start from a constructor.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Operand<'a> {
    /// What the application has created.
    pub description: Description,
    /// The buffer that holds it; null if images do.
    pub buffer: vk::Buffer,
    /// Where it starts in the buffer.
    pub offset: u64,
    /// The buffer's usage.
    pub buffer_usage: vk::BufferUsageFlags,
    /// For a texture in a buffer: the offset from its start, the row pitch and the depth pitch of each subresource.
    ///
    /// A D3D11 subresource is laid out as a map shows it. A D3D12 texture with stencil cannot be in a buffer.
    pub subresources: &'a [vk::SubresourceLayout],
    /// The image that holds it. A video texture may instead have one for each plane. The rest are null.
    pub images: [vk::Image; 3],
    /// The format of each image.
    pub formats: [vk::Format; 3],
    /// The usage of the images.
    pub image_usage: vk::ImageUsageFlags,
    /// Their create flags.
    pub image_flags: vk::ImageCreateFlags,
    /// Their `VkImageFormatListCreateInfo`; empty if they have none.
    pub view_formats: &'a [vk::Format],
    /// The layout of the mips and slices that the call names, in all their planes. They are left in it.
    pub layout: vk::ImageLayout,
    /// That of their stencil aspect, if it differs; otherwise `UNDEFINED`.
    pub stencil_layout: vk::ImageLayout,
}

/// The handles of an operand, and the layouts that it has come in.
pub(super) struct Objects {
    pub buffer: vk::Buffer,
    pub images: [vk::Image; 3],
    pub layout: vk::ImageLayout,
    pub stencil_layout: vk::ImageLayout,
}

impl Operand<'_> {
    /// One with no objects, which is enough for [`check`](super::check).
    #[inline]
    pub fn described(description: impl Into<Description>) -> Self {
        Self {
            description: description.into(),
            buffer: vk::Buffer::null(),
            offset: 0,
            buffer_usage: vk::BufferUsageFlags::empty(),
            subresources: &[],
            images: [vk::Image::null(); 3],
            formats: [vk::Format::UNDEFINED; 3],
            image_usage: vk::ImageUsageFlags::empty(),
            image_flags: vk::ImageCreateFlags::empty(),
            view_formats: &[],
            layout: vk::ImageLayout::UNDEFINED,
            stencil_layout: vk::ImageLayout::UNDEFINED,
        }
    }

    /// One that starts at `offset` in a buffer.
    #[inline]
    pub fn buffer(
        description: impl Into<Description>,
        buffer: vk::Buffer,
        offset: u64,
        usage: vk::BufferUsageFlags,
    ) -> Self {
        Self { buffer, offset, buffer_usage: usage, ..Self::described(description) }
    }

    /// A texture in one image, which has no create flags.
    #[inline]
    pub fn image(
        description: impl Into<Description>,
        image: vk::Image,
        format: vk::Format,
        usage: vk::ImageUsageFlags,
        layout: vk::ImageLayout,
    ) -> Self {
        let mut operand = Self { image_usage: usage, layout, ..Self::described(description) };
        (operand.images[0], operand.formats[0]) = (image, format);
        operand
    }

    #[inline(always)]
    pub(super) fn is_image(&self) -> bool {
        self.images[0] != vk::Image::null()
    }

    #[inline(always)]
    pub(super) fn objects(&self) -> Objects {
        Objects {
            buffer: self.buffer,
            images: self.images,
            layout: self.layout,
            stencil_layout: self.layout_of_stencil(),
        }
    }

    /// Whether it has all that a native copy needs of a side that has this usage.
    #[inline(always)]
    pub(super) fn allows(&self, usage: vk::ImageUsageFlags) -> bool {
        self.usage().contains(usage) && self.formats[0] != vk::Format::X8_D24_UNORM_PACK32
    }

    /// Whether both lie in one Vulkan object.
    #[inline(always)]
    pub(super) fn shares_object(&self, other: &Operand<'_>) -> bool {
        self.images[0] == other.images[0] && self.buffer == other.buffer
    }

    /// Whether the rules take the two for one resource.
    #[inline(always)]
    pub(super) fn is_same(&self, other: &Operand<'_>) -> bool {
        let has_object = || self.is_image() || self.buffer != vk::Buffer::null();
        std::ptr::addr_eq(self, other)
            || (self.shares_object(other)
                && self.offset == other.offset
                && has_object()
                && self.description == other.description)
    }

    /// A buffer's two transfer usages have the same bits as an image's.
    #[inline(always)]
    pub(super) fn usage(&self) -> vk::ImageUsageFlags {
        if self.is_image() { self.image_usage } else { vk::ImageUsageFlags::from_raw(self.buffer_usage.as_raw()) }
    }

    #[inline(always)]
    pub(super) fn layout_of_stencil(&self) -> vk::ImageLayout {
        if self.stencil_layout == vk::ImageLayout::UNDEFINED { self.layout } else { self.stencil_layout }
    }

    /// Fails unless it names one kind of object.
    #[inline(always)]
    pub(super) fn check_objects(&self) -> Result<()> {
        if self.is_image() == (self.buffer != vk::Buffer::null()) {
            return Err(Error::Untracked("an operand needs either a buffer or an image"));
        }
        match self.offset | self.description.shape().width {
            ..TOO_LARGE => Ok(()),
            _ => Err(Error::Untracked("an operand's offset or size is larger than any buffer")),
        }
    }

    /// Turns a surface of the resource into one of its Vulkan object.
    #[inline(always)]
    pub(super) fn locate(&self, surface: &mut Surface, extent: BlockExtent, block_bytes: u32) -> Result<()> {
        match surface {
            Surface::Pitched { offset, .. } => *offset += self.offset,
            Surface::Texture { .. } if self.is_image() => {}
            Surface::Texture { .. } => *surface = self.rows_of(*surface, extent, block_bytes)?,
        }
        Ok(())
    }

    fn rows_of(&self, mut surface: Surface, extent: BlockExtent, block_bytes: u32) -> Result<Surface> {
        let (Surface::Texture { subresource, .. }, shape) = (&mut surface, self.description.shape()) else {
            return Ok(surface);
        };
        let is_d3d12 = matches!(self.description, Description::D3d12(..));
        if shape.sample_count > 1 || (is_d3d12 && shape.format.has_stencil()) {
            return Err(Error::Untracked("a buffer cannot hold samples, or a D3D12 texture with stencil"));
        }
        // Each of D3D12's planes is a subresource, and one of D3D11's holds all planes.
        let index =
            shape.subresource_index(if is_d3d12 { *subresource } else { Subresource { plane: 0, ..*subresource } });
        let layout = index.and_then(|index| self.subresources.get(index as usize));
        let layout = layout.ok_or(Error::Untracked("a texture in a buffer needs the layout of each subresource"))?;
        let (format, whole) = match is_d3d12 {
            true => (
                shape.plane_format(std::mem::take(&mut subresource.plane)),
                BlockExtent { width: 1, height: 1, depth: 1 },
            ),
            false => (shape.format, shape.blocks_of_mip(subresource.mip)),
        };
        rows_in(Packing::tight(format, whole), [layout.offset, layout.row_pitch, layout.depth_pitch])
            .and_then(|packing| rows_apart(packing.at(self.offset).locate(surface, block_bytes), extent, block_bytes))
    }
}

/// The same box with an offset, a row pitch and a slice pitch of the host's.
pub(super) fn rows_in(mut packing: Packing, numbers: [u64; 3]) -> Result<Packing> {
    [packing.offset, packing.row_pitch, packing.slice_pitch] = numbers;
    match numbers.into_iter().all(|number| number < TOO_LARGE) {
        true => Ok(packing),
        false => Err(Error::Untracked("an offset or a pitch is larger than any buffer")),
    }
}

/// Fails if the rows or the slices of a box overlap. A pitch that the box has no use for is made to fit.
pub(super) fn rows_apart(surface: Surface, extent: BlockExtent, block_bytes: u32) -> Result<Surface> {
    let Surface::Pitched { offset, mut row_pitch, mut slice_pitch } = surface else { return Ok(surface) };
    let row = extent.width * u64::from(block_bytes);
    if extent.height == 1 {
        row_pitch = row;
    }
    let slice = row_pitch * u64::from(extent.height);
    if extent.depth == 1 {
        slice_pitch = slice;
    }
    match row_pitch >= row && slice_pitch >= slice {
        true => Ok(Surface::Pitched { offset, row_pitch, slice_pitch }),
        false => Err(Error::Untracked("a row pitch is less than a row, or a depth pitch less than its rows")),
    }
}
