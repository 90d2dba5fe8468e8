//! How far D3D promises what a program does. Where the pages are silent or unclear, the answer is `Undefined`.

pub(crate) mod d3d11;
pub(crate) mod d3d12;
mod shapes;

use std::fmt;

pub(crate) use shapes::is_common;

use d3dcopy_core::{Format, ListType};

/// From the best to the worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    /// Microsoft's pages allow it.
    #[default]
    Valid,
    /// They forbid it, and published tests show that Windows performs it.
    Tolerated,
    /// It is invalid, and Windows' answer is known: an error, or nothing happens.
    Invalid,
    /// No answer can be held against a system.
    Undefined,
    /// Direct3D has no way to ask for it.
    Impossible,
}

/// A bit of a format's support, which has the same number in both APIs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "they are D3D's")]
pub enum FormatUse {
    Buffer = 0x1,
    Texture1D = 0x10,
    Texture2D = 0x20,
    Texture3D = 0x40,
    Cube = 0x80,
    RenderTarget = 0x4000,
    DepthStencil = 0x1_0000,
    Resolve = 0x4_0000,
    UnorderedAccess = 0x200_0000,
}

/// Something optional, by the name of the field that reports it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "they are D3D's")]
pub enum Feature {
    EnhancedBarriersSupported,
    UnalignedBlockTexturesSupported,
    TextureCopyBetweenDimensionsSupported,
    UnrestrictedBufferTextureCopyPitchSupported,
    GPUUploadHeapSupported,
    WriteBufferImmediateSupportFlags(ListType),
    ResourceHeapTier(i32),
    TiledResourcesTier(i32),
    ProgrammableSamplePositionsTier(i32),
    CopyWithOverlap,
    ClearView,
    ConstantBufferPartialUpdate,
    MapNoOverwriteOnDynamicConstantBuffer,
    MapNoOverwriteOnDynamicBufferSRV,
    MapOnDefaultBuffers,
    MapOnDefaultTextures,
    DriverCommandLists,
}

/// What a device may lack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// A typeless format is a target if any of its group is.
    Format(Format, FormatUse),
    /// This many samples of a format.
    Samples(Format, u32),
    /// An option of `CheckFeatureSupport`.
    Feature(Feature),
}

impl fmt::Display for Need {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Format(format, usage) => write!(f, "{usage:?} for {format}"),
            Self::Samples(format, count) => write!(f, "{count} samples for {format}"),
            Self::Feature(feature) => write!(f, "{feature:?}"),
        }
    }
}

/// The verdict on a program, or on a part of one.
#[derive(Clone, Debug, Default)]
pub struct Review {
    /// That of its worst part.
    pub standing: Standing,
    /// What that part is.
    pub reason: &'static str,
    /// Each once.
    pub needs: Vec<Need>,
}

impl Review {
    pub(super) fn note(&mut self, standing: Standing, reason: &'static str, applies: bool) {
        if applies && standing > self.standing {
            (self.standing, self.reason) = (standing, reason);
        }
    }

    fn tolerated(&mut self, reason: &'static str, applies: bool) {
        self.note(Standing::Tolerated, reason, applies);
    }

    fn undefined(&mut self, reason: &'static str, applies: bool) {
        self.note(Standing::Undefined, reason, applies);
    }

    fn refusal(&mut self, has_known_answer: bool) {
        self.note(Standing::Invalid, "an invalid call", true);
        self.undefined("an invalid call to which Windows' answer is not known", !has_known_answer);
    }

    fn need(&mut self, need: Need) {
        if !self.needs.contains(&need) {
            self.needs.push(need);
        }
    }

    fn feature(&mut self, feature: Feature, applies: bool) {
        if applies {
            self.need(Need::Feature(feature));
        }
    }
}

/// What a random program may have.
#[derive(Clone, Copy)]
pub(crate) struct Menu {
    pub standing: Standing,
    /// Most programs need no option and no rare format, so that they run on every device.
    pub has_options: bool,
}

impl Menu {
    pub fn admits(self, review: impl FnOnce(&mut Review)) -> bool {
        let mut verdict = Review::default();
        review(&mut verdict);
        verdict.standing <= self.standing
            && (self.has_options || !verdict.needs.iter().any(|need| matches!(need, Need::Feature(_))))
    }
}
