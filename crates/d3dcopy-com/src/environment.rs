//! The environment variables.

use d3dcopy_vk::{DeviceOptions, DeviceSelector, Validation};

fn is_set(name: &str) -> bool {
    std::env::var_os(name).is_some_and(|value| !value.is_empty() && value != "0")
}

pub fn wants_debug_layer() -> bool {
    is_set("D3DCOPY_DEBUG")
}

/// The device that is opened when the caller names no adapter.
pub fn selector() -> DeviceSelector {
    let name = std::env::var("D3DCOPY_DEVICE").ok().filter(|name| !name.is_empty());
    name.map_or(DeviceSelector::Best, |name| name.as_str().into())
}

pub fn device_options() -> DeviceOptions {
    DeviceOptions::new()
        .validation(Validation::Compatible)
        .unrestricted_pitch(true)
        .validation_layer(is_set("D3DCOPY_VULKAN_VALIDATION"))
}

/// Starts this library's own logger, because a C program cannot install one in its copy of the `log` crate.
pub fn start_log() {
    static START: std::sync::Once = std::sync::Once::new();
    START.call_once(|| {
        let filter = env_logger::Env::new().filter_or("D3DCOPY_LOG", "warn");
        // `Messages` reports findings and hides the tolerated ones without the debug layer, so `d3dcopy-vk` must not
        // log them too.
        let _ = env_logger::Builder::from_env(filter)
            .filter_module("d3dcopy_vk::messages", log::LevelFilter::Off)
            .try_init();
    });
}
