//! The keys of heaps and resources, and the loading of their bytes.

use d3dcopy_model::{Contents, MAX_PROGRAM_BYTES, Packing, Placement, ResourceDecl};
use d3dcopy_vk::{
    DescError, Dimension, Format, HeapDesc, HeapFlags, HeapType, InitialState, ResourceDesc, ResourceFlags,
    ResourceStates, TextureLayout,
};

use super::fields::{Entry, Fields, Names, Result};
use super::values::Axes;
use crate::scene::{Mistake, Notes, ResourceNote, Source};
use crate::texture::{DdsFile, joined_size};

pub fn heap(fields: &mut Fields<'_>, desc: &mut HeapDesc) {
    fields.required("size", &mut desc.size);
    fields.optional("type", &mut desc.heap_type, HeapType::Default);
    fields.optional("alignment", &mut desc.alignment, 0);
    fields.optional("flags", &mut desc.flags, HeapFlags::empty());
}

/// Reads or writes the keys for a resource's format and size, which a DDS file can give instead.
pub fn shape(fields: &mut Fields<'_>, desc: &mut ResourceDesc) {
    fields.optional("format", &mut desc.format, Format::UNKNOWN);
    if desc.format == Format::UNKNOWN {
        if fields.node("size").is_some_and(|size| size.get_ref().is_array()) {
            fields.required("format", &mut desc.format);
        } else {
            fields.required("size", &mut desc.width);
        }
        return;
    }
    let axes = match desc.dimension {
        Dimension::Texture3D => 3,
        Dimension::Texture2D => 2,
        _ => 1,
    };
    let mut size = Axes([desc.width as u32, desc.height, desc.depth()][..axes].to_vec());
    fields.required("size", &mut size);
    let [width, height, depth] = size.padded(1);
    (desc.width, desc.height) = (width.into(), height);
    desc.dimension = [Dimension::Texture1D, Dimension::Texture2D, Dimension::Texture3D][size.0.len() - 1];
    if desc.dimension == Dimension::Texture3D {
        desc.depth_or_array_size = depth.try_into().unwrap_or(u16::MAX);
    } else {
        fields.optional("array_size", &mut desc.depth_or_array_size, 1);
    }
    fields.optional("mips", &mut desc.mip_levels, 1);
    fields.optional("samples", &mut desc.sample_count, 1);
    fields.optional("quality", &mut desc.sample_quality, 0);
}

/// The keys that only D3D12's resources have.
pub fn d3d12(fields: &mut Fields<'_>, decl: &mut ResourceDecl) {
    let desc = &mut decl.desc;
    let mut is_reserved = matches!(decl.placement, Placement::Reserved(_));
    fields.optional("reserved", &mut is_reserved, false);
    let usual_layout = match is_reserved {
        _ if desc.is_buffer() => TextureLayout::RowMajor,
        true => TextureLayout::UndefinedSwizzle64K,
        false => TextureLayout::Unknown,
    };
    fields.optional("flags", &mut desc.flags, ResourceFlags::empty());
    fields.optional("texture_layout", &mut desc.layout, usual_layout);
    fields.optional("alignment", &mut desc.alignment, 0);

    let mut placed_in = if let Placement::Placed(heap, _) = decl.placement { Some(heap) } else { None };
    fields.maybe("placed_in", &mut placed_in);
    fields.exclusive(&["placed_in", "heap"]);
    if let Some(heap) = placed_in.filter(|_| fields.is_reading()) {
        decl.placement = Placement::Placed(heap, 0);
    }
    if is_reserved {
        decl.placement = Placement::Reserved(Packing::ideal(desc));
        if let Some(key) = ["placed_in", "bytes", "fill", "pattern"].into_iter().find(|key| fields.has(key)) {
            fields
                .reject(key, "a reserved resource starts with no memory; map its tiles in a step, and then copy to it");
        }
    }
    match &mut decl.placement {
        Placement::Reserved(_) => {}
        Placement::Placed(_, offset) => fields.optional("offset", offset, 0),
        Placement::Committed(heap_type, flags) => {
            let is_shared = desc.flags.contains(ResourceFlags::ALLOW_CROSS_ADAPTER);
            let needed =
                if is_shared { HeapFlags::SHARED | HeapFlags::SHARED_CROSS_ADAPTER } else { HeapFlags::empty() };
            fields.optional("heap", heap_type, HeapType::Default);
            fields.optional("heap_flags", flags, needed);
        }
    }

    let (mut state, mut layout) = match decl.initial_state {
        InitialState::Legacy(state) => (state, None),
        InitialState::Enhanced(layout) => (ResourceStates::COMMON, Some(layout)),
    };
    fields.optional("state", &mut state, ResourceStates::COMMON);
    fields.maybe("layout", &mut layout);
    fields.exclusive(&["state", "layout"]);
    decl.initial_state = layout.map_or(state.into(), InitialState::Enhanced);
}

