//! Objects of pipeline state. Nothing draws, so they only give their descriptions back.

use windows::Win32::Graphics::Direct3D11::*;

use super::child::Owner;
use crate::abi::*;
use crate::failure::Answer;

/// Each in its latest version.
#[expect(clippy::large_enum_variant, reason = "each is in an object of its own")]
pub enum StateDesc {
    Blend(D3D11_BLEND_DESC1),
    DepthStencil(D3D11_DEPTH_STENCIL_DESC),
    Rasterizer(D3D11_RASTERIZER_DESC2),
    Sampler(D3D11_SAMPLER_DESC),
}

pub struct State {
    pub desc: StateDesc,
    pub owner: Owner,
}

class!(
    State,
    "",
    [
        vtable!(State: ID3D11DeviceChild, ID3D11BlendState, ID3D11BlendState1; child, blend),
        vtable!(State: ID3D11DeviceChild, ID3D11DepthStencilState; child, depth_stencil),
        vtable!(State: ID3D11DeviceChild, ID3D11RasterizerState, ID3D11RasterizerState1, ID3D11RasterizerState2; child, rasterizer),
        vtable!(State: ID3D11DeviceChild, ID3D11SamplerState; child, sampler),
    ]
);

child! { child(State)
    fn variant(&self) -> usize {
        match self.desc {
            StateDesc::Blend(_) => 0,
            StateDesc::DepthStencil(_) => 1,
            StateDesc::Rasterizer(_) => 2,
            StateDesc::Sampler(_) => 3,
        }
    }
}

/// Copies the fields that two versions of a structure have in common.
macro_rules! recast {
    ($from:expr => $to:ident: $($field:ident)*) => {{
        let mut to = $to::default();
        $(to.$field = $from.$field;)*
        to
    }};
}

macro_rules! recast_blend {
    ($from:expr => $to:ident, $target:ident) => {{
        let mut to = recast!($from => $to: AlphaToCoverageEnable IndependentBlendEnable);
        to.RenderTarget = $from.RenderTarget.map(|it| recast!(it => $target:
            BlendEnable SrcBlend DestBlend BlendOp SrcBlendAlpha DestBlendAlpha BlendOpAlpha RenderTargetWriteMask));
        to
    }};
}

/// Each version of this description adds fields to the end of the one before.
pub trait Rasterizer: Copy {}
impl Rasterizer for D3D11_RASTERIZER_DESC {}
impl Rasterizer for D3D11_RASTERIZER_DESC1 {}
impl Rasterizer for D3D11_RASTERIZER_DESC2 {}

impl StateDesc {
    /// The enums of a stage that is switched off are not read.
    pub fn has_known_enums(&self) -> bool {
        let within = |values: &[i32], last: i32| values.iter().all(|value| (1..=last).contains(value));
        let (last_test, last_stencil) = (D3D11_COMPARISON_ALWAYS.0, D3D11_STENCIL_OP_DECR.0);
        match self {
            Self::Blend(desc) => {
                desc.RenderTarget.iter().take(if desc.IndependentBlendEnable.as_bool() { 8 } else { 1 }).all(|it| {
                    let factors = [it.SrcBlend.0, it.DestBlend.0, it.SrcBlendAlpha.0, it.DestBlendAlpha.0];
                    let blends = within(&factors, D3D11_BLEND_INV_SRC1_ALPHA.0)
                        && within(&[it.BlendOp.0, it.BlendOpAlpha.0], D3D11_BLEND_OP_MAX.0);
                    let combines = (0..=D3D11_LOGIC_OP_OR_INVERTED.0).contains(&it.LogicOp.0);
                    (blends || !it.BlendEnable.as_bool()) && (combines || !it.LogicOpEnable.as_bool())
                })
            }
            Self::DepthStencil(it) => {
                let is_known = |face: &D3D11_DEPTH_STENCILOP_DESC| {
                    within(&[face.StencilFailOp.0, face.StencilDepthFailOp.0, face.StencilPassOp.0], last_stencil)
                        && within(&[face.StencilFunc.0], last_test)
                };
                (!it.DepthEnable.as_bool()
                    || (within(&[it.DepthFunc.0], last_test) && matches!(it.DepthWriteMask.0, 0 | 1)))
                    && (!it.StencilEnable.as_bool() || (is_known(&it.FrontFace) && is_known(&it.BackFace)))
            }
            Self::Rasterizer(it) => {
                matches!((it.FillMode.0, it.CullMode.0, it.ConservativeRaster.0), (2 | 3, 1..=3, 0 | 1))
            }
            // A filter has a bit for each of mips, magnifying, minifying and anisotropy, and two for its reduction.
            Self::Sampler(it) => {
                it.Filter.0 & !0x1d5 == 0
                    && within(&[it.AddressU.0, it.AddressV.0, it.AddressW.0], D3D11_TEXTURE_ADDRESS_MIRROR_ONCE.0)
            }
        }
    }

