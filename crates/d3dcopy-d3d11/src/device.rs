//! The device, which creates resources.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use d3dcopy_core::internal::{Checker11, planes, whole_subresource};
use d3dcopy_core::{Call, Checker, CopyPlan, HeapType, ListType, ResourceFlags, ResourceInfo, ResourceStates};

use crate::memory::{Layout, Memory};
use crate::page::Page;
use crate::resource::{Inner, Storage};
use crate::transfer::{self, CopyStorage};
use crate::{BindFlags, Context, Desc, DescError, FeatureLevel, Resource, Result, SubresourceData, d3d12};

/// Creates resources, from any thread. Clones are the same device.
#[doc(alias = "ID3D11Device")]
#[derive(Clone, Debug)]
pub struct Device {
    pub(crate) id: u64,
    level: FeatureLevel,
    /// The queue that uploads initial data. It never waits for a fence, so its work comes before any later submission.
    queue: d3d12::Queue,
}

/// Pairs each subresource's data with its index and a plan that covers all of it.
fn with_plans<'a>(
    desc: &'a Desc,
    data: &'a [SubresourceData<'a>],
) -> impl Iterator<Item = (u32, CopyPlan, SubresourceData<'a>)> {
    (0..).zip(data).filter_map(|(index, &data)| Some((index, whole_subresource(desc, index)?, data)))
}

impl Device {
    /// A device and its immediate context. They take the validation policy and the finding callback of `d3d12`.
    #[doc(alias = "D3D11CreateDevice", alias = "D3D11On12CreateDevice")]
    pub fn new(d3d12: &d3d12::Device, level: FeatureLevel) -> (Self, Context) {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        let device = Self { id, level, queue: d3d12.create_queue(ListType::Direct) };
        (device.clone(), Context::immediate(device))
    }

    /// A context that records calls for [`Context::finish_command_list`], on any thread.
    #[doc(alias = "CreateDeferredContext")]
    pub fn create_deferred_context(&self) -> Context {
        Context::deferred(self.clone())
    }

    pub(crate) fn rules(&self) -> Checker11 {
        Checker11 { checker: Checker::new(self.d3d12().validation()), level: self.level }
    }

    /// The device that it was made on.
    pub fn d3d12(&self) -> &d3d12::Device {
        self.queue.device()
    }

    /// Its feature level.
    #[doc(alias = "GetFeatureLevel")]
    pub fn feature_level(&self) -> FeatureLevel {
        self.level
    }

    /// Creates a buffer or a texture. `initial_data` has an entry for each subresource, or none for zeros.
    #[doc(alias = "CreateBuffer", alias = "CreateTexture1D", alias = "CreateTexture2D", alias = "CreateTexture3D")]
    pub fn create_resource(&self, desc: &Desc, initial_data: &[SubresourceData<'_>]) -> Result<Resource> {
        let desc = desc.validate(self.level)?;
        desc.check_initial_data(initial_data.len())?;
        let storage = if desc.cpu_access.is_empty() {
            let resource =
                self.d3d12().create_committed_resource(&desc.shape, HeapType::Default, ResourceStates::COMMON)?;
            if !initial_data.is_empty() {
                self.upload(&resource, &desc, initial_data)?;
            }
            Storage::Device(resource)
        } else {
            let memory = Box::new(Memory::new(self.d3d12(), &desc)?);
            for (index, plan, data) in with_plans(&desc, initial_data) {
                let window = memory.window(index, |_| {});
                window.page.fill(window.packing.offset, (desc.shape.format, &plan), (data, plan.extent))?;
            }
            Storage::Mappable {
                memory,
                info: ResourceInfo::new(&desc.shape, HeapType::Default)?,
                name: Mutex::default(),
            }
        };
        let mut checker = Checker::new(self.d3d12().validation());
        checker.report_only(desc.check_top_mip());
        checker.take_findings().iter().for_each(|finding| self.d3d12().report(finding));
        Ok(Resource(Arc::new(Inner { desc, owner: self.id, storage })))
    }

    /// Opens a D3D12 resource as a D3D11 resource of default usage, with the bind flags that its own flags allow.
    ///
    /// It may be in any state, and stays in it. A D3D11 call sees the D3D12 work that was executed before the call is
    /// submitted.
    #[doc(alias = "CreateWrappedResource", alias = "OpenSharedResource")]
    pub fn open_resource(&self, resource: &d3d12::Resource) -> Result<Resource> {
        let (shape, heap) = (*resource.desc(), resource.heap_type());
        if heap.has_fixed_state() {
            return Err(DescError::SharedHeap { heap }.into());
        }
        let mut desc = Desc::new(shape);
        let is_hidden = shape.flags.contains(ResourceFlags::DENY_SHADER_RESOURCE) || shape.format.is_depth();
        desc.bind.set(BindFlags::SHADER_RESOURCE, !is_hidden);
        // D3D12 lets a resource have flags that D3D11 would not bind it with.
        desc.bind -= desc.unsupported_binds();
        let desc = desc.validate(self.level)?;
        Ok(Resource(Arc::new(Inner { desc, owner: self.id, storage: Storage::Device(resource.clone()) })))
    }

    fn upload(&self, resource: &d3d12::Resource, desc: &Desc, data: &[SubresourceData<'_>]) -> Result<()> {
        let (layout, format) = (Layout::new(desc), desc.shape.format);
        let page = Page::new(self.d3d12(), layout.size, HeapType::Upload)?;
        let mut list = self.d3d12().create_stateless_list(ListType::Direct);
        for (index, plan, data) in with_plans(desc, data) {
            let (packing, _) = layout.subresource(index);
            page.fill(packing.offset, (format, &plan), (data, plan.extent))?;
            for plan in planes(format, plan) {
                let (dst, src) = (CopyStorage::Whole(resource), CopyStorage::Packed(&page.buffer, packing));
                // SAFETY: the plan is all of a subresource of `desc`, which the resource and the page were made for.
                unsafe { transfer::record(&mut list, Call::UpdateSubresource, dst, src, plan) }?;
            }
        }
        list.close()?;
        self.queue.execute(&[&list])
    }
}
