//! Support for the tests that run on a driver. Every device here is under the validation layer.

mod commands;
mod data;
mod heap_meter;
mod host_work;
mod screen;

use std::ops::Deref;
use std::sync::{Arc, Mutex};

pub use commands::{build_libraries, root, script, succeed};
use d3dcopy_vk::*;
pub use data::{Texels, noise};
pub use heap_meter::{HeapMeter, HeapUse};
pub use host_work::{HostCommands, StuckFrame, Timeline, record_and_submit};
pub use screen::{Screen, Window};

#[cfg(doctest)]
#[doc = include_str!("../../docs/embedding.md")]
mod embedding_guide {}

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
mod readme {}

/// Whether the driver under test has tiled resources. It fails if they are missing from one that is known to have them.
pub fn driver_has_tiles() -> bool {
    let has_tiles = Bench::strict().capabilities().tiled_resources;
    assert!(
        has_tiles || std::env::var_os("D3DCOPY_EXPECT_TILES").is_none(),
        "this driver has lost its tiled resources"
    );
    has_tiles
}

/// Collects the validation layer's messages, and fails the test when it is dropped with any.
///
/// Declare it before the device, so that it also hears what is said as the device is destroyed.
#[derive(Default)]
pub struct Watch {
    messages: Arc<Mutex<Vec<VulkanMessage>>>,
    findings: Arc<Mutex<Vec<Finding>>>,
}

impl Watch {
    /// `options`, with the validation layer on and reporting here. `D3DCOPY_DEVICE` selects the device.
    pub fn options(&self, options: DeviceOptions) -> DeviceOptions {
        let _ = env_logger::builder().is_test(true).try_init();
        let (messages, findings) = (self.messages.clone(), self.findings.clone());
        let selector = std::env::var("D3DCOPY_DEVICE").map_or(DeviceSelector::Best, |name| name.as_str().into());
        options
            .select(selector)
            .validation_layer(true)
            .on_vulkan_message(move |message| messages.lock().unwrap().push(message.clone()))
            .on_finding(move |finding| findings.lock().unwrap().push(finding.clone()))
    }

    /// Takes the layer's messages so far, for a test that expects some.
    pub fn take_messages(&self) -> Vec<VulkanMessage> {
        std::mem::take(&mut self.messages.lock().unwrap())
    }

    /// Takes the findings so far.
    pub fn take_findings(&self) -> Vec<Finding> {
        std::mem::take(&mut self.findings.lock().unwrap())
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let messages: Vec<String> = self.take_messages().iter().map(ToString::to_string).collect();
        assert!(
            messages.is_empty() || std::thread::panicking(),
            "the validation layer spoke:\n{}",
            messages.join("\n")
        );
    }
}

/// A watched device with a direct queue.
pub struct Bench {
    /// A direct queue.
    pub queue: Queue,
    /// The device.
    pub device: Device,
    /// What the layer and the checks have said.
    pub watch: Watch,
}

impl Deref for Bench {
    type Target = Device;

    fn deref(&self) -> &Device {
        &self.device
    }
}

impl Bench {
    /// Fails if there is no driver or no validation layer.
    pub fn with(options: DeviceOptions) -> Self {
        let watch = Watch::default();
        Self::open(&watch.options(options), watch)
    }

    /// For the benchmark alone: a device with no validation layer.
    pub fn unwatched(options: DeviceOptions) -> Self {
        Self::open(&options, Watch::default())
    }

    fn open(options: &DeviceOptions, watch: Watch) -> Self {
        let device = Device::open(options).unwrap_or_else(|error| panic!("{error}"));
        Self { queue: device.create_queue(ListType::Direct), device, watch }
    }

    /// A device that refuses what D3D forbids.
    pub fn strict() -> Self {
        Self::with(DeviceOptions::new())
    }

    /// A device that tolerates what Windows does.
    pub fn compatible() -> Self {
        Self::with(DeviceOptions::new().validation(Validation::Compatible))
    }

    /// A `Compatible` device with some capabilities taken away.
    pub fn masked(mask: impl Fn(&mut Capabilities) + Send + Sync + 'static) -> Self {
        Self::with(DeviceOptions::new().validation(Validation::Compatible).mask_capabilities(mask))
    }

    /// A zeroed resource in the default heap.
    pub fn create(&self, desc: ResourceDesc, state: ResourceStates) -> Resource {
        self.create_committed_resource(&desc, HeapType::Default, state).unwrap()
    }

    /// A resource in the default heap that holds these subresources.
    pub fn create_with(
        &self,
        desc: ResourceDesc,
        state: ResourceStates,
        subresources: &[impl AsRef<[u8]>],
    ) -> Resource {
        let resource = self.create(desc, state);
        let data: Vec<_> = subresources.iter().map(|bytes| SubresourceData::packed(bytes.as_ref())).collect();
        self.queue.write_subresources(&resource, 0, &data).unwrap();
        resource
    }

    /// A resource in the default heap that is full of noise, and its subresources.
    pub fn create_noisy(&self, desc: ResourceDesc, state: ResourceStates, seed: u64) -> (Resource, Vec<Vec<u8>>) {
        let contents = data::contents(&desc, self.capabilities(), seed);
        (self.create_with(desc, state, &contents), contents)
    }

    /// An upload buffer that holds these bytes.
    pub fn upload(&self, bytes: &[u8]) -> Resource {
        let desc = ResourceDesc::buffer(bytes.len() as u64);
        let buffer = self.create_committed_resource(&desc, HeapType::Upload, ResourceStates::GENERIC_READ).unwrap();
        buffer.map().unwrap().write(0, bytes).unwrap();
        buffer
    }

    /// A zeroed readback buffer.
    pub fn readback(&self, size: u64) -> Resource {
        self.create_committed_resource(&ResourceDesc::buffer(size), HeapType::Readback, ResourceStates::COPY_DEST)
            .unwrap()
    }

    /// Records a traced direct list, and closes it.
    #[track_caller]
    pub fn record(&self, calls: impl FnOnce(&mut CommandList) -> Result<(), Error>) -> CommandList {
        let mut list = self.create_command_list(ListType::Direct);
        list.set_tracing(true);
        calls(&mut list).unwrap();
        list.close().unwrap();
        list
    }

    /// Records a list, runs it, and waits for it.
    #[track_caller]
    pub fn run(&self, calls: impl FnOnce(&mut CommandList) -> Result<(), Error>) -> CommandList {
        let list = self.record(calls);
        self.queue.execute(&[&list]).unwrap();
        self.queue.wait_idle().unwrap();
        list
    }

    /// A subresource's rows, with no padding.
    pub fn read(&self, resource: &Resource, subresource: u32) -> Vec<u8> {
        self.queue.read_subresource(resource, subresource).unwrap()
    }

    /// Every subresource.
    pub fn read_all(&self, resource: &Resource) -> Vec<Vec<u8>> {
        self.queue.read_subresources(resource, 0..resource.desc().subresource_count()).unwrap()
    }
}
