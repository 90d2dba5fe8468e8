//! Spoils one operand or number of a step.

use d3dcopy_core::d3d11::MapType;
use d3dcopy_core::{Format, Region};

use super::Generator;
use crate::d3d11::Step;
use crate::generate::corrupt::Spoil;
use crate::{Contents, ResourceId};

fn edges(region: &mut Option<Region>) -> impl Iterator<Item = &mut u32> {
    region.iter_mut().flat_map(|b| [&mut b.left, &mut b.top, &mut b.front, &mut b.right, &mut b.bottom, &mut b.back])
}

fn numbers(step: &mut Step) -> Vec<&mut u32> {
    match step {
        Step::CopySubresourceRegion { dst, dst_origin: at, src, src_box, .. } => {
            [&mut dst.1, &mut src.1, &mut at.x, &mut at.y, &mut at.z].into_iter().chain(edges(src_box)).collect()
        }
        Step::UpdateSubresource { dst, dst_box, pitches, .. } => {
            let pitches = pitches.iter_mut().flat_map(|(row, slice)| [row, slice]);
            edges(dst_box).chain(pitches).chain([&mut dst.1]).collect()
        }
        Step::ResolveSubresource { dst, src, .. } => vec![&mut dst.1, &mut src.1],
        Step::ClearRenderTarget { view, .. } | Step::ClearDepthStencil { view, .. } => {
            [&mut view.mip, &mut view.first_slice, &mut view.plane].into_iter().chain(&mut view.slice_count).collect()
        }
        Step::Map { at, .. } | Step::Unmap { at } => vec![&mut at.1],
        Step::WriteToSubresource { at, region, .. } | Step::ReadFromSubresource { at, region } => {
            edges(region).chain([&mut at.1]).collect()
        }
        Step::CopyStructureCount { dst, .. } => vec![&mut dst.1],
        _ => Vec::new(),
    }
}

impl Generator {
    pub(super) fn corrupt(&mut self, step: &mut Step) {
        let (random, resources) = (&mut self.random, self.program.resources.len() as u64);
        match (random.below(10), step) {
            (0..3, step) => {
                if let Some(id) = random.pick(step.resources_mut()) {
                    *id = ResourceId(random.below(resources) as usize);
                }
            }
            (3, Step::ClearUnorderedAccess { view, .. } | Step::SetCounter { view, .. }) => view.has_counter ^= true,
            (_, Step::ClearUnorderedAccess { view, .. } | Step::SetCounter { view, .. }) => view.part.spoil(random),
            (_, Step::Discard { view: Some(view), .. }) => view.spoil(random),
            (3, Step::UpdateSubresource { contents, .. } | Step::WriteToSubresource { contents, .. }) => {
                *contents = Contents::Bytes(vec![0x3c; random.below(200) as usize])
            }
            (3..6, Step::ResolveSubresource { format, .. }) => {
                *format = random.pick(Format::ALL).copied().unwrap_or(*format)
            }
            (3..6, Step::Map { map_type, .. }) => {
                use MapType::*;
                *map_type = random.one_of([Read, Write, ReadWrite, WriteDiscard, WriteNoOverwrite]);
            }
            (6..8, Step::Map { write: Some(write), .. }) => {
                let number = if random.percent(50) { &mut write.offset } else { &mut write.size };
                *number = random.one_of([*number + 1, 0, u64::MAX, 1 << 32]);
            }
            (_, step) => {
                if let Some(number) = random.pick(numbers(step)) {
                    let near = [1, 2, 4, 48, u32::MAX].map(|step| number.wrapping_add(step));
                    let far = [0, 16384, 1 << 31, u32::MAX - 3, u32::MAX];
                    *number = if random.percent(60) { random.one_of(near) } else { random.one_of(far) };
                }
            }
        }
    }
}
