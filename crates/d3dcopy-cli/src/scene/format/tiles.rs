//! The keys of regions and ranges of tiles.

use d3dcopy_vk::{Origin, TileCoordinate, TileRange, TileRegion, TileSpan, TileTarget};

use super::fields::{Fields, Record};
use super::values::Axes;

impl Fields<'_> {
    /// A tile's position in its subresource.
    pub fn tile(&mut self, tile: &mut TileCoordinate) {
        let mut at = Origin::new(tile.x, tile.y, tile.z);
        self.optional("at", &mut at, Origin::ZERO);
        [tile.x, tile.y, tile.z] = [at.x, at.y, at.z];
    }
}

impl Record for TileRegion {
    fn blank() -> Self {
        Self::ALL
    }

    fn exchange(&mut self, fields: &mut Fields<'_>) {
        fields.optional("subresource", &mut self.start.subresource, 0);
        fields.tile(&mut self.start);
        let (mut count, mut size) = match self.span {
            TileSpan::Count(count) => (Some(count), None),
            TileSpan::Box(sides) => (None, Some(Axes(sides.to_vec()))),
            TileSpan::Rest => (None, None),
        };
        fields.maybe("count", &mut count);
        fields.maybe("size", &mut size);
        fields.exclusive(&["count", "size"]);
        self.span =
            count.map(TileSpan::Count).or(size.map(|size| TileSpan::Box(size.padded(1)))).unwrap_or(TileSpan::Rest);
    }
}

impl Record for TileRange {
    fn blank() -> Self {
        Self::rest(TileTarget::Heap(0))
    }

    fn exchange(&mut self, fields: &mut Fields<'_>) {
        let kinds = [
            ("NONE", TileTarget::Heap(0)),
            ("REUSE_SINGLE_TILE", TileTarget::Single(0)),
            ("NULL", TileTarget::Null),
            ("SKIP", TileTarget::Skip),
        ];
        fields.kind(("flags", Some("NONE")), &kinds, &mut self.target, super::barriers::same_variant);
        if let TileTarget::Heap(tile) | TileTarget::Single(tile) = &mut self.target {
            fields.optional("tile", tile, 0);
        }
        fields.maybe("count", &mut self.count);
    }
}
