//! Programs for any Direct3D, and not only for ours.
//!
//! `review` says whether a program is valid everywhere, and what it needs of a device. `script` turns it into the calls
//! that fill, run and read it, which the command makes on the system's DLLs or prints as C++. `samples` stands in for the
//! one thing that D3D cannot do without drawing.

mod creation;
mod d3d11;
mod d3d12;
pub(crate) mod review;
mod samples;
mod script;

pub use creation::Creation;
pub use d3d11::{Call11, Initial, Op11, Rows, Script11};
pub use d3d12::{Op12, Script12};
pub use review::{Feature, FormatUse, Need, Review, Standing};
pub(crate) use samples::{resolved_format, resolved_format11};
pub use script::{Data, Reading, Readings};

use d3dcopy_core::{Format, Numeric, ResourceDesc};

use crate::{Packing, ResourceId};

/// A format, and if it is typeless the others of its group.
pub fn members(format: Format) -> impl Iterator<Item = Format> {
    let stands_for =
        move |other: &Format| *other == format || (format.numeric() == Numeric::Typeless && other.group() == format);
    Format::ALL.iter().copied().filter(stands_for)
}

/// What the model must know of a device.
pub trait Layouts {
    /// The room that a placed texture takes in its heap.
    fn texture_size(&self, desc: &ResourceDesc) -> u64;
    /// How the mips of a reserved resource are packed.
    fn packing(&self, desc: &ResourceDesc) -> Packing;
}

/// A device whose textures take no more room than their texels.
pub struct Ideal;

impl Layouts for Ideal {
    fn texture_size(&self, desc: &ResourceDesc) -> u64 {
        desc.packed_size()
    }

    fn packing(&self, desc: &ResourceDesc) -> Packing {
        Packing::ideal(desc)
    }
}

/// The script of either API.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "they are the APIs")]
pub enum Script {
    D3d12(Script12),
    D3d11(Script11),
}

impl Script {
    /// How far a system can be held to it.
    pub fn review(&self) -> &Review {
        let (Self::D3d12(Script12 { review, .. }) | Self::D3d11(Script11 { review, .. })) = self;
        review
    }

    /// What its reads must show.
    pub fn readings(&self) -> &Readings {
        let (Self::D3d12(Script12 { readings, .. }) | Self::D3d11(Script11 { readings, .. })) = self;
        readings
    }

    /// The steps that the model refuses.
    pub fn refused(&self) -> &[usize] {
        let (Self::D3d12(Script12 { refused, .. }) | Self::D3d11(Script11 { refused, .. })) = self;
        refused
    }

    /// The invalid steps that it leaves out.
    pub fn unsent(&self) -> &[usize] {
        let (Self::D3d12(Script12 { unsent, .. }) | Self::D3d11(Script11 { unsent, .. })) = self;
        unsent
    }
}

/// The resources that are read at the end even if D3D defines none of their bytes.
pub type Wanted<'a> = &'a [ResourceId];
