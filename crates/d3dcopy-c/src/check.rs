//! What needs no device: the format table, footprints, and the check of a call.

use std::ffi::c_char;

use d3dcopy_vk::untracked::{self, Plan};
use d3dcopy_vk::{BlockExtent, Error, Finding, Format, Outcome, ResourceFlags, Side, Surface, Violation};

use crate::argument::{growing, input, output, size_of_given};
use crate::call::{d3dcopy_call, d3dcopy_footprint, d3dcopy_rules, with_command};
use crate::failure::{Answer, Failure, c_text, d3dcopy_result, guarded};
use crate::resource::{d3dcopy_resource_desc, format};

/// A row of the format table.
#[repr(C)]
pub struct d3dcopy_format_info {
    pub size: u32,
    /// The typeless `DXGI_FORMAT` of its group, or the format itself if it stands alone.
    pub group: u32,
    /// The smallest rectangle of texels that has bytes of its own. All three are 0 for a format that cannot be copied.
    pub block_width: u32,
    pub block_height: u32,
    /// For a planar format, all planes together.
    pub block_bytes: u32,
    /// How many planes D3D12 gives it.
    pub plane_count: u32,
    /// The `DXGI_FORMAT` of each plane's footprints.
    pub plane_formats: [u32; 3],
    /// Texels of the resource for each texel of each plane.
    pub plane_subsample_x: [u32; 3],
    pub plane_subsample_y: [u32; 3],
    /// Its name, without `DXGI_FORMAT_`.
    pub name: [c_char; 48],
}

/// The call breaks no rule.
pub const D3DCOPY_FAULTLESS: u32 = 0;
/// It breaks one, and is performed in full.
pub const D3DCOPY_PERFORMED: u32 = 1;
/// The part that is inside both resources is performed.
pub const D3DCOPY_CLIPPED: u32 = 2;
/// It succeeds, and does nothing.
pub const D3DCOPY_SKIPPED: u32 = 3;
/// It fails.
pub const D3DCOPY_REFUSED: u32 = 4;

/// One end of a plan, from the first block of its box on.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct d3dcopy_surface {
    /// For rows in a buffer: the first byte, from the start of the operand.
    pub offset: u64,
    /// 0 for a place in a texture.
    pub row_pitch: u64,
    pub slice_pitch: u64,
    /// For a place in a texture: its subresource, and its first block.
    pub mip: u32,
    pub slice: u32,
    pub plane: u32,
    pub x: u32,
    pub y: u32,
    pub z: u32,
}

/// One step of a call: a box of blocks that is copied, resolved or cleared. It lies inside its resources.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct d3dcopy_plan {
    pub size: u32,
    /// Bytes in a block, for one sample.
    pub block_bytes: u32,
    pub dst: d3dcopy_surface,
    /// All 0 for a clear.
    pub src: d3dcopy_surface,
    /// The size of the box, in blocks.
    pub width: u64,
    pub height: u32,
    pub depth: u32,
    /// Not 0 if depth and stencil move together. Rows in a buffer then hold D3D11's interleaved texels.
    pub with_stencil: u32,
    /// `D3D12_RESOLVE_MODE`. A copy has `DECOMPRESS`.
    pub resolve_mode: u32,
    /// For a clear: the bytes of a texel, and then zeros.
    pub texel: [u8; 16],
}

/// What becomes of a call.
#[repr(C)]
pub struct d3dcopy_verdict {
    pub size: u32,
    /// `D3DCOPY_FAULTLESS`, or one of the four after it.
    pub outcome: u32,
    /// Set by the caller: room for plans, with the first one's `size` set. It may be null.
    pub plans: *mut d3dcopy_plan,
    /// Set by the caller: how many fit there.
    pub plan_capacity: u32,
    /// How many plans the call has, whether or not all fit.
    pub plan_count: u32,
    /// The `D3D12_MESSAGE_ID` of the first rule that it breaks; 0 if there is none.
    pub message_id: u32,
    /// 1 if that is the source's fault, 2 if the destination's, and otherwise 0.
    pub side: u32,
    /// That rule's name, as docs/rules.md lists it; empty if there is none.
    pub rule: [c_char; 64],
    /// Its message, with the numbers.
    pub message: [c_char; 512],
}

growing!(d3dcopy_format_info, d3dcopy_plan, d3dcopy_verdict);

/// Looks up a `DXGI_FORMAT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn d3dcopy_get_format_info(dxgi_format: u32, info: *mut d3dcopy_format_info) -> d3dcopy_result {
    guarded(|| {
        // SAFETY: the caller vouches for the pointer.
        let (info, format) = (unsafe { output(info) }?, format(dxgi_format)?);
        let [block_width, block_height, block_bytes] =
            format.block().map_or([0; 3], |it| [it.width, it.height, it.bytes]);
        let planes = [0, 1, 2].map(|index| format.plane(index));
        *info = d3dcopy_format_info {
            size: info.size,
            group: format.group().number(),
            block_width,
            block_height,
            block_bytes,
            plane_count: format.plane_count(),
            plane_formats: planes.map(|plane| plane.map_or(Format::UNKNOWN, |plane| plane.format).number()),
            plane_subsample_x: planes.map(|plane| plane.map_or(0, |plane| plane.subsample_x)),
            plane_subsample_y: planes.map(|plane| plane.map_or(0, |plane| plane.subsample_y)),
            name: c_text(format.name()),
        };
        Ok(())
    })
}

