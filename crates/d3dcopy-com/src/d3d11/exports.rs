//! The functions that `d3d11.dll` exports.

use d3dcopy_d3d11::FeatureLevel;
use d3dcopy_vk::DeviceSelector;
use d3dcopy_vk::ash::vk::PhysicalDeviceType;
use windows::Win32::Graphics::Direct3D::*;
use windows::Win32::Graphics::Dxgi::IDXGIAdapter;
use windows::core::{IUnknown, Interface};

use super::child::hand_out;
use super::device::Device;
use crate::abi::{Com, DXGI_ERROR_UNSUPPORTED, HRESULT, In, Out, S_FALSE, S_OK};
use crate::exports::entry_point;
use crate::failure::{Answer, Failure, require};
use crate::{adapter, environment};

/// The first of the caller's levels that we have. With none, that is 11_0.
fn choose_level(wanted: &[u32]) -> Answer<FeatureLevel> {
    let is_higher =
        |level: u32| [D3D_FEATURE_LEVEL_12_0, D3D_FEATURE_LEVEL_12_1].contains(&D3D_FEATURE_LEVEL(level as i32));
    if let Some(&unknown) =
        wanted.iter().find(|&&level| FeatureLevel::from_number(level).is_none() && !is_higher(level))
    {
        return Err(Failure::unknown("feature level of D3D11", unknown));
    }
    let first = wanted.iter().find_map(|&level| FeatureLevel::from_number(level));
    first.or(wanted.is_empty().then_some(FeatureLevel::L11_0)).ok_or_else(|| Failure::quiet(DXGI_ERROR_UNSUPPORTED))
}

fn choose_device(adapter: Com, driver_type: u32, has_module: bool) -> Answer<DeviceSelector> {
    let driver_type = D3D_DRIVER_TYPE(driver_type as i32);
    require(
        adapter.is_null() != (driver_type == D3D_DRIVER_TYPE_UNKNOWN),
        "the driver type is UNKNOWN just if there is an adapter",
    )?;
    require(
        has_module == (driver_type == D3D_DRIVER_TYPE_SOFTWARE),
        "the driver type is SOFTWARE just if there is a module",
    )?;
    match driver_type {
        D3D_DRIVER_TYPE_UNKNOWN | D3D_DRIVER_TYPE_HARDWARE | D3D_DRIVER_TYPE_NULL => {
            adapter::selector(adapter::identify(adapter)?.as_ref())
        }
        D3D_DRIVER_TYPE_WARP | D3D_DRIVER_TYPE_REFERENCE | D3D_DRIVER_TYPE_SOFTWARE => {
            let software = d3dcopy_vk::adapters()?
                .iter()
                .position(|it| it.is_usable() && it.device_type == PhysicalDeviceType::CPU);
            Ok(software.map_or_else(environment::selector, DeviceSelector::Index))
        }
        _ => Err(Failure::unknown("driver type", driver_type.0 as u32)),
    }
}

#[unsafe(no_mangle)]
extern "C" fn D3D11CreateDevice(
    adapter: Com,
    driver_type: u32,
    module: usize,
    flags: u32,
    levels: In<u32>,
    level_count: u32,
    _sdk_version: u32,
    device: Out<Com>,
    level: Out<u32>,
    context: Out<Com>,
) -> HRESULT {
    entry_point("D3D11CreateDevice", &[device, context], || {
        level.set(0);
        // SAFETY: D3D11 defines `level_count` as the length of the array, which may be null.
        let chosen = choose_level(unsafe { levels.optional_array(level_count) })?;
        let (selector, raw) = (choose_device(adapter, driver_type, module != 0)?, adapter.raw());
        // SAFETY: an interface argument is null or a COM object.
        let adapter = unsafe { IUnknown::from_raw_borrowed(&raw) }.and_then(|it| it.cast::<IDXGIAdapter>().ok());
        let opened = Device::open(selector, adapter, chosen, flags)?;
        level.set(chosen.number());
        hand_out(&opened, device).and(hand_out(opened.immediate(), context))?;
        Ok(if device.is_null() && context.is_null() { S_FALSE } else { S_OK })
    })
}

/// It creates a device only for a caller who asks for no swap chain.
#[unsafe(no_mangle)]
extern "C" fn D3D11CreateDeviceAndSwapChain(
    adapter: Com,
    driver_type: u32,
    module: usize,
    flags: u32,
    levels: In<u32>,
    level_count: u32,
    sdk_version: u32,
    _desc: In<u8>,
    swap_chain: Out<Com>,
    device: Out<Com>,
    level: Out<u32>,
    context: Out<Com>,
) -> HRESULT {
    if swap_chain.is_null() {
        return D3D11CreateDevice(
            adapter,
            driver_type,
            module,
            flags,
            levels,
            level_count,
            sdk_version,
            device,
            level,
            context,
        );
    }
    entry_point("D3D11CreateDeviceAndSwapChain", &[swap_chain, device, context], || {
        Err(Failure::not_implemented("swap chains"))
    })
}

/// A program that might use it must still load, so this exists and fails.
#[unsafe(no_mangle)]
extern "C" fn D3D11On12CreateDevice(
    _: Com,
    _: u32,
    _: In<u32>,
    _: u32,
    _: In<Com>,
    _: u32,
    _: u32,
    device: Out<Com>,
    context: Out<Com>,
    _: Out<u32>,
) -> HRESULT {
    entry_point("D3D11On12CreateDevice", &[device, context], || {
        Err(Failure::not_implemented("D3D11 on a D3D12 device"))
    })
}
