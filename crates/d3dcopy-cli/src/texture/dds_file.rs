//! Reading and writing DDS files.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use d3dcopy_vk::{Dimension, Format, ResourceDesc};
use dds::header::{
    Caps2, Dx9Header, Dx9PixelFormat, Dx10Header, DxgiFormat, Header, MiscFlags, ParseOptions, RawHeader,
    ResourceDimension,
};

use super::{Texture, describe, joined_bytes, joined_size, long_chain_note};
use crate::output::counted;

const CONVERT: &str = "convert it first, for example with `texconv -f R8G8B8A8_UNORM`";
const RESTORE: &str = "the file is cut short or its header is wrong; export or download it again";

fn modernize(legacy: &Dx9Header) -> Result<Dx10Header> {
    if let Some(header) = legacy.to_dx10() {
        return Ok(header);
    }
    let is_partial_cube = legacy.caps2.contains(Caps2::CUBE_MAP) && !legacy.caps2.contains(Caps2::CUBE_MAP_ALL_FACES);
    ensure!(!is_partial_cube, "its cube lacks some faces, which Direct3D 10 and later do not allow; export all six");
    let name = match &legacy.pixel_format {
        Dx9PixelFormat::FourCC(code) => format!("FourCC \"{}\"", code.0.to_le_bytes().escape_ascii()),
        Dx9PixelFormat::Mask(mask) => format!(
            "{}-bit, with the masks R {:#x}, G {:#x}, B {:#x}, A {:#x}",
            u32::from(mask.rgb_bit_count),
            mask.r_bit_mask,
            mask.g_bit_mask,
            mask.b_bit_mask,
            mask.a_bit_mask
        ),
    };
    bail!("its legacy format ({name}) has no DXGI equivalent; {CONVERT}")
}

fn description(header: &Dx10Header) -> Result<ResourceDesc> {
    let number = u32::from(header.dxgi_format);
    let format = Format::from_number(number)
        .with_context(|| format!("its format {:?} is not one of Direct3D's; {CONVERT}", header.dxgi_format))?;
    let small = |field: &str, value: u64| {
        u16::try_from(value).map_err(|_| anyhow!("its header gives {value} as the {field}; export the file again"))
    };
    let mut desc = ResourceDesc::texture_2d(format, header.width, header.height);
    let slices = u64::from(header.array_size.max(1)) * if header.is_cube_map() { 6 } else { 1 };
    (desc.dimension, desc.depth_or_array_size) = match header.resource_dimension {
        ResourceDimension::Texture1D => (Dimension::Texture1D, small("array size", slices)?),
        ResourceDimension::Texture2D => (Dimension::Texture2D, small("array size", slices)?),
        ResourceDimension::Texture3D => (Dimension::Texture3D, small("depth", header.depth.unwrap_or(1).into())?),
    };
    desc.mip_levels = small("mip count", header.mipmap_count.get().into())?;
    desc.validate().map_err(|error| anyhow!("Direct3D has no such texture: {error}; resize it or export it again"))?;
    Ok(desc)
}

/// A file whose header has been read, and whose length suits that header.
pub struct DdsFile {
    pub desc: ResourceDesc,
    /// Messages that say where the header is odd or wrong, and how it was repaired.
    pub notes: Vec<String>,
    header: Header,
    pub is_cube: bool,
    name: String,
    file: File,
}

impl DdsFile {
    pub fn open(path: &Path) -> Result<Self> {
        Self::parse(path).with_context(|| format!("cannot read {}", path.display()))
    }

