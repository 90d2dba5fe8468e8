//! The keys of views that may be of a buffer or of a texture, and of unordered-access clears.

use d3dcopy_model::ResourceId;
use d3dcopy_vk::{BufferView, ClearValues, ClearView, Elements, ResourceView};

use super::fields::Fields;

const BUFFER_KEYS: [&str; 3] = ["structure_stride", "first_element", "element_count"];
const TEXTURE_KEYS: [&str; 4] = ["mip", "first_slice", "slice_count", "plane"];

impl Fields<'_> {
    /// The view is of its resource's kind, unless its keys say otherwise.
    pub fn any_view(&mut self, resource: &mut ResourceId, view: &mut ResourceView) {
        self.required("resource", resource);
        let desc = self.names.descs.get(resource.0).filter(|desc| desc.is_buffer());
        if self.is_reading() {
            let has = |keys: &[&str]| keys.iter().any(|key| self.has(key));
            *view = match has(&BUFFER_KEYS) || (desc.is_some() && !has(&TEXTURE_KEYS)) {
                true => BufferView { elements: Elements::Raw, first: 0, count: 0 }.into(),
                false => ClearView::default().into(),
            };
        }
        match view {
            ResourceView::Texture(view) => {
                self.part_of_texture(view);
                if desc.is_some() && !self.is_reading() && view.mip == 0 {
                    self.required("mip", &mut view.mip);
                }
            }
            ResourceView::Buffer(view) => self.part_of_buffer(view, desc.map_or(0, |desc| desc.width)),
        }
    }

    fn part_of_buffer(&mut self, view: &mut BufferView, size: u64) {
        let (mut format, mut stride) = match view.elements {
            Elements::Typed(format) => (Some(format), None),
            Elements::Structured(stride) => (None, Some(stride)),
            Elements::Raw => (None, None),
        };
        self.maybe("format", &mut format);
        self.maybe("structure_stride", &mut stride);
        self.exclusive(&["format", "structure_stride"]);
        view.elements = format.map(Elements::Typed).or(stride.map(Elements::Structured)).unwrap_or(Elements::Raw);
        self.optional("first_element", &mut view.first, 0);
        let mut count = Some(view.count);
        self.maybe("element_count", &mut count);
        let element = format.and_then(|format| Some(format.block()?.bytes)).or(stride).unwrap_or(4).max(1);
        view.count = count.unwrap_or((size / u64::from(element)).saturating_sub(view.first) as u32);
    }

    pub fn clear_values(&mut self, values: &mut ClearValues) {
        match values {
            ClearValues::Uint(values) => self.required("values", values),
            ClearValues::Float(values) => self.required("values", values),
        }
    }
}
