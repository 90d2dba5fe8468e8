//! Everything that can go wrong.

use ash::vk;
use d3dcopy_core::{DescError, Finding, Format, ListType, Side, Violation};

/// Why a call failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The call broke one of D3D's rules. It recorded nothing, and the list stays usable.
    #[error(transparent)]
    Refused(#[from] Finding),
    /// A resource or a heap cannot be described, created, placed or mapped so.
    #[error(transparent)]
    Desc(#[from] DescError),
    /// The resource is valid in D3D, and more than this device can allocate at once.
    #[error("{size} bytes are needed, and the device allocates at most {limit} at once")]
    TooLarge {
        /// The bytes needed.
        size: u64,
        /// The device's limit.
        limit: u64,
    },
    /// The device cannot multisample this format so many times, or at this size.
    #[error("the device has no {format} texture of this size with {samples} samples at quality {quality}")]
    UnsupportedMultisample {
        /// The format.
        format: Format,
        /// The sample count.
        samples: u32,
        /// The sample quality. Only level 0 exists.
        quality: u32,
    },
    /// Bytes were asked for outside a mapping, or outside the caller's slice.
    #[error("{size} bytes at offset {offset} do not fit in {available}")]
    OutOfRange {
        /// Where they start.
        offset: u64,
        /// How many.
        size: u64,
        /// How many there are.
        available: u64,
    },
    /// An object belongs to another device.
    #[error("the object belongs to another device")]
    ForeignObject,
    /// The list is closed, so it records nothing until it is reset.
    #[error("the command list is closed")]
    ListClosed,
    /// The list is still open, so it cannot be executed.
    #[error("the command list is not closed")]
    ListOpen,
    /// A queue runs only lists of its own type.
    #[error("a {queue:?} queue cannot execute a {list:?} list")]
    WrongListType {
        /// The queue's type.
        queue: ListType,
        /// The list's type.
        list: ListType,
    },
    /// The host's command buffer is of a queue family that cannot run the call's route.
    #[error("the route needs a command buffer of a queue family with {needed:?}")]
    QueueFamily {
        /// What the family lacks.
        needed: vk::QueueFlags,
    },
    /// A queue family does not exist, or does not suit the role that the host gave it.
    #[error("queue family {family} cannot be used: {why}")]
    UnsuitableFamily {
        /// Its index.
        family: u32,
        /// What is wrong with it.
        why: &'static str,
    },
    /// An imported object does not suit its description.
    #[error("the import does not suit its description: {0}")]
    Import(&'static str),
    /// A swap chain cannot be made or used so.
    #[error("cannot present: {0}")]
    Present(&'static str),
    /// There is no Vulkan loader, or it found no driver.
    #[error("no Vulkan driver was found ({0}); on Debian, install libvulkan1 and mesa-vulkan-drivers")]
    NoDriver(String),
    /// No device matches the selector.
    #[error("no Vulkan 1.3 device matches {wanted}; the devices are: {}", found.join(", "))]
    NoSuchDevice {
        /// The selector.
        wanted: String,
        /// The names of all devices, in order.
        found: Vec<String>,
    },
    /// The validation layer was asked for, and is not installed.
    #[error("the Vulkan validation layer is missing; on Debian, install vulkan-validationlayers")]
    NoValidationLayer,
    /// The device lacks something that is needed.
    #[error("the device lacks {0}")]
    MissingFeature(&'static str),
    /// A D3D11 map with `DO_NOT_WAIT` would have to wait. The work in its way has been submitted.
    #[doc(alias = "DXGI_ERROR_WAS_STILL_DRAWING")]
    #[error("the device is still using the resource")]
    WasStillDrawing,
    /// The host or the device has no memory left. The device goes on working.
    #[error("out of memory")]
    OutOfMemory,
    /// The device is lost, and nothing more will run on it.
    #[error("the device is lost")]
    DeviceLost,
    /// Vulkan returned another error.
    #[error("Vulkan failed: {0}")]
    Vulkan(vk::Result),
    /// The device has tiled resources, and cannot give standard tiles to a texture with this description.
    #[error("the device cannot reserve this {format} texture: {why}")]
    UnsupportedReserved {
        /// The format.
        format: Format,
        /// What stands in the way.
        why: &'static str,
    },
    /// A D3D11 call is for the other kind of context: the immediate one, or a deferred one.
    #[error("only {0} context takes this call")]
    WrongContext(&'static str),
    /// One of the host's buffers or images lacks what this call needs. The call recorded nothing.
    #[error("the {} lacks {missing}, which this call needs", if *side == Side::Source { "source" } else { "destination" })]
    MissingUsage {
        /// Which operand it is.
        side: Side,
        /// The name of a Vulkan usage, or "a stencil aspect".
        missing: &'static str,
    },
    /// An untracked recorder was given an operand that cannot be, or a call at the wrong time. It recorded nothing.
    #[error("{0}")]
    Untracked(&'static str),
}

impl Error {
    /// The rule that a refused call broke.
    pub fn violation(&self) -> Option<Violation> {
        match self {
            Self::Refused(finding) => Some(finding.violation()),
            _ => None,
        }
    }
}

impl From<vk::Result> for Error {
    fn from(result: vk::Result) -> Self {
        match result {
            vk::Result::ERROR_OUT_OF_HOST_MEMORY | vk::Result::ERROR_OUT_OF_DEVICE_MEMORY => Self::OutOfMemory,
            vk::Result::ERROR_DEVICE_LOST => Self::DeviceLost,
            other => Self::Vulkan(other),
        }
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;
