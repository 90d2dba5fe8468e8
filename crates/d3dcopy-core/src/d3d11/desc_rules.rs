//! What D3D11 adds to the rules of a description, and which maps a description allows.

use super::{BindFlags as Bind, CpuAccess, Desc, FeatureLevel as Level, MapFlags, MapType, MiscFlags as Misc, Usage};
use crate::desc_rules::{one, require, within};
use crate::{Axis, DescError, Dimension, Format, Numeric, ResourceDesc, TextureLayout};

const INPUTS: Bind =
    Bind::VERTEX_BUFFER.union(Bind::INDEX_BUFFER).union(Bind::CONSTANT_BUFFER).union(Bind::SHADER_RESOURCE);
const BUFFERS_ONLY: Bind = INPUTS.difference(Bind::SHADER_RESOURCE).union(Bind::STREAM_OUTPUT);

impl Desc {
    /// Checks the description at a feature level, and returns it as `GetDesc` would, with its mip count filled in.
    pub fn validate(&self, level: Level) -> Result<Desc, DescError> {
        let unknown = (self.bind.bits() & !Bind::all().bits()) | (self.cpu_access.bits() & !CpuAccess::all().bits());
        let unknown = unknown | (self.misc.bits() & !Misc::all().bits());
        require(unknown == 0, DescError::UnknownFlags { bits: unknown })?;
        let layout = if self.shape.is_buffer() { TextureLayout::RowMajor } else { TextureLayout::Unknown };
        let shape = ResourceDesc { flags: self.resource_flags(), layout, alignment: 0, ..self.shape }.validate()?;
        let desc = Self { shape, ..*self };
        desc.validate_usage(level)?;
        desc.validate_bind()?;
        desc.validate_elements()?;
        desc.validate_misc()?;
        desc.validate_level(level).map(|()| desc)
    }

    /// Checks that so many subresources of initial data suit it: none, or one for each.
    pub fn check_initial_data(&self, given: usize) -> Result<(), DescError> {
        require(given == 0 || self.shape.sample_count == 1, DescError::MultisampleInitialData)?;
        let needed = self.subresource_count();
        let is_optional = given == 0 && self.usage != Usage::Immutable;
        require(is_optional || given == needed as usize, DescError::InitialDataCount { given, needed })
    }

    /// Checks that a subresource can be mapped so.
    pub fn check_map(&self, subresource: u32, map_type: MapType, flags: MapFlags) -> Result<(), DescError> {
        let Self { usage, cpu_access: access, .. } = *self;
        let unknown = flags.bits() & !MapFlags::all().bits();
        require(unknown == 0, DescError::UnknownFlags { bits: unknown })?;
        let total = self.subresource_count();
        require(subresource < total, DescError::SubresourceRange { first: subresource, count: 1, total })?;
        let is_dynamic = usage == Usage::Dynamic;
        let allowed = match map_type {
            MapType::Read => access.contains(CpuAccess::READ),
            MapType::Write => access.contains(CpuAccess::WRITE) && !is_dynamic,
            MapType::ReadWrite => access.is_all(),
            MapType::WriteDiscard => is_dynamic,
            MapType::WriteNoOverwrite => is_dynamic && self.shape.is_buffer(),
        };
        require(allowed, DescError::MapType { map_type, usage, access })?;
        require(!is_dynamic || flags.is_empty(), DescError::MapDoNotWait { map_type })
    }

    fn validate_usage(&self, level: Level) -> Result<(), DescError> {
        let Self { usage, bind, cpu_access: access, shape, .. } = *self;
        let is_viewed = !bind.is_empty() && (Bind::SHADER_RESOURCE | Bind::UNORDERED_ACCESS).contains(bind);
        let has_depth = bind.contains(Bind::DEPTH_STENCIL) || shape.format.is_depth() || shape.format.has_stencil();
        let can_map = level >= Level::L11_0 && if shape.is_buffer() { is_viewed } else { !has_depth };
        let is_input = !bind.is_empty() && INPUTS.contains(bind);
        let (access_suits, bind_suits) = match usage {
            Usage::Default => (access.is_empty() || can_map, true),
            Usage::Immutable => (access.is_empty(), is_input),
            Usage::Dynamic => (access == CpuAccess::WRITE, is_input),
            Usage::Staging => (!access.is_empty(), bind.is_empty()),
        };
        require(access_suits, DescError::UsageCpuAccess { usage, access })?;
        require(bind_suits, DescError::UsageBindFlags { usage, bind })?;
        if usage == Usage::Dynamic {
            one("the subresource count", self.subresource_count(), "a dynamic resource")?;
        }
        if !access.is_empty() {
            one("the sample count", shape.sample_count, "a resource that the CPU can access")?;
        }
        Ok(())
    }

