//! Descriptions and operands.

use d3dcopy_vk::ash::vk::{
    Buffer as VkBuffer, BufferUsageFlags as VkBufferUsageFlags, DeviceSize as VkDeviceSize, Format as VkFormat,
    Image as VkImage, ImageCreateFlags as VkImageCreateFlags, ImageLayout as VkImageLayout,
    ImageUsageFlags as VkImageUsageFlags, SubresourceLayout as VkSubresourceLayout,
};
use d3dcopy_vk::d3d11::{BindFlags, CpuAccess, Desc, Usage};
use d3dcopy_vk::untracked::{Description, Operand};
use d3dcopy_vk::{CpuPage, Dimension, Format, HeapType, MemoryPool, ResourceDesc, ResourceFlags, TextureLayout};

use crate::argument::{array, growing, input, known};
use crate::failure::{Answer, Failure};

/// A resource of Direct3D 11.
pub const D3DCOPY_API_D3D11: u32 = 11;
/// A resource of Direct3D 12.
pub const D3DCOPY_API_D3D12: u32 = 12;

/// What the application has created.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct d3dcopy_resource_desc {
    pub size: u32,
    /// `D3DCOPY_API_D3D12` or `D3DCOPY_API_D3D11`. Calls on it follow that API's rules.
    pub api: u32,
    /// Texels across, or a buffer's bytes.
    pub width: u64,
    /// `D3D12_RESOURCE_DIMENSION` or `D3D11_RESOURCE_DIMENSION`, whose numbers agree.
    pub dimension: u32,
    /// `DXGI_FORMAT`. This and the next four are not read for a buffer.
    pub format: u32,
    pub height: u32,
    pub depth_or_array_size: u32,
    /// 0 for the whole chain.
    pub mip_levels: u32,
    pub sample_count: u32,
    pub sample_quality: u32,
    /// `D3D12_TEXTURE_LAYOUT`, for a D3D12 texture.
    pub layout: u32,
    /// `D3D12_RESOURCE_FLAGS`.
    pub flags: u32,
    /// `D3D12_HEAP_TYPE`; 0 is `DEFAULT` too.
    pub heap_type: u32,
    /// `D3D11_USAGE`.
    pub usage: u32,
    /// `D3D11_BIND_FLAG`.
    pub bind_flags: u32,
    /// `D3D11_CPU_ACCESS_FLAG`.
    pub cpu_access_flags: u32,
    /// `D3D11_RESOURCE_MISC_FLAG`.
    pub misc_flags: u32,
    /// For a structured D3D11 buffer.
    pub structure_byte_stride: u32,
    /// Must be 0.
    pub reserved: u32,
}

/// A resource, and the objects that hold it now: a range of a buffer, or images. `d3dcopy_check` needs only `desc`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct d3dcopy_operand {
    pub size: u32,
    /// The usage of `buffer`. Only the two transfer bits count.
    pub buffer_usage: VkBufferUsageFlags,
    pub desc: *const d3dcopy_resource_desc,
    /// Null if images hold the resource.
    pub buffer: VkBuffer,
    /// Where the resource starts in `buffer`.
    pub offset: VkDeviceSize,
    /// For a texture in a buffer: the `offset` from its start, the `rowPitch` and the `depthPitch` of each subresource.
    /// A D3D11 subresource is laid out as `Map` shows it.
    pub subresources: *const VkSubresourceLayout,
    pub subresource_count: u32,
    /// The formats in the images' `VkImageFormatListCreateInfo`; none if they have no such list.
    pub view_format_count: u32,
    pub view_formats: *const VkFormat,
    /// One image, which may be multi-planar. A video texture may instead have one for each plane.
    pub images: [VkImage; 3],
    pub formats: [VkFormat; 3],
    pub image_usage: VkImageUsageFlags,
    pub image_flags: VkImageCreateFlags,
    /// The layout of the mips and slices that the call names, in all their planes. They are left in it.
    pub layout: VkImageLayout,
    /// That of their stencil aspect if it differs, or else `VK_IMAGE_LAYOUT_UNDEFINED`.
    pub stencil_layout: VkImageLayout,
    /// Must be 0.
    pub reserved: u32,
}

growing!(d3dcopy_resource_desc, d3dcopy_operand);

#[inline(always)]
pub(crate) fn format(number: u32) -> Answer<Format> {
    known(Format::from_number, number, "DXGI_FORMAT")
}

