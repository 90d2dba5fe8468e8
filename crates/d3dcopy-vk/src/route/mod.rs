//! Chooses how each piece of work runs on a device.
//!
//! Every function here is pure: it looks at the work and at the device's [`Capabilities`](crate::Capabilities), and
//! returns a [`Decision`]. The decision holds all that `lower` needs to carry it out, so nothing is chosen again there.

mod clear;
mod copy;
mod dispatch;
mod resolve;
mod staging;
mod surface;
#[cfg(test)]
mod tests;

use d3dcopy_core::BlockExtent;

pub(crate) use clear::{ClearValue, clear};
pub(crate) use copy::{NativeCopy, copy, depth_with_stencil, native_copy};
pub(crate) use dispatch::{ByteCopy, DispatchCandidate, Scatter, dispatch};
pub(crate) use resolve::resolve;
pub(crate) use staging::{Convert, Load, Staging, Store};
pub(crate) use surface::{BufferSurface, ImageSurface, Operand, Pitched, Place, StoredSurface};

macro_rules! routes {
    ($($(#[doc = $doc:literal])+ $name:ident,)*) => {
        /// How a plan runs on a device.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Route {
            $($(#[doc = $doc])+ $name,)*
        }

        impl Route {
            /// Every route.
            pub const ALL: &'static [Route] = &[$(Route::$name),*];
        }
    };
}

routes! {
    /// One region of a `vkCmdCopyBuffer`.
    BufferCopy,
    /// A region of a `vkCmdCopyBuffer` for each row.
    Rows,
    /// One of many short buffer copies in a compute dispatch.
    Dispatch,
    /// A region of a `vkCmdCopyBufferToImage`.
    BufferToImage,
    /// A region of a `vkCmdCopyImageToBuffer`.
    ImageToBuffer,
    /// A region of a `vkCmdCopyImage`.
    ImageCopy,
    /// A region of a `vkCmdCopyImage` between depth or stencil and colour.
    DepthColorCopy,
    /// Two copies, through scratch memory.
    Scratch,
    /// Through scratch memory, where a compute shader rewrites depth or stencil.
    Convert,
    /// Through scratch memory, with shaders that read or write single samples.
    Samples,
    /// A `vkCmdResolveImage`.
    Resolve,
    /// A compute shader resolves into scratch memory.
    ShaderResolve,
    /// A `vkCmdClearColorImage` or `vkCmdClearDepthStencilImage`.
    Clear,
    /// A copy from scratch memory that is filled with the texel.
    Fill,
    /// A `vkCmdFillBuffer`.
    FillBuffer,
    /// Through scratch memory, where a shader that reads the predicate chooses between the result and the old bytes.
    Predicated,
}

/// How one piece of work runs, and why.
pub(crate) struct Decision<'a> {
    pub method: Method<'a>,
    /// The size of the box. A dispatch counts as one row, with a block for each region that it replaces.
    pub extent: BlockExtent,
    /// What a trace shows to users.
    pub reason: &'static str,
}

/// A route with its operands.
#[expect(clippy::large_enum_variant, reason = "a decision lives on the stack, for one call")]
pub(crate) enum Method<'a> {
    /// One region of a Vulkan copy command.
    Native {
        copy: NativeCopy,
        dst: StoredSurface<'a>,
        src: StoredSurface<'a>,
    },
    /// One region of a `vkCmdCopyImage` that has both the depth and the stencil aspect.
    BothPlanes {
        dst: ImageSurface<'a>,
        src: ImageSurface<'a>,
    },
    Scratch(Staging<'a>),
    Convert(Staging<'a>),
    /// D3D11's interleaved texels are converted twice: to the depth plane, and then to the stencil plane.
    Deinterleave([Staging<'a>; 2]),
    Samples(Staging<'a>),
    Resolve {
        dst: ImageSurface<'a>,
        src: ImageSurface<'a>,
    },
    ShaderResolve(Staging<'a>),
    Clear {
        dst: ImageSurface<'a>,
        value: ClearValue,
    },
    Fill(Staging<'a>),
    FillBuffer {
        dst: BufferSurface<'a>,
        word: u32,
    },
    Predicated(Staging<'a>),
    /// Replaces a group of buffer copies that is already in the batch.
    Dispatch(Scatter),
}

impl Decision<'_> {
    #[inline(always)]
    pub fn route(&self) -> Route {
        match &self.method {
            Method::Native { copy, .. } => copy.route(),
            Method::BothPlanes { .. } => Route::ImageCopy,
            Method::Scratch(_) => Route::Scratch,
            Method::Convert(_) | Method::Deinterleave(_) => Route::Convert,
            Method::Samples(_) => Route::Samples,
            Method::Resolve { .. } => Route::Resolve,
            Method::ShaderResolve(_) => Route::ShaderResolve,
            Method::Clear { .. } => Route::Clear,
            Method::Fill(_) => Route::Fill,
            Method::FillBuffer { .. } => Route::FillBuffer,
            Method::Predicated(_) => Route::Predicated,
            Method::Dispatch(_) => Route::Dispatch,
        }
    }

    /// The same work under a predicate. The route was asked for one through scratch memory.
    pub fn predicated(self) -> Self {
        let (Method::Scratch(staging)
        | Method::Convert(staging)
        | Method::Samples(staging)
        | Method::ShaderResolve(staging)
        | Method::Fill(staging)) = self.method
        else {
            unreachable!("only D3D11, which has no predicates here, stages one plan twice")
        };
        let method = Method::Predicated(Staging { is_predicated: true, ..staging });
        Self { method, reason: "Vulkan cannot skip a transfer by a value on the device", ..self }
    }
}

const NATIVE: &str = "Vulkan has this copy";
