//! Contexts, immediate and deferred, and their command lists.

mod copies;
mod pipeline;

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::Ordering;

use d3dcopy_d3d11::{DeferredList, Error, MapFlags, MapType};
use windows::Win32::Graphics::Direct3D11::*;

use self::copies::copies;
use self::pipeline::pipeline;
use super::child::Owner;
use super::multithread::Multithread;
use super::query::{Fence, Query};
use super::resource::{Map, Resource};
use crate::abi::*;
use crate::failure::{Answer, Failure, require};
use crate::fence::set_event;
use crate::mutex::lock;
use crate::object::{Class, HasVtable, Object, Ref};

pub struct Context {
    /// D3D leaves it to the caller to keep threads apart. The lock keeps a caller who fails to from corrupting memory.
    inner: Mutex<d3dcopy_d3d11::Context>,
    /// The maps of a deferred context, by the address of the resource and the subresource.
    deferred_maps: Option<Mutex<BTreeMap<(usize, u32), Map>>>,
    /// The fence behind the events of flushes, and its last value.
    flushes: Mutex<(d3dcopy_d3d11::Fence, u64)>,
    pub owner: Owner,
}

class!(
    Context,
    "",
    [vtable!(Context: ID3D11DeviceChild, ID3D11DeviceContext, ID3D11DeviceContext1, ID3D11DeviceContext2,
    ID3D11DeviceContext3, ID3D11DeviceContext4; child, context, copies, pipeline)]
);

child! { child(Context)
    fn other_interface(this: &Object<Self>, iid: &GUID) -> Option<Com> {
        if Annotation::vtable().serves(iid) {
            return Some(Ref::with_parent(Annotation, this).into_com());
        }
        this.deferred_maps.is_none().then(|| Multithread::query(this, &this.owner.section, iid))?
    }
}

impl Context {
    pub fn new(owner: Owner, inner: d3dcopy_d3d11::Context) -> Self {
        let (deferred_maps, fence) = (inner.is_deferred().then(Mutex::default), owner.device.d3d12().create_fence(0));
        Self { inner: Mutex::new(inner), deferred_maps, flushes: Mutex::new((fence, 0)), owner }
    }

    #[inline(always)]
    fn run<T>(&self, call: impl FnOnce(&mut d3dcopy_d3d11::Context) -> Result<T, Error>) -> Answer<T> {
        let _entered = self.deferred_maps.is_none().then(|| self.owner.section.enter_if_protected());
        Ok(call(&mut lock(&self.inner))?)
    }

    #[inline(always)]
    fn map(
        &self,
        argument: Com,
        index: u32,
        (map_type, flags): (u32, u32),
        out: Out<D3D11_MAPPED_SUBRESOURCE>,
    ) -> Answer<HRESULT> {
        // A map that fails leaves the pitches as they are.
        if let Some(&old) = out.optional() {
            out.set(D3D11_MAPPED_SUBRESOURCE { pData: std::ptr::null_mut(), ..old });
        }
        let resource = argument.object::<Resource>("the resource")?;
        let map_type = MapType::from_number(map_type).ok_or_else(|| Failure::unknown("type of map", map_type))?;
        let (subresource, flags) = ((&resource.inner, index), MapFlags::from_bits_retain(flags));
        let map = if out.is_null() {
            Map::Opaque(self.run(|context| context.map_opaque(subresource, map_type, flags))?)
        } else {
            let map = self.run(|context| context.map(subresource, map_type, flags))?;
            let [RowPitch, DepthPitch] = [map.row_pitch(), map.depth_pitch()].map(|pitch| pitch as u32);
            out.set(D3D11_MAPPED_SUBRESOURCE { pData: map.as_ptr().cast(), RowPitch, DepthPitch });
            Map::Open(map)
        };
        match &self.deferred_maps {
            Some(maps) => lock(maps).insert((argument.raw().addr(), index), map),
            None => lock(&resource.maps).insert(index, map),
        };
        Ok(S_OK)
    }

    #[inline(always)]
    fn unmap(&self, argument: Com, index: u32) -> Answer {
        let resource = argument.object::<Resource>("the resource")?;
        self.owner.check_owns(&resource.owner, "the resource")?;
        let map = match &self.deferred_maps {
            Some(maps) => lock(maps).remove(&(argument.raw().addr(), index)),
            None => lock(&resource.maps).remove(&index),
        };
        let id = D3D11_MESSAGE_ID_RESOURCE_UNMAP_NOTMAPPED.0 as u32;
        map.map(drop).ok_or_else(|| Failure::invalid("the subresource is not mapped").with_id(id))
    }