#[inline(always)]
pub(crate) fn check_reserved(reserved: u32) -> Answer {
    if reserved == 0 { Ok(()) } else { Err(Failure::invalid("a reserved field is not 0")) }
}

#[inline(always)]
pub(crate) fn heap_type(number: u32) -> Option<HeapType> {
    Some(match number {
        0 | 1 => HeapType::Default,
        2 => HeapType::Upload,
        3 => HeapType::Readback,
        // No rule of a copy depends on a custom heap's properties.
        4 => HeapType::Custom(CpuPage::NotAvailable, MemoryPool::L0),
        5 => HeapType::GpuUpload,
        _ => return None,
    })
}

impl d3dcopy_resource_desc {
    #[inline(always)]
    pub(crate) fn shape(&self) -> Answer<ResourceDesc> {
        let mut shape = ResourceDesc::buffer(self.width);
        shape.dimension = known(Dimension::from_number, self.dimension, "resource dimension")?;
        if !shape.is_buffer() {
            let (Ok(layers), Ok(mips)) = (self.depth_or_array_size.try_into(), self.mip_levels.try_into()) else {
                return Err(Failure::invalid("a depth, an array size or a mip count is over 65535"));
            };
            shape = shape.with_array_size(layers).with_mips(mips).with_samples(self.sample_count);
            (shape.format, shape.height, shape.sample_quality) =
                (format(self.format)?, self.height, self.sample_quality);
            shape.layout = known(TextureLayout::from_number, self.layout, "D3D12_TEXTURE_LAYOUT")?;
        }
        Ok(shape)
    }

    #[inline(always)]
    pub(crate) fn description(&self) -> Answer<Description> {
        let shape = self.shape()?;
        check_reserved(self.reserved)?;
        match self.api {
            D3DCOPY_API_D3D12 => {
                let heap = known(heap_type, self.heap_type, "D3D12_HEAP_TYPE")?;
                Ok(Description::D3d12(shape.with_flags(ResourceFlags::from_bits_retain(self.flags)), heap))
            }
            D3DCOPY_API_D3D11 => {
                let mut desc = Desc::new(shape)
                    .with_bind(BindFlags::from_bits_retain(self.bind_flags))
                    .with_cpu_access(CpuAccess::from_bits_retain(self.cpu_access_flags))
                    .with_raw_misc(self.misc_flags, self.structure_byte_stride);
                desc.usage = known(Usage::from_number, self.usage, "D3D11_USAGE")?;
                Ok(Description::D3d11(desc))
            }
            other => Err(Failure::unknown("API", other)),
        }
    }
}

/// Room for a converted operand. A recorder keeps it, since the next call often has the same description.
pub(crate) struct Converted {
    desc: Option<d3dcopy_resource_desc>,
    /// Its slices are those of the last call, so only `convert` lends it.
    operand: Operand<'static>,
}

impl Default for Converted {
    fn default() -> Self {
        Self { desc: None, operand: Operand::described(ResourceDesc::buffer(0)) }
    }
}

impl Converted {
    /// # Safety
    /// The pointer and those in the operand are null or as the header says, for as long as the result is used.
    #[inline(always)]
    pub(crate) unsafe fn convert(&mut self, pointer: *const d3dcopy_operand) -> Answer<&Operand<'_>> {
        let operand = &mut self.operand;
        // SAFETY: the caller's promise. A description has no padding, so it can be compared as bytes.
        unsafe {
            let raw = input(pointer)?;
            let desc = input(raw.desc)?;
            check_reserved(raw.reserved)?;
            let bytes = |desc| {
                &*std::ptr::from_ref::<d3dcopy_resource_desc>(desc).cast::<[u8; size_of::<d3dcopy_resource_desc>()]>()
            };
            if self.desc.as_ref().is_none_or(|last| bytes(last) != bytes(desc)) {
                (operand.description, self.desc) = (desc.description()?, Some(*desc));
            }
            operand.subresources = array(raw.subresources, raw.subresource_count, "array of subresources")?;
            operand.view_formats = array(raw.view_formats, raw.view_format_count, "array of view formats")?;
            (operand.buffer, operand.offset, operand.buffer_usage) = (raw.buffer, raw.offset, raw.buffer_usage);
            (operand.images, operand.formats) = (raw.images, raw.formats);
            (operand.image_usage, operand.image_flags) = (raw.image_usage, raw.image_flags);
            (operand.layout, operand.stencil_layout) = (raw.layout, raw.stencil_layout);
        }
        Ok(operand)
    }
}