/// Where a resource's initial bytes come from. They are loaded only once the resource is known to fit the scene's size
/// limit.
pub enum Supply {
    Given(Option<Contents>),
    Fill(Vec<u8>),
    File(Box<DdsFile>),
}

impl Supply {
    /// Reads a resource's shape, and where its bytes come from.
    pub fn read(fields: &mut Fields<'_>, desc: &mut ResourceDesc, source: &Source) -> Self {
        let mut contents = None;
        fields.contents(&mut contents);
        let fill = fields.fill();
        let Some(path) = fields.get::<String>("file") else {
            shape(fields, desc);
            return fill.map_or(Self::Given(contents), Self::Fill);
        };
        for key in ["format", "size", "array_size", "mips", "samples", "quality"] {
            fields.exclusive(&["file", key]);
        }
        match DdsFile::open(&source.resolve(&path)) {
            Ok(file) => {
                *desc = file.desc;
                Self::File(Box::new(file))
            }
            Err(error) => {
                fields.reject("file", format!("{error:#}"));
                Self::Given(None)
            }
        }
    }

    pub fn is_cube(&self) -> bool {
        matches!(self, Self::File(file) if file.is_cube)
    }

    fn load(self, len: usize, joins_planes: bool, at: usize) -> Result<Option<Contents>> {
        Ok(match self {
            Self::Given(Some(Contents::Bytes(bytes))) if bytes.len() != len => {
                let message =
                    format!("the resource holds {len} bytes, and `bytes` gives {}; `fill` repeats a few", bytes.len());
                return Err(Mistake::new(at, message));
            }
            Self::Given(contents) => contents,
            Self::Fill(bytes) => Some(Contents::Bytes(bytes.into_iter().cycle().take(len).collect())),
            Self::File(file) => {
                let texture = file.read().map_err(|error| Mistake::new(at, format!("{error:#}")))?;
                Some(Contents::Bytes(texture.bytes(joins_planes)))
            }
        })
    }
}

/// Enters heaps and resources in a scene's names and notes, and fails when their total size passes the limit.
pub struct Declarations<'a> {
    pub names: &'a mut Names,
    pub notes: &'a mut Notes,
    bytes: u64,
}

impl<'a> Declarations<'a> {
    pub fn new(names: &'a mut Names, notes: &'a mut Notes) -> Self {
        Self { names, notes, bytes: 0 }
    }

    pub fn heap(&mut self, entry: &Entry<'_>, size: u64) -> Result<()> {
        self.names.heaps.push(entry.key.to_owned());
        self.notes.heaps_at.push(entry.at);
        self.spend(size, entry.at)
    }

    /// Declares a resource, and returns its contents.
    pub fn resource(
        &mut self,
        entry: &Entry<'_>,
        validated: std::result::Result<ResourceDesc, DescError>,
        supply: Supply,
        (is_cube, joins_planes): (bool, bool),
        is_pitched: bool,
    ) -> Result<Option<Contents>> {
        let shape = validated.map_err(|error| {
            Mistake::new(entry.at, format!("{error} [{0}]; `error = \"{0}\"` expects that", error.name()))
        })?;
        self.spend(shape.packed_size(), entry.at)?;
        self.names.resources.push(entry.key.to_owned());
        self.names.descs.push(shape);
        let is_from_file = matches!(supply, Supply::File(_));
        self.notes.resources.push(ResourceNote { at: entry.at, name: entry.key.to_owned(), is_cube, is_from_file });
        let len = if joins_planes { joined_size(&shape) } else { shape.packed_size() };
        match supply {
            // The model knows how long such contents must be.
            Supply::Given(contents) if is_pitched => Ok(contents),
            _ => supply.load(len as usize, joins_planes, entry.at),
        }
    }

    fn spend(&mut self, bytes: u64, at: usize) -> Result<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        if self.bytes <= MAX_PROGRAM_BYTES {
            return Ok(());
        }
        let limit = MAX_PROGRAM_BYTES >> 20;
        Err(Mistake::new(
            at,
            format!(
                "with this the scene's resources and heaps hold {} bytes, and the limit is {limit} MiB",
                self.bytes
            ),
        ))
    }
}