    fn validate_bind(&self) -> Result<(), DescError> {
        let forbid = |applies: bool, flags: Bind, what: &'static str| {
            let bind = self.bind & flags;
            require(!applies || bind.is_empty(), DescError::ForbiddenBind { bind, what })
        };
        forbid(!self.shape.is_buffer(), BUFFERS_ONLY, "a texture")?;
        forbid(self.shape.format.is_depth(), Bind::SHADER_RESOURCE, "a texture with a typed depth format")?;
        forbid(self.shape.is_buffer(), Bind::DECODER | Bind::VIDEO_ENCODER, "a buffer")?;
        forbid(self.bind.contains(Bind::CONSTANT_BUFFER), !Bind::CONSTANT_BUFFER, "a constant buffer")?;
        let (format, bind) = (self.shape.format, self.bind & self.unsupported_binds());
        require(bind.is_empty(), DescError::FormatBind { format, bind })
    }

    /// The bind flags that other formats of its group may have, and its own may not.
    #[doc(hidden)]
    pub fn unsupported_binds(&self) -> Bind {
        let format = self.shape.format;
        match format.numeric() {
            _ if self.shape.is_buffer() || format == format.group() => Bind::empty(),
            _ if format.is_depth() => Bind::RENDER_TARGET | Bind::UNORDERED_ACCESS,
            Numeric::Srgb => Bind::DEPTH_STENCIL | Bind::UNORDERED_ACCESS,
            Numeric::Other => Bind::DEPTH_STENCIL | Bind::RENDER_TARGET | Bind::UNORDERED_ACCESS,
            _ => Bind::DEPTH_STENCIL,
        }
    }

    /// Checks that the top mip of a BC texture is whole blocks, as Windows asks. We only report that.
    #[doc(hidden)]
    pub fn check_top_mip(&self) -> Result<(), DescError> {
        let (format, sizes) = (self.shape.format, [(Axis::X, self.shape.width), (Axis::Y, self.shape.height.into())]);
        match sizes.into_iter().find(|(_, size)| format.is_block_compressed() && !size.is_multiple_of(4)) {
            Some((axis, size)) => Err(DescError::UnalignedSize { format, axis, size, unit: 4 }),
            None => Ok(()),
        }
    }

    fn validate_misc(&self) -> Result<(), DescError> {
        let Self { shape, bind, misc, .. } = *self;
        let is_plain_buffer = shape.is_buffer() && self.structure_stride.is_none();
        let has_gdi_format = shape.format.group() == Format::B8G8R8A8_TYPELESS;
        let is_sharable = matches!(self.usage, Usage::Default | Usage::Immutable);
        let rules = [
            (
                Misc::GENERATE_MIPS,
                !shape.is_buffer() && bind.contains(Bind::RENDER_TARGET | Bind::SHADER_RESOURCE),
                "a texture that is bound as a render target and a shader resource",
            ),
            (Misc::DRAWINDIRECT_ARGS, is_plain_buffer, "a buffer that is not structured"),
            (
                Misc::BUFFER_ALLOW_RAW_VIEWS,
                is_plain_buffer && bind.intersects(Bind::SHADER_RESOURCE | Bind::UNORDERED_ACCESS),
                "a buffer that is not structured, and is bound for a view",
            ),
            (Misc::RESOURCE_CLAMP, !shape.is_buffer(), "a texture"),
            (
                Misc::GDI_COMPATIBLE,
                has_gdi_format && self.usage != Usage::Staging,
                "a B8G8R8A8 texture that is not for staging",
            ),
            (Misc::SHARED | Misc::SHARED_KEYEDMUTEX, is_sharable, "a default or immutable resource"),
            (Misc::SHARED_KEYEDMUTEX, !misc.contains(Misc::SHARED), "a resource without SHARED"),
            (
                Misc::SHARED_NTHANDLE,
                misc.intersects(Misc::SHARED | Misc::SHARED_KEYEDMUTEX),
                "another flag for sharing",
            ),
        ];
        rules.into_iter().try_for_each(|(flags, holds, needs)| {
            require(holds || !misc.intersects(flags), DescError::MiscFlag { flags: flags & misc, needs })
        })
    }

    /// Constants, structures and faces.
    fn validate_elements(&self) -> Result<(), DescError> {
        let shape = &self.shape;
        let whole_constants = !self.bind.contains(Bind::CONSTANT_BUFFER) || shape.width.is_multiple_of(16);
        require(whole_constants, DescError::ConstantBufferSize { size: shape.width })?;
        if let Some(stride) = self.structure_stride {
            let suits = shape.is_buffer() && (4..=2048).contains(&stride) && stride.is_multiple_of(4);
            require(suits, DescError::StructureStride { stride })?;
        }
        let is_square = shape.dimension == Dimension::Texture2D && shape.width == u64::from(shape.height);
        require(!self.cube || (is_square && shape.array_size() >= 6 && shape.sample_count == 1), DescError::CubeShape)
    }

    fn validate_level(&self, level: Level) -> Result<(), DescError> {
        let shape = &self.shape;
        let (side, cube_side, volume_side, slices) = match level {
            Level::L9_1 | Level::L9_2 => (2048, 512, 256, 1),
            Level::L9_3 => (4096, 4096, 256, 1),
            Level::L10_0 | Level::L10_1 => (8192, 8192, 2048, 512),
            Level::L11_0 | Level::L11_1 => (16384, 16384, 2048, 2048),
        };
        let side = match shape.dimension {
            Dimension::Buffer => u32::MAX.into(),
            Dimension::Texture3D => volume_side,
            _ if self.cube => cube_side,
            _ => side,
        };
        within("the width", shape.width, side)?;
        within("the height", shape.height.into(), side)?;
        within("the depth", shape.depth().into(), side)?;
        let slices = if self.cube && level < Level::L10_1 { 6 } else { slices };
        within("the array size", shape.array_size().into(), slices)?;
        let needed = match shape.format.group() {
            Format::BC4_TYPELESS | Format::BC5_TYPELESS => Level::L10_0,
            Format::BC6H_TYPELESS | Format::BC7_TYPELESS => Level::L11_0,
            _ => Level::L9_1,
        };
        require(level >= needed, DescError::FormatLevel { format: shape.format, needed, level })
    }
}
