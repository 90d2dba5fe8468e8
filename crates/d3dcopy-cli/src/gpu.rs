//! The options that choose a device, and the validation layer's messages.

use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Result, ensure};
use d3dcopy_vk::{DeviceOptions, DeviceSelector};

#[derive(Clone, clap::Args)]
pub struct DeviceChoice {
    /// The device: its index in `d3dcopy info`, or a part of its name
    #[arg(long, env = "D3DCOPY_DEVICE", value_name = "NAME|INDEX")]
    pub device: Option<String>,
}

impl DeviceChoice {
    pub fn options(&self) -> DeviceOptions {
        DeviceOptions::new().select(self.device.as_deref().map_or(DeviceSelector::Best, DeviceSelector::from))
    }
}

#[derive(Clone, clap::Args)]
pub struct DeviceArgs {
    #[command(flatten)]
    pub choice: DeviceChoice,
    /// Run under the Vulkan validation layer, and fail if it reports anything
    #[arg(long)]
    pub validation_layer: bool,
}

impl DeviceArgs {
    /// Runs `body`, and fails if the validation layer reported anything. `body` opens and drops the device, so that
    /// messages about its destruction count too.
    pub fn watched<T>(&self, body: impl FnOnce(DeviceOptions) -> Result<T>) -> Result<T> {
        let messages = LayerMessages::default();
        let result = body(messages.listen(self.choice.options().validation_layer(self.validation_layer)));
        let messages = messages.take();
        ensure!(messages.is_empty(), "the validation layer reported:\n{}", messages.join("\n"));
        result
    }
}

#[derive(Clone, Default)]
pub struct LayerMessages(Arc<Mutex<Vec<String>>>);

impl LayerMessages {
    pub fn listen(&self, options: DeviceOptions) -> DeviceOptions {
        let messages = self.0.clone();
        options.on_vulkan_message(move |message| {
            messages.lock().unwrap_or_else(PoisonError::into_inner).push(message.to_string());
        })
    }

    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
