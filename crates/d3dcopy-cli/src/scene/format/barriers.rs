//! The keys of legacy and enhanced barriers.

use std::mem::discriminant;

use d3dcopy_model::{BarrierTarget, LegacyBarrier, ScopedBarrier};
use d3dcopy_vk::{ALL_SUBRESOURCES, BarrierLayout, BarrierScope, ResourceStates, Split, SubresourceRange};

use super::fields::{Fields, Record};
use super::operands::UNNAMED;

pub fn same_variant<T>(one: &T, other: &T) -> bool {
    discriminant(one) == discriminant(other)
}

impl Record for LegacyBarrier {
    fn blank() -> Self {
        let (before, after) = (ResourceStates::COMMON, ResourceStates::COMMON);
        Self::Transition { resource: UNNAMED, subresource: 0, before, after, split: Split::Whole }
    }

    fn exchange(&mut self, fields: &mut Fields<'_>) {
        let kinds = [
            ("transition", Self::blank()),
            ("aliasing", Self::Aliasing { before: None, after: None }),
            ("uav", Self::UnorderedAccess(None)),
        ];
        fields.kind(("type", Some("transition")), &kinds, self, same_variant);
        match self {
            Self::Transition { resource, subresource, before, after, split } => {
                fields.required("resource", resource);
                fields.optional("subresource", subresource, ALL_SUBRESOURCES);
                fields.required("before", before);
                fields.required("after", after);
                fields.optional("split", split, Split::Whole);
            }
            Self::Aliasing { before, after } => {
                fields.maybe("before", before);
                fields.maybe("after", after);
            }
            Self::UnorderedAccess(resource) => fields.maybe("resource", resource),
        }
    }
}

impl Record for ScopedBarrier {
    fn blank() -> Self {
        let (layout_before, layout_after) = (BarrierLayout::Common, BarrierLayout::Common);
        let range = SubresourceRange::All;
        let target = BarrierTarget::Texture { resource: UNNAMED, range, layout_before, layout_after, discard: false };
        Self { target, before: BarrierScope::NONE, after: BarrierScope::NONE }
    }

    fn exchange(&mut self, fields: &mut Fields<'_>) {
        let kinds = [
            ("texture", Self::blank().target),
            ("buffer", BarrierTarget::Buffer(UNNAMED)),
            ("global", BarrierTarget::Global),
        ];
        fields.kind(("type", Some("texture")), &kinds, &mut self.target, same_variant);
        match &mut self.target {
            BarrierTarget::Buffer(resource) => fields.required("resource", resource),
            BarrierTarget::Texture { resource, range, layout_before, layout_after, discard } => {
                fields.required("resource", resource);
                subresource_range(fields, range);
                fields.required("layout_before", layout_before);
                fields.required("layout_after", layout_after);
                fields.optional("discard", discard, false);
            }
            BarrierTarget::Global => {}
        }
        fields.required("sync_before", &mut self.before.sync);
        fields.required("access_before", &mut self.before.access);
        fields.required("sync_after", &mut self.after.sync);
        fields.required("access_after", &mut self.after.access);
    }
}

fn subresource_range(fields: &mut Fields<'_>, range: &mut SubresourceRange) {
    const SPAN_KEYS: [&str; 3] = ["mips", "slices", "planes"];
    let (mut index, mut span) = match range.clone() {
        SubresourceRange::Index(index) => (Some(index), [None, None, None]),
        SubresourceRange::Span { mips, slices, planes } => (None, [mips, slices, planes].map(Some)),
        SubresourceRange::All => (None, [None, None, None]),
    };
    fields.maybe("subresource", &mut index);
    for (key, part) in SPAN_KEYS.into_iter().zip(&mut span) {
        fields.maybe(key, part);
        fields.exclusive(&["subresource", key]);
    }
    *range = match (index, span) {
        (Some(index), _) => SubresourceRange::Index(index),
        (None, [None, None, None]) => SubresourceRange::All,
        (None, span) => {
            let [mips, slices, planes] = span.map(|part| part.unwrap_or(0..1));
            SubresourceRange::Span { mips, slices, planes }
        }
    };
}
