//! Runs a D3D11 script.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use d3dcopy_d3d11::{ClearValues, CpuAccess, Desc, MapType, Region, ResourceDesc, ResourceView, Usage};
use d3dcopy_model::d3d11::{InitialPart, Step, View};
use d3dcopy_model::portable::{Call11, Data, Initial, Rows, Script11};
use d3dcopy_model::{ResourceId, Shown};
use windows::Win32::Foundation::E_INVALIDARG;
use windows::Win32::Graphics::Direct3D11::*;
use windows::Win32::Graphics::Dxgi::DXGI_ERROR_WAS_STILL_DRAWING;
use windows::core::Interface;

use super::device11::Device11;
use super::{OrStop, PATIENCE, Stop, dxgi, later, made, pointer_to, rects, row_offsets};
use crate::system::HANG;

type Result<T = ()> = std::result::Result<T, Stop>;

struct Session<'a> {
    device: &'a Device11,
    script: &'a Script11,
    resources: Vec<ID3D11Resource>,
    /// The staging copies that the final reads map.
    copies: HashMap<ResourceId, ID3D11Resource>,
    views: HashMap<View, ID3D11UnorderedAccessView>,
    lists: HashMap<usize, ID3D11CommandList>,
}

pub fn run(device: &Device11, script: &Script11) -> Result<Vec<Shown>> {
    let create = |(_, desc, initial): &(String, Desc, Option<Initial>)| {
        let bytes = initial.as_ref().map(|it| it.0.bytes()).unwrap_or_default();
        let entry = |part: &InitialPart| D3D11_SUBRESOURCE_DATA {
            pSysMem: bytes[part.bytes.clone()].as_ptr().cast(),
            SysMemPitch: part.pitches.0,
            SysMemSlicePitch: part.pitches.1,
        };
        let data: Option<Vec<_>> = initial.as_ref().map(|it| it.1.iter().map(entry).collect());
        device.create_resource(desc, data.as_deref()).or_stop(if desc.shape.is_buffer() {
            "CreateBuffer"
        } else {
            "CreateTexture"
        })
    };
    let (resources, (copies, views, lists)) =
        (script.resources.iter().map(create).collect::<Result<_>>()?, Default::default());
    let (mut session, mut contexts, mut shown) =
        (Session { device, script, resources, copies, views, lists }, HashMap::new(), Vec::new());
    for (number, call) in &script.ops {
        if !contexts.contains_key(number) {
            // SAFETY: the output outlives the call.
            let context = unsafe {
                number.map_or_else(
                    || device.raw.GetImmediateContext(),
                    |_| made(|out| device.raw.CreateDeferredContext(0, Some(out))),
                )
            };
            contexts.insert(*number, context.or_stop("CreateDeferredContext")?);
        }
        shown.extend(session.perform((&contexts[number], *number), call)?);
    }
    // So that a fault in the last calls is not put down to the next script.
    contexts.get(&None).map_or(Ok(()), |context| session.wait(context))?;
    Ok(shown)
}

fn raw_box(Region { left, top, front, right, bottom, back }: Region) -> D3D11_BOX {
    D3D11_BOX { left, top, front, right, bottom, back }
}

fn context1(context: &ID3D11DeviceContext) -> Result<ID3D11DeviceContext1> {
    later(context, "ID3D11DeviceContext1")
}

/// Calls `attempt` until it has a result.
fn poll<T>(mut attempt: impl FnMut() -> Option<T>) -> Result<T> {
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        match attempt() {
            Some(result) => return Ok(result),
            None => std::thread::sleep(Duration::from_micros(200)),
        }
    }
    Err(Stop::failed(HANG, "a wait did not end"))
}

/// Maps a subresource, reads it if the type allows, and then writes to it.
fn map(
    context: &ID3D11DeviceContext,
    at: (&ID3D11Resource, u32),
    (kind, flags): (MapType, u32),
    rows: Rows,
    write: Option<&(usize, Data)>,
) -> Result<Shown> {
    let (mut mapped, [row_size, rows, slices]) = (D3D11_MAPPED_SUBRESOURCE::default(), rows);
    // SAFETY: the output outlives the call.
    let mut attempt = || unsafe { context.Map(at.0, at.1, D3D11_MAP(kind.number() as i32), flags, Some(&mut mapped)) };
    poll(|| {
        Some(attempt())
            .filter(|result| flags == 0 || !result.as_ref().is_err_and(|it| it.code() == DXGI_ERROR_WAS_STILL_DRAWING))
    })?
    .or_stop("Map")?;
    let pitches = (mapped.RowPitch as usize, mapped.DepthPitch as usize);
    if mapped.pData.is_null()
        || (rows > 1 && pitches.0 < row_size)
        || (slices > 1 && pitches.1 < pitches.0 * (rows - 1) + row_size)
    {
        return Err(Stop::failed(
            "Map gave no room for the rows",
            format!("{mapped:?} for {rows} rows of {row_size} bytes"),
        ));
    }
    // SAFETY: a map has the rows of its subresource, at its pitches.
    let row =
        |offset: usize| unsafe { std::slice::from_raw_parts_mut(mapped.pData.cast::<u8>().add(offset), row_size) };
    let all_rows = || row_offsets([rows, slices], pitches).map(row);
    let bytes =
        matches!(kind, MapType::Read | MapType::ReadWrite).then(|| all_rows().flat_map(|row| row.to_vec()).collect());
    if let Some((offset, data)) = write {
        all_rows().flatten().skip(*offset).zip(data.bytes()).for_each(|(place, byte)| *place = byte);
    }
    Ok(Shown { bytes, pitches: Some((mapped.RowPitch.into(), mapped.DepthPitch.into())) })
}