/// D3D12's `GetCopyableFootprints`. Each of the four outputs may be null, and none is written if it fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn d3dcopy_get_copyable_footprints(
    desc: *const d3dcopy_resource_desc,
    first_subresource: u32,
    count: u32,
    base_offset: u64,
    footprints: *mut d3dcopy_footprint,
    row_counts: *mut u32,
    row_sizes: *mut u64,
    total_bytes: *mut u64,
) -> d3dcopy_result {
    /// # Safety
    /// The array is null or has this element.
    unsafe fn set<T>(array: *mut T, index: usize, value: T) {
        if !array.is_null() {
            // SAFETY: the caller's promise.
            unsafe { array.add(index).write(value) }
        }
    }
    // SAFETY: the caller vouches for the pointers, and there are `count` subresources.
    guarded(|| unsafe {
        let desc = input(desc)?;
        desc.description()?;
        let shape = desc.shape()?.with_flags(ResourceFlags::from_bits_retain(desc.flags));
        let layout = shape.copyable_footprints(first_subresource, count, base_offset)?;
        for (index, placed) in layout.subresources.iter().enumerate() {
            let d3dcopy_vk::Footprint { offset, format, width, height, depth, row_pitch } = placed.footprint;
            set(
                footprints,
                index,
                d3dcopy_footprint { offset, format: format.number(), width, height, depth, row_pitch },
            );
            set(row_counts, index, placed.rows);
            set(row_sizes, index, placed.row_size);
        }
        set(total_bytes, 0, layout.total_bytes);
        Ok(())
    })
}

fn surface(surface: Surface) -> d3dcopy_surface {
    match surface {
        Surface::Pitched { offset, row_pitch, slice_pitch } => {
            d3dcopy_surface { offset, row_pitch, slice_pitch, ..Default::default() }
        }
        Surface::Texture { subresource: d3dcopy_vk::Subresource { mip, slice, plane }, origin } => {
            d3dcopy_surface { mip, slice, plane, x: origin.x, y: origin.y, z: origin.z, ..Default::default() }
        }
    }
}

fn plan(plan: &Plan) -> d3dcopy_plan {
    let of = |dst, BlockExtent { width, height, depth }, block_bytes| d3dcopy_plan {
        dst: surface(dst),
        width,
        height,
        depth,
        block_bytes,
        ..Default::default()
    };
    let copy = |plan: &d3dcopy_vk::CopyPlan| d3dcopy_plan {
        src: surface(plan.src),
        with_stencil: plan.with_stencil.into(),
        ..of(plan.dst, plan.extent, plan.block_bytes)
    };
    match plan {
        Plan::Copy(plan) => copy(plan),
        Plan::Resolve(plan) => d3dcopy_plan { resolve_mode: plan.mode.number(), ..copy(&plan.copy) },
        Plan::Fill(plan) => d3dcopy_plan { texel: plan.texel, ..of(plan.dst, plan.extent, plan.block_bytes) },
        _ => unreachable!("the two crates have one version"),
    }
}

impl d3dcopy_verdict {
    fn set_finding(&mut self, finding: &Finding) {
        self.outcome = match finding.outcome() {
            Outcome::Performed => D3DCOPY_PERFORMED,
            Outcome::Clipped => D3DCOPY_CLIPPED,
            Outcome::Skipped => D3DCOPY_SKIPPED,
            _ => D3DCOPY_REFUSED,
        };
        self.message_id = finding.message_id().map_or(0, |id| id.number);
        self.side = finding.side().map_or(0, |side| if side == Side::Source { 1 } else { 2 });
        self.rule = c_text(match finding.violation() {
            Violation::Description { error } => error.name(),
            violation => violation.name(),
        });
        self.message = c_text(&finding.to_string());
    }

    /// # Safety
    /// Its room for plans is as the header says.
    unsafe fn set_plans(&mut self, plans: &[Plan]) -> Answer {
        self.plan_count = plans.len().try_into().map_err(|_| Failure::invalid("the call has too many plans"))?;
        if self.plans.is_null() || self.plan_capacity == 0 {
            return Ok(());
        }
        // SAFETY: the caller has room for so many plans of the size that the first one gives.
        unsafe {
            let stride = size_of_given(self.plans)?;
            for (index, each) in plans.iter().take(self.plan_capacity as usize).enumerate() {
                self.plans.byte_add(index * stride).write_unaligned(d3dcopy_plan { size: stride as u32, ..plan(each) });
            }
        }
        Ok(())
    }
}

/// Checks a call with no device, and gives its plans, or the rule that it breaks. `verdict` may be null.
///
/// Two operands are one resource if they are the same pointer, or have the same handle, offset and description.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn d3dcopy_check(
    rules: *const d3dcopy_rules,
    call: *const d3dcopy_call,
    verdict: *mut d3dcopy_verdict,
) -> d3dcopy_result {
    // SAFETY: the caller vouches for the pointers.
    guarded(|| unsafe {
        let rules = input(rules)?.rules()?;
        let checked = with_command(call, &mut Default::default(), |command| Ok(untracked::check(&rules, command)))?;
        if !verdict.is_null() {
            let verdict = output(verdict)?;
            (verdict.outcome, verdict.plan_count, verdict.message_id, verdict.side) = (D3DCOPY_FAULTLESS, 0, 0, 0);
            (verdict.rule[0], verdict.message[0]) = (0, 0);
            match &checked {
                Ok(checked) => {
                    checked.findings.iter().take(1).for_each(|finding| verdict.set_finding(finding));
                    verdict.set_plans(&checked.plans)?;
                }
                Err(Error::Refused(finding)) => verdict.set_finding(finding),
                Err(error) => {
                    (verdict.outcome, verdict.message) = (D3DCOPY_REFUSED, c_text(&error.to_string()));
                    verdict.rule = c_text(if let Error::Desc(error) = error { error.name() } else { "" });
                }
            }
        }
        Ok(checked.map(drop)?)
    })
}
