//! What the calls of both APIs take: boxes, footprints, views and bytes.

use d3dcopy_model::{Contents, ResourceId};
use d3dcopy_vk::{ClearView, Footprint, Format, Rect, Region};

use super::fields::{Fields, Record};
use super::values::{Axes, Bytes};

/// The names of the keys for the source or the destination of a copy.
#[derive(Clone, Copy)]
pub struct OperandKeys {
    pub resource: &'static str,
    pub subresource: &'static str,
    pub footprint: &'static str,
}

pub const DST: OperandKeys =
    OperandKeys { resource: "dst", subresource: "dst_subresource", footprint: "dst_footprint" };
pub const SRC: OperandKeys =
    OperandKeys { resource: "src", subresource: "src_subresource", footprint: "src_footprint" };

/// A placeholder for a resource whose name has not been read yet.
pub const UNNAMED: ResourceId = ResourceId(usize::MAX);

impl Record for Region {
    fn blank() -> Self {
        Self::flat(0..0, 0..0)
    }

    fn exchange(&mut self, fields: &mut Fields<'_>) {
        let (mut x, mut y, mut z) = (self.left..self.right, self.top..self.bottom, self.front..self.back);
        fields.required("x", &mut x);
        fields.optional("y", &mut y, 0..1);
        fields.optional("z", &mut z, 0..1);
        *self = Self::new(x, y, z);
    }
}

impl Record for Rect {
    fn blank() -> Self {
        Self::new(0..0, 0..0)
    }

    fn exchange(&mut self, fields: &mut Fields<'_>) {
        let (mut x, mut y) = (self.left..self.right, self.top..self.bottom);
        fields.required("x", &mut x);
        fields.required("y", &mut y);
        *self = Self::new(x, y);
    }
}

impl Record for Footprint {
    fn blank() -> Self {
        Self { offset: 0, format: Format::UNKNOWN, width: 0, height: 0, depth: 0, row_pitch: 0 }
    }

    fn exchange(&mut self, fields: &mut Fields<'_>) {
        fields.optional("offset", &mut self.offset, 0);
        if let Some(texture) = fields.get::<ResourceId>("of") {
            let subresource = fields.get("subresource").unwrap_or(0);
            match fields.names.descs[texture.0].copyable_footprints(subresource, 1, self.offset) {
                Ok(layout) => *self = layout.subresources[0].footprint,
                Err(error) => fields.reject("subresource", error),
            }
            return;
        }
        let mut size = Axes(vec![self.width, self.height, self.depth]);
        fields.required("format", &mut self.format);
        fields.required("size", &mut size);
        fields.required("row_pitch", &mut self.row_pitch);
        [self.width, self.height, self.depth] = size.padded(1);
    }
}

impl Fields<'_> {
    pub fn subresource(&mut self, keys: OperandKeys, (resource, index): &mut (ResourceId, u32)) {
        self.required(keys.resource, resource);
        self.optional(keys.subresource, index, 0);
    }

    pub fn resolve(&mut self, dst: &mut (ResourceId, u32), src: &mut (ResourceId, u32), format: &mut Format) {
        self.subresource(DST, dst);
        self.subresource(SRC, src);
        self.optional("format", format, self.names.descs.get(dst.0.0).map_or(Format::UNKNOWN, |desc| desc.format));
    }

    pub fn view(&mut self, resource: &mut ResourceId, view: &mut ClearView) {
        self.required("resource", resource);
        self.part_of_texture(view);
    }

    pub fn part_of_texture(&mut self, view: &mut ClearView) {
        self.maybe("format", &mut view.format);
        self.optional("mip", &mut view.mip, 0);
        self.optional("first_slice", &mut view.first_slice, 0);
        self.maybe("slice_count", &mut view.slice_count);
        self.optional("plane", &mut view.plane, 0);
    }

    pub fn contents(&mut self, contents: &mut Option<Contents>) {
        let (mut pattern, mut bytes) = match contents.take() {
            Some(Contents::Pattern(seed)) => (Some(seed), None),
            Some(Contents::Bytes(bytes)) => (None, Some(Bytes(bytes))),
            None => (None, None),
        };
        self.maybe("pattern", &mut pattern);
        self.maybe("bytes", &mut bytes);
        self.exclusive(&["pattern", "bytes", "fill", "file", "equals"]);
        *contents = pattern.map(Contents::Pattern).or(bytes.map(|bytes| Contents::Bytes(bytes.0)));
    }

    pub fn required_contents(&mut self, contents: &mut Contents) {
        let mut given = Some(contents.clone());
        self.contents(&mut given);
        match given {
            Some(given) => *contents = given,
            None => self.lacks("the key `bytes` or `pattern`"),
        }
    }

    /// Reads or writes the keys for bytes that the CPU writes through a map.
    pub fn byte_range(&mut self, offset: &mut u64, size: &mut u64, contents: &mut Contents) {
        self.optional("offset", offset, 0);
        self.required_contents(contents);
        match contents {
            Contents::Bytes(bytes) => self.optional("size", size, bytes.len() as u64),
            Contents::Pattern(_) => self.required("size", size),
        }
    }

    /// Reads the key `fill`, whose bytes are repeated to fill a range.
    pub fn fill(&mut self) -> Option<Vec<u8>> {
        let Bytes(bytes) = self.get("fill")?;
        if bytes.is_empty() {
            self.reject("fill", "a fill needs at least one byte");
        }
        Some(bytes)
    }
}
