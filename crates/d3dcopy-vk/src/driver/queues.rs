//! Which Vulkan queue runs what. These are pure functions: no driver here has more than one family to try them on.

use ash::vk;
use d3dcopy_core::ListType;

/// What a queue can do. Each class can do all that the ones before it can.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum QueueClass {
    #[default]
    Transfer,
    Compute,
    Graphics,
}

impl QueueClass {
    pub fn flags(self) -> vk::QueueFlags {
        match self {
            Self::Transfer => vk::QueueFlags::TRANSFER,
            Self::Compute => vk::QueueFlags::COMPUTE,
            Self::Graphics => vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE,
        }
    }

    /// `None` for a family that is there for video, or cannot copy every box (VUID-VkCopyImageInfo2-srcOffset-01783).
    pub fn of(family: &vk::QueueFamilyProperties) -> Option<Self> {
        let any_box = family.min_image_transfer_granularity == vk::Extent3D { width: 1, height: 1, depth: 1 };
        let is_video =
            family.queue_flags.intersects(vk::QueueFlags::VIDEO_DECODE_KHR | vk::QueueFlags::VIDEO_ENCODE_KHR);
        let class = [Self::Graphics, Self::Compute, Self::Transfer]
            .into_iter()
            .find(|class| family.queue_flags.contains(class.flags()));
        class.filter(|&class| family.queue_count > 0 && any_box && (class != Self::Transfer || !is_video))
    }
}

/// A Vulkan queue that we submit to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct VulkanQueue {
    pub class: QueueClass,
    pub family: u32,
    pub handle: vk::Queue,
}

/// The first family of each class, the strongest first.
pub(crate) fn choose_families(families: &[vk::QueueFamilyProperties]) -> Vec<(QueueClass, u32)> {
    let first = |class: QueueClass| {
        Some((class, families.iter().position(|family| QueueClass::of(family) == Some(class))? as u32))
    };
    [QueueClass::Graphics, QueueClass::Compute, QueueClass::Transfer].into_iter().filter_map(first).collect()
}

/// The index of the weakest queue that suits both the list's type and its routes. `queues` has the strongest first.
pub(crate) fn choose_queue(queues: &[VulkanQueue], list_type: ListType, needs: QueueClass) -> usize {
    let least = needs.max(match list_type {
        ListType::Copy => QueueClass::Transfer,
        ListType::Compute => QueueClass::Compute,
        _ => QueueClass::Graphics,
    });
    queues.iter().rposition(|queue| queue.class >= least).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::{QueueClass::*, *};
    use vk::QueueFlags as Flags;

    fn family(queue_flags: Flags, granularity: u32) -> vk::QueueFamilyProperties {
        let min_image_transfer_granularity =
            vk::Extent3D { width: granularity, height: granularity, depth: granularity };
        vk::QueueFamilyProperties {
            queue_flags,
            queue_count: 1,
            timestamp_valid_bits: 64,
            min_image_transfer_granularity,
        }
    }

    #[test]
    fn a_family_of_each_class_is_used_if_it_can_copy_any_box() {
        let graphics = family(Flags::GRAPHICS | Flags::COMPUTE | Flags::TRANSFER, 1);
        let compute = family(Flags::COMPUTE | Flags::TRANSFER, 1);
        let video = family(Flags::VIDEO_DECODE_KHR | Flags::TRANSFER, 1);
        let transfer = family(Flags::TRANSFER | Flags::SPARSE_BINDING, 1);
        assert_eq!(choose_families(&[graphics]), [(Graphics, 0)]);
        assert_eq!(
            choose_families(&[video, transfer, graphics, compute]),
            [(Graphics, 2), (Compute, 3), (Transfer, 1)]
        );
        assert_eq!(choose_families(&[graphics, family(Flags::TRANSFER, 16), compute]), [(Graphics, 0), (Compute, 2)]);
    }

    #[test]
    fn a_list_runs_on_its_own_kind_of_queue_unless_the_route_needs_more() {
        let queues = |classes: &[QueueClass]| {
            classes.iter().map(|&class| VulkanQueue { class, family: 0, handle: vk::Queue::null() }).collect::<Vec<_>>()
        };
        let all = queues(&[Graphics, Compute, Transfer]);
        for (list_type, expected) in
            [(ListType::Copy, [2, 1, 0]), (ListType::Compute, [1, 1, 0]), (ListType::Direct, [0, 0, 0])]
        {
            assert_eq!([Transfer, Compute, Graphics].map(|needs| choose_queue(&all, list_type, needs)), expected);
        }
        assert_eq!(choose_queue(&queues(&[Graphics, Compute]), ListType::Copy, Transfer), 1);
        assert_eq!(choose_queue(&queues(&[Graphics, Transfer]), ListType::Copy, Compute), 0);
        assert_eq!(choose_queue(&queues(&[Graphics]), ListType::Copy, Transfer), 0);
    }
}
