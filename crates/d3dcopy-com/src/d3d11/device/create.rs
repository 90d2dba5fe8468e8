//! The methods that create a device's children.

use windows::Win32::Graphics::Direct3D11::*;

use super::Device;
use crate::abi::*;
use crate::d3d11::child::{Owner, hand_out};
use crate::d3d11::context::Context;
use crate::d3d11::query::{Fence, Query};
use crate::d3d11::resource::{RawDesc, Resource};
use crate::d3d11::state::{State, StateDesc};
use crate::d3d11::view::{Kind, View};
use crate::failure::{Answer, Failure, require};
use crate::object::{Class, Object, Ref};

type Initial = In<D3D11_SUBRESOURCE_DATA>;

impl Object<Device> {
    /// Hands a new child to the caller. If `out` is null, `S_FALSE` says that it could be created.
    fn give<T: Class>(&self, out: Out<Com>, create: impl FnOnce(Owner) -> Answer<T>) -> Answer<HRESULT> {
        hand_out(&Ref::new(create(self.as_owner())?), out).map(|()| if out.is_null() { S_FALSE } else { S_OK })
    }

    fn resource(&self, desc: In<impl RawDesc>, initial: Initial, out: Out<Com>) -> Answer<HRESULT> {
        self.give(out, |owner| Resource::new(owner, desc, initial))
    }

    fn view<D>(&self, (kind, has_plane): (Kind, bool), resource: Com, desc: In<D>, out: Out<Com>) -> Answer<HRESULT> {
        self.give(out, |owner| View::new(owner, kind, resource, desc, has_plane))
    }

    fn state<D: Copy>(&self, desc: In<D>, convert: fn(D) -> StateDesc, out: Out<Com>) -> Answer<HRESULT> {
        let desc = convert(*desc.required("the description")?);
        require(desc.has_known_enums(), "an enum of the description is not known")?;
        self.give(out, |owner| Ok(State { desc, owner }))
    }

    fn deferred_context(&self, flags: u32, out: Out<Com>) -> Answer<HRESULT> {
        require(flags == 0, "the flags are reserved")?;
        if self.flags & D3D11_CREATE_DEVICE_SINGLETHREADED.0 != 0 {
            return Err(Failure::new(DXGI_ERROR_INVALID_CALL, "a device for one thread has no deferred contexts"));
        }
        self.give(out, |owner| Ok(Context::new(owner, self.shared.device.create_deferred_context())))
    }
}

fn lacking(what: &str) -> Answer<HRESULT> {
    Err(Failure::not_implemented(what))
}