    /// Submits the calls so far, and signals the event, if there is one, when they have finished.
    pub fn flush(&self, event: usize) -> Answer {
        if event == 0 || self.deferred_maps.is_some() {
            // Flushing a deferred context does nothing.
            return self.run(|context| if context.is_deferred() { Ok(()) } else { context.flush() });
        }
        let (fence, value) = self.run(|context| {
            let (fence, value) = &mut *lock(&self.flushes);
            *value += 1;
            context.signal(fence, *value).map(|()| (fence.clone(), *value))
        })?;
        set_event(&[(&fence, value)], 1, event).map(drop)
    }

    fn get_data(&self, query: Com, data: Out<u8>, size: u32, flags: u32) -> Answer<HRESULT> {
        let query = query.object::<Query>("the query")?;
        require(flags <= D3D11_ASYNC_GETDATA_DONOTFLUSH.0 as u32, "the flags are not known")?;
        let ask =
            [d3dcopy_d3d11::Context::query_state, d3dcopy_d3d11::Context::query_state_without_flush][flags as usize];
        query.get(data, size, || self.run(|context| ask(context, &query.inner)))
    }

    fn finish(&self, out: Out<Com>) -> Answer<HRESULT> {
        let inner = self.run(|context| context.finish_command_list())?;
        self.deferred_maps.iter().for_each(|maps| lock(maps).clear());
        super::child::hand_out(&Ref::new(CommandList { inner, owner: self.owner.clone() }), out).map(|()| S_OK)
    }
}

fn fence(argument: &Com) -> Answer<&d3dcopy_d3d11::Fence> {
    Ok(&argument.object::<Fence>("the fence")?.inner)
}

methods! { context(this: Context)
    ID3D11DeviceContext_Vtbl {
        Map(resource: Com, index: u32, map_type: u32, flags: u32, out: Out<D3D11_MAPPED_SUBRESOURCE>) -> HRESULT =>
            this.map(resource, index, (map_type, flags), out);
        Unmap(resource: Com, index: u32) => this.unmap(resource, index);
        Begin(query: Com) => {
            let query = query.object::<Query>("the query")?;
            this.owner.check_owns(&query.owner, "the query")?;
            query.begin().map(|()| query.is_open.store(this.deferred_maps.is_none(), Ordering::Relaxed))
        };
        End(query: Com) => {
            let query = query.object::<Query>("the query")?;
            this.run(|context| context.end_query(&query.inner)).map(|()| query.is_open.store(false, Ordering::Relaxed))
        };
        GetData(query: Com, data: Out<u8>, size: u32, flags: u32) -> HRESULT => this.get_data(query, data, size, flags);
        Flush() => this.flush(0);
        GetType() -> u32 => Ok(this.deferred_maps.is_some().into());
        FinishCommandList(_restores: u32, out: Out<Com>) -> HRESULT, gives out => this.finish(out);
        ExecuteCommandList(list: Com, _restores: u32) => {
            let list = list.object::<CommandList>("the command list")?;
            this.run(|context| context.execute_command_list(&list.inner))
        };
    }
    ID3D11DeviceContext3_Vtbl { Flush1(_type: u32, event: usize) => this.flush(event); }
    ID3D11DeviceContext4_Vtbl {
        Signal(argument: Com, value: u64) -> HRESULT => fence(&argument).and_then(|it| this.run(|context| context.signal(it, value))).map(|()| S_OK);
        Wait(argument: Com, value: u64) -> HRESULT => fence(&argument).and_then(|it| this.run(|context| context.wait(it, value))).map(|()| S_OK);
    }
}

pub struct CommandList {
    inner: DeferredList,
    owner: Owner,
}

class!(CommandList, "", [vtable!(CommandList: ID3D11DeviceChild, ID3D11CommandList; list_child)]);
child!(list_child(CommandList));

/// No tool listens to its events and markers.
struct Annotation;

class!(Annotation, "", [vtable!(Annotation: ID3DUserDefinedAnnotation; annotation)]);

impl Class for Annotation {
    const IS_TEAR_OFF: bool = true;

    fn other_interface(this: &Object<Self>, iid: &GUID) -> Option<Com> {
        this.parent_interface(iid)
    }
}

methods! { annotation(this: Annotation) ID3DUserDefinedAnnotation_Vtbl {
    BeginEvent(_name: In<u16>) -> i32 => Ok(-1);
    EndEvent() -> i32 => Ok(-1);
}}
