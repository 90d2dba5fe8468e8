//! What the scripts of both APIs have: data, complete views, and the bytes that they read.

use d3dcopy_core::{ClearView, Dimension, Format, ResourceDesc, ResourceView};

use crate::{Byte, Contents, Difference, ResourceId, Run, Shown, Texels};

/// Bytes that a script hands to Direct3D.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Data {
    /// Literal bytes are `len` long.
    pub contents: Contents,
    /// How many there are.
    pub len: usize,
    /// How many words at the start are 24-bit depth, whose top byte is made 0.
    pub depth_words: usize,
}

impl Data {
    pub(super) fn new(contents: &Contents, len: usize) -> Self {
        let len = if let Contents::Bytes(bytes) = contents { bytes.len() } else { len };
        Self { contents: contents.clone(), len, depth_words: 0 }
    }

    /// The bytes.
    pub fn bytes(&self) -> Vec<u8> {
        let mut bytes = self.contents.bytes(self.len).unwrap_or_default();
        bytes.chunks_exact_mut(4).take(self.depth_words).for_each(|word| word[3] = 0);
        bytes
    }
}

/// The same view, with its format and its count of slices.
pub(super) fn complete_view(desc: &ResourceDesc, view: ClearView, is_depth: bool) -> ClearView {
    let depth = Format::ALL.iter().copied().find(|it| is_depth && it.is_depth() && it.group() == desc.format.group());
    let slices =
        if desc.dimension == Dimension::Texture3D { desc.mip_extent(view.mip).depth } else { desc.array_size() };
    let slice_count = view.slice_count.or(Some(slices.saturating_sub(view.first_slice)));
    ClearView { format: view.format.or(depth).or(Some(desc.format)), slice_count, ..view }
}

pub(super) fn complete_any_view(desc: &ResourceDesc, view: &mut ResourceView) {
    if let ResourceView::Texture(view) = view {
        *view = complete_view(desc, *view, false);
    }
}

/// A subresource, or a box in one, that a script looks at.
#[derive(Clone, Debug)]
pub struct Reading {
    /// The resource, and the subresource's index.
    pub at: (ResourceId, u32),
    /// The resource's name.
    pub name: String,
    /// The step that maps or reads it; `None` after the last.
    pub step: Option<usize>,
    /// Where its bytes lie.
    pub texels: Texels,
    /// What D3D promises of them. It is empty for a map that only writes.
    pub expected: Vec<Byte>,
}

/// All that a script looks at, in its order.
#[derive(Clone, Debug, Default)]
pub struct Readings(pub Vec<Reading>);

impl Readings {
    /// The first reading that has a byte which D3D does not admit.
    pub fn difference(&self, shown: &[Shown]) -> Option<Difference> {
        self.0.iter().zip(shown).find_map(|(reading, shown)| {
            let Reading { at: (resource, subresource), name, texels, expected, .. } = reading.clone();
            let difference = Difference { resource, name, subresource, texels, expected, actual: shown.bytes.clone()? };
            let is_wrong = difference.offsets().next().is_some();
            is_wrong.then_some(difference)
        })
    }

    /// The final bytes and the maps, as a run on our own device has them. A subresource that was not read is empty.
    pub fn run(&self, shown: Vec<Shown>) -> Run {
        let mut run = Run::default();
        for (&Reading { at: (ResourceId(id), index), step, .. }, shown) in self.0.iter().zip(shown) {
            if let Some(step) = step {
                run.shown.insert(step, shown);
                continue;
            }
            run.bytes.resize(run.bytes.len().max(id + 1), Vec::new());
            run.bytes[id].resize(index as usize, Vec::new());
            run.bytes[id].push(shown.bytes.unwrap_or_default());
        }
        run
    }
}

pub(super) fn is_defined(bytes: &[Byte]) -> bool {
    bytes.iter().any(|&byte| byte != Byte::UNDEFINED)
}
