//! Which Vulkan device an adapter of the system's stands for.

use d3dcopy_vk::ash::vk::PhysicalDeviceType;
use d3dcopy_vk::{AdapterInfo, DeviceSelector};

use crate::abi::*;
use crate::environment;
use crate::failure::{Answer, Failure};
use crate::platform::{self, AdapterIdentity};

pub fn identify(adapter: Com) -> Answer<Option<AdapterIdentity>> {
    // SAFETY: an interface argument is null or a COM object.
    unsafe { platform::identify_adapter(adapter.raw()) }
        .map_err(|_| Failure::invalid("the adapter is not one of DXGI's"))
}

/// The index of the device that is most like an adapter, if any is like it at all.
fn best_match(wanted: &AdapterIdentity, all: &[AdapterInfo]) -> Option<usize> {
    let likenesses: [&dyn Fn(&AdapterInfo) -> bool; 4] = [
        &|info| info.luid == Some(wanted.luid),
        &|info| info.name == wanted.name,
        &|info| (info.vendor_id, info.device_id) == wanted.ids,
        &|info| wanted.is_software && info.device_type == PhysicalDeviceType::CPU,
    ];
    likenesses.iter().find_map(|is_like| all.iter().position(|info| info.is_usable() && is_like(info)))
}

/// Wine's DXGI may describe a card that is not there. Such an adapter, or none, gives the default device.
pub fn selector(adapter: Option<&AdapterIdentity>) -> Answer<DeviceSelector> {
    let Some(adapter) = adapter else { return Ok(environment::selector()) };
    Ok(best_match(adapter, &d3dcopy_vk::adapters()?).map_or_else(environment::selector, DeviceSelector::Index))
}

pub fn luid(bytes: [u8; 8]) -> LUID {
    let number = u64::from_le_bytes(bytes);
    LUID { LowPart: number as u32, HighPart: (number >> 32) as i32 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_luid_counts_most_and_then_the_name_the_ids_and_the_kind() {
        let mut all = vec![d3dcopy_vk::adapters().unwrap().remove(0); 5];
        all.iter_mut().for_each(|info| info.device_type = PhysicalDeviceType::DISCRETE_GPU);
        (all[1].device_type, all[2].device_id, all[3].name, all[4].luid) =
            (PhysicalDeviceType::CPU, 77, "card".into(), Some([1; 8]));
        let wanted =
            AdapterIdentity { luid: [1; 8], name: "card".into(), ids: (all[2].vendor_id, 77), is_software: true };
        let found = [5, 4, 3, 2, 1].map(|count| best_match(&wanted, &all[..count]));
        assert_eq!(found, [Some(4), Some(3), Some(2), Some(1), None]);
    }
}