methods! { pub(super) creation(this: Device)
    ID3D11Device_Vtbl {
        CreateBuffer(desc: In<D3D11_BUFFER_DESC>, data: Initial, out: Out<Com>) -> HRESULT, gives out => this.resource(desc, data, out);
        CreateTexture1D(desc: In<D3D11_TEXTURE1D_DESC>, data: Initial, out: Out<Com>) -> HRESULT, gives out => this.resource(desc, data, out);
        CreateTexture2D(desc: In<D3D11_TEXTURE2D_DESC>, data: Initial, out: Out<Com>) -> HRESULT, gives out => this.resource(desc, data, out);
        CreateTexture3D(desc: In<D3D11_TEXTURE3D_DESC>, data: Initial, out: Out<Com>) -> HRESULT, gives out => this.resource(desc, data, out);
        CreateShaderResourceView(resource: Com, desc: In<D3D11_SHADER_RESOURCE_VIEW_DESC>, out: Out<Com>) -> HRESULT, gives out =>
            this.view((Kind::Shader, false), resource, desc, out);
        CreateUnorderedAccessView(resource: Com, desc: In<D3D11_UNORDERED_ACCESS_VIEW_DESC>, out: Out<Com>) -> HRESULT, gives out =>
            this.view((Kind::Unordered, false), resource, desc, out);
        CreateRenderTargetView(resource: Com, desc: In<D3D11_RENDER_TARGET_VIEW_DESC>, out: Out<Com>) -> HRESULT, gives out =>
            this.view((Kind::Target, false), resource, desc, out);
        CreateDepthStencilView(resource: Com, desc: In<D3D11_DEPTH_STENCIL_VIEW_DESC>, out: Out<Com>) -> HRESULT, gives out =>
            this.view((Kind::Depth, false), resource, desc, out);
        CreateBlendState(desc: In<D3D11_BLEND_DESC>, out: Out<Com>) -> HRESULT, gives out => this.state(desc, StateDesc::blend, out);
        CreateDepthStencilState(desc: In<D3D11_DEPTH_STENCIL_DESC>, out: Out<Com>) -> HRESULT, gives out =>
            this.state(desc, StateDesc::DepthStencil, out);
        CreateRasterizerState(desc: In<D3D11_RASTERIZER_DESC>, out: Out<Com>) -> HRESULT, gives out => this.state(desc, StateDesc::rasterizer, out);
        CreateSamplerState(desc: In<D3D11_SAMPLER_DESC>, out: Out<Com>) -> HRESULT, gives out => this.state(desc, StateDesc::Sampler, out);
        CreateQuery(desc: In<D3D11_QUERY_DESC>, out: Out<Com>) -> HRESULT, gives out => {
            let D3D11_QUERY_DESC { Query: kind, MiscFlags } = *desc.required("the description")?;
            this.give(out, |owner| Query::new(owner, D3D11_QUERY_DESC1 { Query: kind, MiscFlags, ContextType: D3D11_CONTEXT_TYPE_ALL }))
        };
        CreateDeferredContext(flags: u32, out: Out<Com>) -> HRESULT, gives out => this.deferred_context(flags, out);
        CreateVertexShader | CreateHullShader | CreateDomainShader | CreateGeometryShader | CreatePixelShader
            | CreateComputeShader(_code: In<u8>, _size: usize, _linkage: Com, out: Out<Com>) -> HRESULT, gives out => lacking("shaders");
        CreateGeometryShaderWithStreamOutput(
            _code: In<u8>, _size: usize, _entries: In<u8>, _entry_count: u32, _strides: In<u32>, _stride_count: u32, _stream: u32,
            _linkage: Com, out: Out<Com>
        ) -> HRESULT, gives out => lacking("shaders");
        CreateInputLayout(_elements: In<u8>, _count: u32, _code: In<u8>, _size: usize, out: Out<Com>) -> HRESULT, gives out => lacking("shaders");
        CreateClassLinkage(out: Out<Com>) -> HRESULT, gives out => lacking("shaders");
        CreatePredicate(_desc: In<u8>, out: Out<Com>) -> HRESULT, gives out => lacking("predicates, which count drawing");
        CreateCounter(_desc: In<u8>, out: Out<Com>) -> HRESULT, gives out => Err(Failure::new(DXGI_ERROR_UNSUPPORTED, "the device has no counters"));
        OpenSharedResource(_handle: usize, _iid: In<GUID>, out: Out<Com>) -> HRESULT, gives out => lacking("sharing");
    }
    ID3D11Device1_Vtbl {
        CreateDeferredContext1(flags: u32, out: Out<Com>) -> HRESULT, gives out => this.deferred_context(flags, out);
        CreateBlendState1(desc: In<D3D11_BLEND_DESC1>, out: Out<Com>) -> HRESULT, gives out => this.state(desc, StateDesc::Blend, out);
        CreateRasterizerState1(desc: In<D3D11_RASTERIZER_DESC1>, out: Out<Com>) -> HRESULT, gives out => this.state(desc, StateDesc::rasterizer, out);
        CreateDeviceContextState(
            _flags: u32, _levels: In<u32>, _count: u32, _version: u32, _iid: In<GUID>, _chosen: Out<u32>, out: Out<Com>
        ) -> HRESULT, gives out => lacking("objects of context state");
        OpenSharedResource1(_handle: usize, _iid: In<GUID>, out: Out<Com>) -> HRESULT, gives out => lacking("sharing");
        OpenSharedResourceByName(_name: In<u16>, _access: u32, _iid: In<GUID>, out: Out<Com>) -> HRESULT, gives out => lacking("sharing");
    }
    ID3D11Device2_Vtbl { CreateDeferredContext2(flags: u32, out: Out<Com>) -> HRESULT, gives out => this.deferred_context(flags, out); }
    ID3D11Device3_Vtbl {
        CreateTexture2D1(desc: In<D3D11_TEXTURE2D_DESC1>, data: Initial, out: Out<Com>) -> HRESULT, gives out => this.resource(desc, data, out);
        CreateTexture3D1(desc: In<D3D11_TEXTURE3D_DESC1>, data: Initial, out: Out<Com>) -> HRESULT, gives out => this.resource(desc, data, out);
        CreateRasterizerState2(desc: In<D3D11_RASTERIZER_DESC2>, out: Out<Com>) -> HRESULT, gives out => this.state(desc, StateDesc::rasterizer, out);
        CreateShaderResourceView1(resource: Com, desc: In<D3D11_SHADER_RESOURCE_VIEW_DESC1>, out: Out<Com>) -> HRESULT, gives out =>
            this.view((Kind::Shader, true), resource, desc, out);
        CreateUnorderedAccessView1(resource: Com, desc: In<D3D11_UNORDERED_ACCESS_VIEW_DESC1>, out: Out<Com>) -> HRESULT, gives out =>
            this.view((Kind::Unordered, true), resource, desc, out);
        CreateRenderTargetView1(resource: Com, desc: In<D3D11_RENDER_TARGET_VIEW_DESC1>, out: Out<Com>) -> HRESULT, gives out =>
            this.view((Kind::Target, true), resource, desc, out);
        CreateQuery1(desc: In<D3D11_QUERY_DESC1>, out: Out<Com>) -> HRESULT, gives out =>
            this.give(out, |owner| Query::new(owner, *desc.required("the description")?));
        CreateDeferredContext3(flags: u32, out: Out<Com>) -> HRESULT, gives out => this.deferred_context(flags, out);
    }
    ID3D11Device5_Vtbl {
        OpenSharedFence(_handle: usize, _iid: In<GUID>, out: Out<Com>) -> HRESULT, gives out => lacking("sharing");
        CreateFence(value: u64, flags: u32, iid: In<GUID>, out: Out<Com>) -> HRESULT, gives out => {
            // Headers disagree on whether "none" is 0 or 1.
            require(flags < 2 * D3D11_FENCE_FLAG_NON_MONITORED.0 as u32, "the fence flags are not known")?;
            Ref::new(Fence { inner: this.shared.device.d3d12().create_fence(value), owner: this.as_owner() }).deliver(iid, out)
        };
    }
}
