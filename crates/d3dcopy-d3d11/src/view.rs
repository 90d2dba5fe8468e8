//! Unordered-access views.

use d3dcopy_core::{HeapType, ResourceFlags, ResourceStates};

use crate::operand::Viewpoint;
use crate::{BindFlags, Device, Error, Resource, ResourceDesc, ResourceView, Result, d3d12};

/// Part of a resource that is bound for unordered access, perhaps with a counter. Clones are the same view.
#[doc(alias = "ID3D11UnorderedAccessView")]
#[derive(Clone, Debug)]
pub struct UnorderedAccessView {
    resource: Resource,
    view: ResourceView,
    counter: Option<d3d12::Resource>,
}

impl UnorderedAccessView {
    /// What it is a view of.
    #[doc(alias = "GetResource")]
    pub fn resource(&self) -> &Resource {
        &self.resource
    }

    /// The part that it covers.
    #[doc(alias = "GetDesc")]
    pub fn view(&self) -> ResourceView {
        self.view
    }

    /// The 4 bytes that hold its hidden counter, for a host's shaders. [`Resource::d3d12`] says how to share them.
    pub fn counter(&self) -> Option<&d3d12::Resource> {
        self.counter.as_ref()
    }
}

impl Device {
    /// Creates a view with no counter.
    #[doc(alias = "CreateUnorderedAccessView")]
    pub fn create_unordered_access_view(
        &self,
        resource: &Resource,
        view: impl Into<ResourceView>,
    ) -> Result<UnorderedAccessView> {
        self.create_view(resource, view.into(), false)
    }

    /// Creates a view of a structured buffer, with a counter of its own that starts at 0.
    #[doc(alias = "D3D11_BUFFER_UAV_FLAG_APPEND", alias = "D3D11_BUFFER_UAV_FLAG_COUNTER")]
    pub fn create_counted_view(
        &self,
        resource: &Resource,
        view: impl Into<ResourceView>,
    ) -> Result<UnorderedAccessView> {
        self.create_view(resource, view.into(), true)
    }

    /// Checks a view of `mips` mips for one of the other bind flags. Not part of the public API.
    #[doc(hidden)]
    pub fn check_view(&self, resource: &Resource, bind: BindFlags, view: ResourceView, mips: u32) -> Result<()> {
        if resource.0.owner != self.id {
            return Err(Error::ForeignObject);
        }
        let checked = self.rules().create_view(&Viewpoint(None).see(resource), bind, view, mips);
        Ok(checked.inspect_err(|finding| self.d3d12().report(finding))?)
    }

    fn create_view(&self, resource: &Resource, view: ResourceView, has_counter: bool) -> Result<UnorderedAccessView> {
        if resource.0.owner != self.id {
            return Err(Error::ForeignObject);
        }
        let checked = self.rules().create_unordered_access_view(&Viewpoint(None).see(resource), view, has_counter);
        let view = checked.inspect_err(|finding| self.d3d12().report(finding))?;
        let word = ResourceDesc::buffer(4).with_flags(ResourceFlags::ALLOW_UNORDERED_ACCESS);
        let create = || self.d3d12().create_committed_resource(&word, HeapType::Default, ResourceStates::COMMON);
        Ok(UnorderedAccessView { resource: resource.clone(), view, counter: has_counter.then(create).transpose()? })
    }
}
