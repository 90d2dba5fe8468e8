//! Which Vulkan queue runs what.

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

/// The Vulkan queues for one class of work.
#[derive(Clone, Copy, Debug)]
pub(crate) struct VulkanQueue {
    pub class: QueueClass,
    pub family: u32,
    /// D3D's queues take turns at these. Both are the same where there is only one.
    pub handles: [vk::Queue; 2],
    pub timestamp_bits: u32,
    /// Its family has sparse binding.
    pub maps_tiles: bool,
}

/// Which of our images are shared among a device's queue families. With one family it makes no difference.
///
/// Some GPUs, AMD's among them, do not compress an image that is shared. An exclusive one belongs to the family of the
/// main queue, and a copy or compute list that uses it runs there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ImageSharing {
    /// All are shared.
    #[default]
    Concurrent,
    /// Those that can be drawn to or written by a shader are exclusive. Other textures still load beside a frame.
    ExclusiveTargets,
    /// None is shared.
    Exclusive,
}

impl ImageSharing {
    pub(crate) fn is_exclusive(self, usage: vk::ImageUsageFlags) -> bool {
        use vk::ImageUsageFlags as Usage;
        match self {
            Self::Concurrent => false,
            Self::ExclusiveTargets => {
                usage.intersects(Usage::COLOR_ATTACHMENT | Usage::DEPTH_STENCIL_ATTACHMENT | Usage::STORAGE)
            }
            Self::Exclusive => true,
        }
    }
}

/// The first family of each class, the strongest first.
pub(crate) fn choose_families(families: &[vk::QueueFamilyProperties]) -> Vec<(QueueClass, u32)> {
    let first = |class: QueueClass| {
        Some((class, families.iter().position(|family| QueueClass::of(family) == Some(class))? as u32))
    };
    [QueueClass::Graphics, QueueClass::Compute, QueueClass::Transfer].into_iter().filter_map(first).collect()
}

/// The queues to create: for each class, the strongest first, a family and two indices in it.
///
/// A class with no family of its own takes a spare queue of the next stronger one. Direct lists have one queue.
pub(crate) fn plan_queues(families: &[vk::QueueFamilyProperties]) -> Vec<(QueueClass, u32, [u32; 2])> {
    let (own, mut taken) = (choose_families(families), vec![0; families.len()]);
    let mut take = |family: u32| {
        let next = &mut taken[family as usize];
        (*next < families[family as usize].queue_count).then(|| std::mem::replace(next, *next + 1))
    };
    let first_queue = |class: QueueClass| {
        let mut strong_enough = own.iter().rev().filter(|family| family.0 >= class);
        strong_enough.find_map(|&(_, family)| Some((class, family, [take(family)?; 2])))
    };
    let mut plan: Vec<_> =
        [QueueClass::Graphics, QueueClass::Compute, QueueClass::Transfer].into_iter().filter_map(first_queue).collect();
    for (_, family, indices) in plan.iter_mut().skip(1).rev() {
        indices[1] = take(*family).unwrap_or(indices[0]);
    }
    plan
}

/// The weakest class from which on all of these queues, the strongest first, have some property.
pub(crate) fn weakest_class(queues: &[VulkanQueue], has: impl Fn(&VulkanQueue) -> bool) -> QueueClass {
    queues.iter().take_while(|queue| has(queue)).last().map_or(QueueClass::Graphics, |queue| queue.class)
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
    fn a_class_without_a_family_takes_a_spare_queue_of_a_stronger_one() {
        let with = |flags, queue_count| vk::QueueFamilyProperties { queue_count, ..family(flags, 1) };
        let (all, compute) = (Flags::GRAPHICS | Flags::COMPUTE, Flags::COMPUTE);
        assert_eq!(plan_queues(&[with(all, 1)]), [(Graphics, 0, [0, 0])]);
        assert_eq!(plan_queues(&[with(all, 16)]), [(Graphics, 0, [0, 0]), (Compute, 0, [1, 4]), (Transfer, 0, [2, 3])]);
        assert_eq!(
            plan_queues(&[with(all, 1), with(compute, 3), family(Flags::TRANSFER, 8)]),
            [(Graphics, 0, [0, 0]), (Compute, 1, [0, 0]), (Transfer, 1, [1, 2])]
        );
    }

    #[test]
    fn a_list_runs_on_its_own_kind_of_queue_unless_the_route_needs_more() {
        let queues = |classes: &[QueueClass]| {
            let queue = |&class| VulkanQueue {
                class,
                family: 0,
                handles: Default::default(),
                timestamp_bits: 64,
                maps_tiles: false,
            };
            classes.iter().map(queue).collect::<Vec<_>>()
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
