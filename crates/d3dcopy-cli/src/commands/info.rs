//! `d3dcopy info`.

use anyhow::Result;
use d3dcopy_vk::{
    AdapterInfo, Device, DeviceOptions, DeviceSelector, Format, HeapType, ResourceDesc, Storage, adapters,
};
use serde_json::json;

use crate::gpu::DeviceChoice;
use crate::output::table;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    choice: DeviceChoice,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// For each format: its name, the kind of its storage, and the Vulkan formats of its images.
fn storage_table(device: &Device) -> Vec<[String; 3]> {
    let row = |&format: &Format| {
        let (kind, images) = match device.storage(&ResourceDesc::texture_2d(format, 64, 64), HeapType::Default) {
            Ok(Storage::Images(images)) if images.iter().any(|image| image.stand_in) => ("stand-in", images),
            Ok(Storage::Images(images)) => ("native", images),
            Ok(Storage::Buffer(_)) => ("buffer", Vec::new()),
            Err(_) => ("none", Vec::new()),
        };
        let images: Vec<_> = images.iter().map(|image| format!("VK_FORMAT_{:?}", image.format)).collect();
        [format.to_string(), kind.to_owned(), images.join(" + ")]
    };
    Format::ALL.iter().filter(|&&format| format != Format::UNKNOWN).map(row).collect()
}

fn version(adapter: &AdapterInfo) -> String {
    adapter.api_version.map(|part| part.to_string()).join(".")
}

pub fn run(args: &Args) -> Result<()> {
    let chosen = args.choice.device.as_ref().map(|_| Device::open(&args.choice.options())).transpose()?;
    let mut devices = Vec::new();
    for (index, adapter) in adapters()?.iter().enumerate() {
        if chosen.as_ref().is_some_and(|device| device.adapter() != adapter) {
            continue;
        }
        let device = Device::open(&DeviceOptions::new().select(DeviceSelector::Index(index)));
        let formats = device.as_ref().map(storage_table).unwrap_or_default();
        let tier = device.as_ref().ok().map(|device| device.capabilities().tiled_resources_tier());
        let error = device.err().map(|error| error.to_string());
        if args.json {
            let formats = formats.iter().map(|[format, storage, images]| {
                json!({ "format": format, "storage": storage, "images": images.split_terminator(" + ").collect::<Vec<_>>() })
            });
            devices.push(json!({
                "index": index, "name": adapter.name, "driver": adapter.driver, "vulkan": version(adapter),
                "error": error, "tiled_resources_tier": tier, "formats": formats.collect::<Vec<_>>(),
            }));
            continue;
        }
        say!(
            "Device {index}: {}\n{}, Vulkan {}, {:?}\n",
            adapter.name,
            adapter.driver,
            version(adapter),
            adapter.device_type
        );
        tier.inspect(|tier| say!("Tiled resources: tier {tier}\n"));
        match error {
            Some(error) => say!("It cannot be used: {error}"),
            None => table(&[vec![["DXGI format", "Storage", "Images"].map(str::to_owned)], formats].concat()),
        }
        say!("");
    }
    if args.json {
        say!("{:#}", json!({ "devices": devices }));
    }
    Ok(())
}