impl Session<'_> {
    fn with_shape(&self, id: ResourceId) -> (&ID3D11Resource, &ResourceDesc) {
        (&self.resources[id.0], &self.script.resources[id.0].1.shape)
    }

    fn view(&mut self, view: View) -> Result<ID3D11UnorderedAccessView> {
        if !self.views.contains_key(&view) {
            self.views
                .insert(view, self.device.unordered_view(self.with_shape(view.resource), view.part, view.has_counter)?);
        }
        Ok(self.views[&view].clone())
    }

    fn wait(&self, context: &ID3D11DeviceContext) -> Result {
        let (desc, mut is_done) = (D3D11_QUERY_DESC { Query: D3D11_QUERY_EVENT, MiscFlags: 0 }, 0_u32);
        // SAFETY: an event's data is 4 bytes.
        unsafe {
            let query = made(|out| self.device.raw.CreateQuery(&desc, Some(out))).or_stop("CreateQuery")?;
            context.End(&query);
            poll(|| {
                Some(context.GetData(&query, Some((&raw mut is_done).cast()), 4, 0))
                    .filter(|result| result.is_err() || is_done != 0)
            })?
            .or_stop("GetData")
        }
    }

    /// Returns what a reading shows.
    fn perform(
        &mut self,
        (context, number): (&ID3D11DeviceContext, Option<usize>),
        call: &Call11,
    ) -> Result<Option<Shown>> {
        let get = |id: ResourceId| &self.resources[id.0];
        let map_opaquely = |(id, index): (ResourceId, u32), kind| {
            let device = later::<ID3D11Device3>(&self.device.raw, "ID3D11Device3")?;
            // SAFETY: such a map has no output.
            unsafe { context.Map(get(id), index, kind, 0, None) }.or_stop("Map of a default texture").map(|()| device)
        };
        // SAFETY: every structure outlives its call, and all data fills its box at its pitches.
        unsafe {
            match *call {
                Call11::Plain(ref step) => self.step((context, number), step)?,
                Call11::Update { at: (id, index), region, ref data, pitches: (row, slice), flags } => {
                    let (region, bytes) = (region.map(raw_box), data.bytes());
                    let (region, start) = (pointer_to(&region), bytes.as_ptr().cast());
                    match flags {
                        None => context.UpdateSubresource(get(id), index, region, start, row, slice),
                        Some(flags) => context1(context)?.UpdateSubresource1(
                            get(id),
                            index,
                            region,
                            start,
                            row,
                            slice,
                            flags.bits(),
                        ),
                    }
                }
                Call11::Map { at, map_type, flags, rows, ref write } => {
                    return map(context, (get(at.0), at.1), (map_type, flags.bits()), rows, write.as_ref()).map(Some);
                }
                Call11::RefuseMap((id, index), kind) => {
                    let result =
                        context.Map(get(id), index, D3D11_MAP(kind.number() as i32), 0, Some(&mut Default::default()));
                    let code = result.map_or_else(|error| error.code(), |()| Default::default());
                    if code != E_INVALIDARG {
                        return Err(Stop::failed(
                            format!("an invalid Map gave {:#x}", code.0),
                            "Windows gives E_INVALIDARG",
                        ));
                    }
                }
                Call11::WriteTo { at, region, ref data, pitches: (row, slice) } => {
                    let (region, bytes) = (region.map(raw_box), data.bytes());
                    map_opaquely(at, D3D11_MAP_WRITE)?.WriteToSubresource(
                        get(at.0),
                        at.1,
                        pointer_to(&region),
                        bytes.as_ptr().cast(),
                        row,
                        slice,
                    );
                    context.Unmap(get(at.0), at.1);
                }
                Call11::ReadFrom { at, region, rows: [row, rows, slices] } => {
                    let (region, mut bytes) = (region.map(raw_box), vec![0_u8; row * rows * slices]);
                    let device = map_opaquely(at, D3D11_MAP_READ)?;
                    device.ReadFromSubresource(
                        bytes.as_mut_ptr().cast(),
                        row as u32,
                        (row * rows) as u32,
                        get(at.0),
                        at.1,
                        pointer_to(&region),
                    );
                    context.Unmap(get(at.0), at.1);
                    return Ok(Some(Shown { bytes: Some(bytes), pitches: None }));
                }
                Call11::Read((id, index), rows) => {
                    let desc = &self.script.resources[id.0].1;
                    let is_readable = desc.usage == Usage::Staging && desc.cpu_access.contains(CpuAccess::READ);
                    if !is_readable && !self.copies.contains_key(&id) {
                        let copy = self
                            .device
                            .create_resource(&Desc::staging(desc.shape, CpuAccess::READ), None)
                            .or_stop("creating a staging copy")?;
                        context.CopyResource(&copy, get(id));
                        self.copies.insert(id, copy);
                    }
                    let resource = self.copies.get(&id).unwrap_or(&self.resources[id.0]);
                    let shown = map(context, (resource, index), (MapType::Read, 0), rows, None)?;
                    context.Unmap(resource, index);
                    return Ok(Some(shown));
                }
            }
        }
        Ok(None)
    }

    fn step(&mut self, (context, number): (&ID3D11DeviceContext, Option<usize>), step: &Step) -> Result {
        let resources = self.resources.clone();
        let get = |id: ResourceId| &resources[id.0];
        // SAFETY: every structure outlives its call, and each array has one element.
        unsafe {
            match *step {
                Step::CopyResource { dst, src } => context.CopyResource(get(dst), get(src)),
                Step::CopySubresourceRegion { dst, dst_origin: at, src, src_box, flags } => {
                    let (to, from, region) = (get(dst.0), get(src.0), src_box.map(raw_box));
                    match flags {
                        None => {
                            context.CopySubresourceRegion(to, dst.1, at.x, at.y, at.z, from, src.1, pointer_to(&region))
                        }
                        Some(flags) => context1(context)?.CopySubresourceRegion1(
                            to,
                            dst.1,
                            at.x,
                            at.y,
                            at.z,
                            from,
                            src.1,
                            pointer_to(&region),
                            flags.bits(),
                        ),
                    }
                }
                Step::ResolveSubresource { dst, src, format } => {
                    context.ResolveSubresource(get(dst.0), dst.1, get(src.0), src.1, dxgi(format))
                }
                Step::ClearRenderTarget { resource, view, rgba, rects: ref parts } => {
                    let view = self.device.target_view(self.with_shape(resource), view)?;
                    match rects(parts) {
                        None => context.ClearRenderTargetView(&view, &rgba),
                        Some(parts) => context1(context)?.ClearView(&view, &rgba, Some(&parts)),
                    }
                }
                Step::ClearDepthStencil { resource, view, depth, stencil } => {
                    let (view, flags) = (
                        self.device.depth_view(self.with_shape(resource), view)?,
                        u32::from(depth.is_some()) | u32::from(stencil.is_some()) << 1,
                    );
                    context.ClearDepthStencilView(&view, flags, depth.unwrap_or(0.0), stencil.unwrap_or(0))
                }
                Step::ClearUnorderedAccess { view, values: ClearValues::Uint(values) } => {
                    context.ClearUnorderedAccessViewUint(&self.view(view)?, &values)
                }
                Step::ClearUnorderedAccess { view, values: ClearValues::Float(values) } => {
                    context.ClearUnorderedAccessViewFloat(&self.view(view)?, &values)
                }
                Step::SetCounter { view, value } => {
                    context.CSSetUnorderedAccessViews(0, 1, Some(&Some(self.view(view)?)), Some(&value));
                    context.CSSetUnorderedAccessViews(0, 1, Some(&None), Some(&u32::MAX));
                }
                Step::CopyStructureCount { dst, src } => context.CopyStructureCount(
                    &get(dst.0).cast::<ID3D11Buffer>().or_stop("QueryInterface")?,
                    dst.1,
                    &self.view(src)?,
                ),
                Step::Discard { resource, view: Some(ResourceView::Texture(view)) } => {
                    context1(context)?.DiscardView(&self.device.target_view(self.with_shape(resource), view)?)
                }
                Step::Discard { resource, .. } => context1(context)?.DiscardResource(get(resource)),
                Step::Unmap { at } => context.Unmap(get(at.0), at.1),
                Step::FinishCommandList => {
                    let list = made(|out| context.FinishCommandList(false, Some(out))).or_stop("FinishCommandList")?;
                    self.lists.insert(number.unwrap_or_default(), list);
                }
                Step::ExecuteCommandList(list) => context.ExecuteCommandList(&self.lists[&list], false),
                Step::Flush => context.Flush(),
                Step::WaitForEvent => self.wait(context)?,
                _ => {}
            }
        }
        Ok(())
    }
}
