//! The `D3D11_MESSAGE_ID` of each finding.

use d3dcopy_d3d11::{Call, Finding, Side, Violation};
use windows::Win32::Graphics::Direct3D11::*;

use crate::debug::Dialect;

pub const DIALECT: Dialect =
    Dialect { name: "D3D11", id_of, application_id: D3D11_MESSAGE_ID_STRING_FROM_APPLICATION.0 as u32 };

fn id_of(finding: &Finding) -> u32 {
    let (violation, is_source) = (finding.violation(), finding.side() == Some(Side::Source));
    let by_side = |dst, src| if is_source { src } else { dst };
    let is_index = matches!(violation, Violation::SubresourceIndex { .. });
    let is_state =
        matches!(violation, Violation::Mapped | Violation::ImmutableDestination | Violation::UpdateUsage { .. });
    let is_box = matches!(
        violation,
        Violation::OutOfBounds { .. }
            | Violation::BufferRange { .. }
            | Violation::UnalignedRegion { .. }
            | Violation::PartialStructure { .. }
    );
    let id = match finding.call() {
        Call::CopyResource if is_state => by_side(
            D3D11_MESSAGE_ID_COPYRESOURCE_INVALIDDESTINATIONSTATE,
            D3D11_MESSAGE_ID_COPYRESOURCE_INVALIDSOURCESTATE,
        ),
        Call::CopyResource => D3D11_MESSAGE_ID_COPYRESOURCE_INVALIDSOURCE,
        Call::CopySubresourceRegion if is_index => by_side(
            D3D11_MESSAGE_ID_COPYSUBRESOURCEREGION_INVALIDDESTINATIONSUBRESOURCE,
            D3D11_MESSAGE_ID_COPYSUBRESOURCEREGION_INVALIDSOURCESUBRESOURCE,
        ),
        Call::CopySubresourceRegion if is_state => by_side(
            D3D11_MESSAGE_ID_COPYSUBRESOURCEREGION_INVALIDDESTINATIONSTATE,
            D3D11_MESSAGE_ID_COPYSUBRESOURCEREGION_INVALIDSOURCESTATE,
        ),
        Call::CopySubresourceRegion if is_box => D3D11_MESSAGE_ID_COPYSUBRESOURCEREGION_INVALIDSOURCEBOX,
        Call::CopySubresourceRegion => D3D11_MESSAGE_ID_COPYSUBRESOURCEREGION_INVALIDSOURCE,
        Call::UpdateSubresource if is_index => D3D11_MESSAGE_ID_UPDATESUBRESOURCE_INVALIDDESTINATIONSUBRESOURCE,
        Call::UpdateSubresource if is_box => D3D11_MESSAGE_ID_UPDATESUBRESOURCE_INVALIDDESTINATIONBOX,
        Call::UpdateSubresource => D3D11_MESSAGE_ID_UPDATESUBRESOURCE_INVALIDDESTINATIONSTATE,
        Call::ResolveSubresource if is_index => by_side(
            D3D11_MESSAGE_ID_DEVICE_RESOLVESUBRESOURCE_DESTINATION_SUBRESOURCE_INVALID,
            D3D11_MESSAGE_ID_DEVICE_RESOLVESUBRESOURCE_SOURCE_SUBRESOURCE_INVALID,
        ),
        Call::ResolveSubresource if matches!(violation, Violation::ResolveFormat { .. }) => {
            D3D11_MESSAGE_ID_DEVICE_RESOLVESUBRESOURCE_FORMAT_INVALID
        }
        Call::ResolveSubresource => by_side(
            D3D11_MESSAGE_ID_DEVICE_RESOLVESUBRESOURCE_DESTINATION_INVALID,
            D3D11_MESSAGE_ID_DEVICE_RESOLVESUBRESOURCE_SOURCE_INVALID,
        ),
        Call::CopyStructureCount if is_box => D3D11_MESSAGE_ID_COPYSTRUCTURECOUNT_LARGEOFFSET,
        Call::CopyStructureCount => by_side(
            D3D11_MESSAGE_ID_COPYSTRUCTURECOUNT_INVALIDDESTINATIONSTATE,
            D3D11_MESSAGE_ID_COPYSTRUCTURECOUNT_INVALIDSOURCESTATE,
        ),
        _ => D3D11_MESSAGE_ID_UNKNOWN,
    };
    id.0 as u32
}