    fn parse(path: &Path) -> Result<Self> {
        let metadata = std::fs::metadata(path).map_err(|error| anyhow!("{error}; check the path"))?;
        ensure!(metadata.is_file(), "it is not a regular file; name a DDS file");
        let (mut file, length) = (File::open(path)?, metadata.len());
        ensure!(length > 0, "it is empty; export or download it again");
        ensure!(Header::read_magic(&mut file).is_ok(), "it is not a DDS file, which starts with \"DDS \"; {CONVERT}");
        let raw = RawHeader::read(&mut file).map_err(|_| anyhow!("it ends inside its header; {RESTORE}"))?;
        let parse = |length| {
            Header::from_raw(&raw, &ParseOptions::new_permissive(length))
                .map_err(|error| anyhow!("its header is damaged ({error}); export the file again"))
        };
        let (stated, mut header) = (parse(None)?, parse(Some(length))?);
        if let Header::Dx9(legacy) = &mut header
            && legacy.depth.is_some_and(|depth| depth > 1)
        {
            // Some writers give a depth and leave the volume bit out, which would spoil the repair of the mip count.
            legacy.caps2 |= Caps2::VOLUME;
            legacy.mipmap_count = stated.mipmap_count();
        }
        let modern = match &header {
            Header::Dx9(legacy) => modernize(legacy)?,
            Header::Dx10(modern) => modern.clone(),
        };
        let desc = description(&modern)?;

        let needed = joined_size(&desc);
        let held = length.saturating_sub((Header::MAGIC.len() + header.byte_len()) as u64);
        ensure!(
            held >= needed,
            "its header claims {needed} bytes ({}), and it holds {held}: {RESTORE}",
            describe(&desc)
        );

        let mut notes = Vec::new();
        for (field, stated, taken) in [
            ("mip count", stated.mipmap_count().get(), desc.mip_count()),
            ("array size", stated.array_size(), header.array_size().max(1)),
        ] {
            if stated != taken {
                notes.push(format!(
                    "the header's {field} is {stated}; it is read as {taken}, which suits the file's length"
                ));
            }
        }
        notes.extend(long_chain_note(&desc));
        if held > needed {
            notes.push(format!("the file goes on for {} after its texels", counted(held - needed, "byte")));
        }
        let is_cube = modern.is_cube_map() && desc.dimension == Dimension::Texture2D;
        Ok(Self { desc, notes, header, is_cube, name: path.display().to_string(), file })
    }

    pub fn print_notes(&self) {
        self.notes.iter().for_each(|note| eprintln!("note: {}: {note}", self.name));
    }

    /// Reads the texels, and prints the notes.
    pub fn read(mut self) -> Result<Texture> {
        self.print_notes();
        let mut joined = Vec::new();
        for mip in (0..self.desc.array_size()).flat_map(|_| 0..self.desc.mip_count()) {
            let mut bytes = vec![0; joined_bytes(&self.desc, mip)];
            self.file.read_exact(&mut bytes).with_context(|| format!("cannot read {}", self.name))?;
            joined.push(bytes);
        }
        Ok(Texture { is_cube: self.is_cube, header: Some(self.header), ..Texture::from_joined(self.desc, &joined) })
    }
}

impl Texture {
    pub fn load(path: &Path) -> Result<Self> {
        DdsFile::open(path)?.read()
    }

    fn new_header(&self) -> Result<Header> {
        let desc = &self.desc;
        let format =
            DxgiFormat::try_from(desc.format.number()).map_err(|_| anyhow!("DDS cannot hold {}", desc.format))?;
        let mut header = Dx10Header::new_image(desc.width as u32, desc.height, format);
        header.array_size = desc.array_size();
        match desc.dimension {
            Dimension::Buffer => bail!("DDS cannot hold a buffer"),
            Dimension::Texture1D => header.resource_dimension = ResourceDimension::Texture1D,
            Dimension::Texture2D if self.is_cube => {
                (header.misc_flag, header.array_size) = (MiscFlags::TEXTURE_CUBE, desc.array_size() / 6);
            }
            Dimension::Texture2D => {}
            Dimension::Texture3D => {
                (header.resource_dimension, header.depth) = (ResourceDimension::Texture3D, Some(desc.depth()));
            }
        }
        Ok(Header::Dx10(header).with_mipmap_count(desc.mip_count()))
    }

    pub fn to_dds(&self) -> Result<Vec<u8>> {
        let mut file = Vec::new();
        self.header.clone().map_or_else(|| self.new_header(), Ok)?.write(&mut file)?;
        file.extend(self.bytes(true));
        Ok(file)
    }
}