    pub fn blend(first: D3D11_BLEND_DESC) -> Self {
        let mut desc = recast_blend!(first => D3D11_BLEND_DESC1, D3D11_RENDER_TARGET_BLEND_DESC1);
        desc.RenderTarget.iter_mut().for_each(|target| target.LogicOp = D3D11_LOGIC_OP_NOOP);
        Self::Blend(desc)
    }

    pub fn rasterizer<D: Rasterizer>(given: D) -> Self {
        let mut desc = D3D11_RASTERIZER_DESC2::default();
        // SAFETY: a `D` is the start of the latest version.
        unsafe { std::ptr::from_mut(&mut desc).cast::<D>().write(given) };
        Self::Rasterizer(desc)
    }
}

/// The vtable that has the method is that of the description's variant.
macro_rules! describe {
    ($this:ident, $out:ident, $variant:ident($desc:ident) => $value:expr) => {{
        if let StateDesc::$variant($desc) = $this.desc {
            $out.set($value);
        }
        Answer::Ok(())
    }};
}

fn start_of<D: Rasterizer>(desc: D3D11_RASTERIZER_DESC2) -> D {
    // SAFETY: a `D` is the start of the latest version.
    unsafe { std::mem::transmute_copy(&desc) }
}

methods! { blend(this: State)
    ID3D11BlendState_Vtbl {
        GetDesc(out: Out<D3D11_BLEND_DESC>) =>
            describe!(this, out, Blend(it) => recast_blend!(it => D3D11_BLEND_DESC, D3D11_RENDER_TARGET_BLEND_DESC));
    }
    ID3D11BlendState1_Vtbl { GetDesc1(out: Out<D3D11_BLEND_DESC1>) => describe!(this, out, Blend(it) => it); }
}
methods! { depth_stencil(this: State)
    ID3D11DepthStencilState_Vtbl { GetDesc(out: Out<D3D11_DEPTH_STENCIL_DESC>) => describe!(this, out, DepthStencil(it) => it); }
}
methods! { rasterizer(this: State)
    ID3D11RasterizerState_Vtbl { GetDesc(out: Out<D3D11_RASTERIZER_DESC>) => describe!(this, out, Rasterizer(it) => start_of(it)); }
    ID3D11RasterizerState1_Vtbl { GetDesc1(out: Out<D3D11_RASTERIZER_DESC1>) => describe!(this, out, Rasterizer(it) => start_of(it)); }
    ID3D11RasterizerState2_Vtbl { GetDesc2(out: Out<D3D11_RASTERIZER_DESC2>) => describe!(this, out, Rasterizer(it) => it); }
}
methods! { sampler(this: State)
    ID3D11SamplerState_Vtbl { GetDesc(out: Out<D3D11_SAMPLER_DESC>) => describe!(this, out, Sampler(it) => it); }
}
