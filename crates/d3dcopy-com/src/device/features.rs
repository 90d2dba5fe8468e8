//! `CheckFeatureSupport`. It claims what copies, resolves and clears can do, and no more of the rest than every device has.

use d3dcopy_vk::{Format, ResourceDesc, TextureLayout};

use super::Device;
use crate::abi::*;
use crate::argument::Query;
use crate::failure::{Answer, Failure, require};
use crate::formats::Formats;
use crate::{convert, queue};

/// The device reports no higher level, because 12_0 promises more of shaders.
const HIGHEST_LEVEL: u32 = D3D_FEATURE_LEVEL_11_1;

/// Queries of later headers, which Windows answers with `E_NOTIMPL`.
const PREDICATION: u32 = 50;
const HARDWARE_COPY: u32 = 52;

/// The bits of an address within one buffer, and of any address. No device allocates a terabyte at once.
const ADDRESS_BITS: (u32, u32) = (40, 64);

/// Programs that only copy often ask for 12_0 or above, so those levels open a device too. The features that they add
/// are refused when they are used.
pub fn check_level(minimum: u32) -> Answer {
    match minimum {
        D3D_FEATURE_LEVEL_1_0_CORE | D3D_FEATURE_LEVEL_11_0 | HIGHEST_LEVEL => Ok(()),
        D3D_FEATURE_LEVEL_12_0 | D3D_FEATURE_LEVEL_12_1 | D3D_FEATURE_LEVEL_12_2 => Ok(()),
        other => Err(Failure::unknown("feature level of D3D12", other)),
    }
}

fn first_node(index: u32) -> Answer {
    require(index == 0, "the device has one node")
}

/// Answers a query for the highest version up to the one that the caller names. Programs probe with unknown ones.
fn lower_to(version: &mut u32, highest: u32, is_known: bool) -> Answer {
    if !is_known {
        return Err(Failure::quiet(E_INVALIDARG));
    }
    *version = highest.min(*version);
    Ok(())
}

impl Device {
    pub(super) fn check_feature(&self, feature: u32, query: &Query) -> Answer {
        const TRUE: u32 = 1;
        let (is_unified, is_coherent) = self.unified_memory();
        let architecture = (0, is_unified.into(), is_coherent.into());
        match feature {
            D3D12_FEATURE_D3D12_OPTIONS => query.report(|data: &mut D3D12_FEATURE_DATA_D3D12_OPTIONS| {
                data.ResourceBindingTier = D3D12_RESOURCE_BINDING_TIER_1;
                data.TiledResourcesTier = self.shared.device.capabilities().tiled_resources_tier();
                data.ResourceHeapTier = D3D12_RESOURCE_HEAP_TIER_2;
                data.CrossAdapterRowMajorTextureSupported = TRUE;
                data.MaxGPUVirtualAddressBitsPerResource = ADDRESS_BITS.0;
            }),
            D3D12_FEATURE_D3D12_OPTIONS1 => query.report(|_: &mut D3D12_FEATURE_DATA_D3D12_OPTIONS1| ()),
            // This tier is how a program learns that it may call `ResolveSubresourceRegion`.
            D3D12_FEATURE_D3D12_OPTIONS2 => query.report(|data: &mut D3D12_FEATURE_DATA_D3D12_OPTIONS2| {
                data.ProgrammableSamplePositionsTier = D3D12_PROGRAMMABLE_SAMPLE_POSITIONS_TIER_1;
            }),
            D3D12_FEATURE_D3D12_OPTIONS3 => query.report(|data: &mut D3D12_FEATURE_DATA_D3D12_OPTIONS3| {
                data.CopyQueueTimestampQueriesSupported = self.shared.device.timestamp_frequency().is_ok().into();
                let lists =
                    [D3D12_COMMAND_LIST_TYPE_DIRECT, D3D12_COMMAND_LIST_TYPE_COMPUTE, D3D12_COMMAND_LIST_TYPE_COPY];
                data.WriteBufferImmediateSupportFlags = lists.map(|list_type| 1 << list_type).iter().sum();
                data.CastingFullyTypedFormatSupported = TRUE;
            }),
            D3D12_FEATURE_D3D12_OPTIONS4 => {
                query.report(|data: &mut D3D12_FEATURE_DATA_D3D12_OPTIONS4| data.MSAA64KBAlignedTextureSupported = TRUE)
            }
            D3D12_FEATURE_D3D12_OPTIONS5 => query.report(|_: &mut D3D12_FEATURE_DATA_D3D12_OPTIONS5| ()),
            D3D12_FEATURE_D3D12_OPTIONS6 => query.report(|_: &mut D3D12_FEATURE_DATA_D3D12_OPTIONS6| ()),
            D3D12_FEATURE_D3D12_OPTIONS7 => query.report(|_: &mut D3D12_FEATURE_DATA_D3D12_OPTIONS7| ()),
            D3D12_FEATURE_D3D12_OPTIONS8 => {
                query.report(|data: &mut D3D12_FEATURE_DATA_D3D12_OPTIONS8| data.UnalignedBlockTexturesSupported = TRUE)
            }
            D3D12_FEATURE_D3D12_OPTIONS9 => query.report(|_: &mut D3D12_FEATURE_DATA_D3D12_OPTIONS9| ()),
            D3D12_FEATURE_D3D12_OPTIONS10 => query.report(|_: &mut D3D12_FEATURE_DATA_D3D12_OPTIONS10| ()),
            D3D12_FEATURE_D3D12_OPTIONS11 => query.report(|_: &mut D3D12_FEATURE_DATA_D3D12_OPTIONS11| ()),
            D3D12_FEATURE_D3D12_OPTIONS12 => {
                query.report(|data: &mut D3D12_FEATURE_DATA_D3D12_OPTIONS12| data.EnhancedBarriersSupported = TRUE)
            }
            D3D12_FEATURE_D3D12_OPTIONS13 => query.report(|data: &mut D3D12_FEATURE_DATA_D3D12_OPTIONS13| {
                data.UnrestrictedBufferTextureCopyPitchSupported = TRUE;
                data.TextureCopyBetweenDimensionsSupported = TRUE;
            }),
            D3D12_FEATURE_D3D12_OPTIONS14 => query.report(|_: &mut D3D12_FEATURE_DATA_D3D12_OPTIONS14| ()),
            D3D12_FEATURE_D3D12_OPTIONS15 => query.report(|_: &mut D3D12_FEATURE_DATA_D3D12_OPTIONS15| ()),
            D3D12_FEATURE_CROSS_NODE => query.report(|_: &mut D3D12_FEATURE_DATA_CROSS_NODE| ()),
            D3D12_FEATURE_DISPLAYABLE => query.report(|_: &mut D3D12_FEATURE_DATA_DISPLAYABLE| ()),
            D3D12_FEATURE_EXISTING_HEAPS => query.report(|_: &mut D3D12_FEATURE_DATA_EXISTING_HEAPS| ()),
            D3D12_FEATURE_SHADER_CACHE => query.report(|_: &mut D3D12_FEATURE_DATA_SHADER_CACHE| ()),
            D3D12_FEATURE_GPU_VIRTUAL_ADDRESS_SUPPORT => {
                query.report(|data: &mut D3D12_FEATURE_DATA_GPU_VIRTUAL_ADDRESS_SUPPORT| {
                    (data.MaxGPUVirtualAddressBitsPerResource, data.MaxGPUVirtualAddressBitsPerProcess) = ADDRESS_BITS;
                })
            }
            // Every D3D12 device has these two, and programs give up on one that does not answer.
            D3D12_FEATURE_SHADER_MODEL => query.answer(|data: &mut D3D12_FEATURE_DATA_SHADER_MODEL| {
                let is_known = matches!(
                    data.HighestShaderModel,
                    D3D_SHADER_MODEL_5_1 | D3D_SHADER_MODEL_6_0..=D3D_SHADER_MODEL_6_8
                );
                lower_to(&mut data.HighestShaderModel, D3D_SHADER_MODEL_5_1, is_known)
            }),
            D3D12_FEATURE_ROOT_SIGNATURE => query.answer(|data: &mut D3D12_FEATURE_DATA_ROOT_SIGNATURE| {
                // Later headers have a version 1_2.
                let is_known = (D3D_ROOT_SIGNATURE_VERSION_1_0..=D3D_ROOT_SIGNATURE_VERSION_1_1 + 1)
                    .contains(&data.HighestVersion);
                lower_to(&mut data.HighestVersion, D3D_ROOT_SIGNATURE_VERSION_1_1, is_known)
            }),
            D3D12_FEATURE_SERIALIZATION => query.answer(|data: &mut D3D12_FEATURE_DATA_SERIALIZATION| {
                data.HeapSerializationTier = 0;
                first_node(data.NodeIndex)
            }),
            D3D12_FEATURE_PROTECTED_RESOURCE_SESSION_SUPPORT => {
                query.answer(|data: &mut D3D12_FEATURE_DATA_PROTECTED_RESOURCE_SESSION_SUPPORT| {
                    data.Support = 0;
                    first_node(data.NodeIndex)
                })
            }
            D3D12_FEATURE_PROTECTED_RESOURCE_SESSION_TYPE_COUNT => {
                query.answer(|data: &mut D3D12_FEATURE_DATA_PROTECTED_RESOURCE_SESSION_TYPE_COUNT| {
                    data.Count = 0;
                    first_node(data.NodeIndex)
                })
            }
            D3D12_FEATURE_PROTECTED_RESOURCE_SESSION_TYPES => {
                query.answer(|data: &mut D3D12_FEATURE_DATA_PROTECTED_RESOURCE_SESSION_TYPES| {
                    require(data.Count == 0, "the device has no types of protected session")?;
                    first_node(data.NodeIndex)
                })
            }
            D3D12_FEATURE_QUERY_META_COMMAND => Err(Failure::invalid("the device has no meta commands")),
            PREDICATION | HARDWARE_COPY => Err(Failure::quiet(E_NOTIMPL)),
            D3D12_FEATURE_ARCHITECTURE => query.answer(|data: &mut D3D12_FEATURE_DATA_ARCHITECTURE| {
                (data.TileBasedRenderer, data.UMA, data.CacheCoherentUMA) = architecture;
                first_node(data.NodeIndex)
            }),
            D3D12_FEATURE_ARCHITECTURE1 => query.answer(|data: &mut D3D12_FEATURE_DATA_ARCHITECTURE1| {
                ((data.TileBasedRenderer, data.UMA, data.CacheCoherentUMA), data.IsolatedMMU) = (architecture, 0);
                first_node(data.NodeIndex)
            }),
            D3D12_FEATURE_COMMAND_QUEUE_PRIORITY => {
                query.answer(|data: &mut D3D12_FEATURE_DATA_COMMAND_QUEUE_PRIORITY| {
                    let exists = convert::list_type(data.CommandListType).is_ok() && queue::has_priority(data.Priority);
                    data.PriorityForTypeIsSupported = exists.into();
                    Ok(())
                })
            }
            D3D12_FEATURE_FEATURE_LEVELS => query.answer(feature_levels),
            D3D12_FEATURE_FORMAT_INFO => query.answer(|data: &mut D3D12_FEATURE_DATA_FORMAT_INFO| {
                let format = Format::from_number(data.Format).filter(|&format| format != Format::R1_UNORM);
                data.PlaneCount = format.ok_or_else(|| Failure::quiet(E_INVALIDARG))?.plane_count() as u8;
                Ok(())
            }),
            D3D12_FEATURE_FORMAT_SUPPORT => query.answer(|data: &mut D3D12_FEATURE_DATA_FORMAT_SUPPORT| {
                data.Support1 =
                    Format::from_number(data.Format).map_or(0, |format| Formats(&self.shared.device).support(format));
                let has_tiles = Format::from_number(data.Format).is_some_and(|format| self.has_tiles(format));
                data.Support2 = if has_tiles { D3D12_FORMAT_SUPPORT2_TILED } else { 0 };
                // Windows knows the opaque video format, though nothing here can be done with it.
                if data.Support1 == 0 && data.Format != Format::OPAQUE_420.number() {
                    Err(Failure::quiet(E_FAIL))
                } else {
                    Ok(())
                }
            }),
            D3D12_FEATURE_MULTISAMPLE_QUALITY_LEVELS => {
                query.answer(|data: &mut D3D12_FEATURE_DATA_MULTISAMPLE_QUALITY_LEVELS| {
                    data.NumQualityLevels = 0;
                    if !(1..=32).contains(&data.SampleCount) {
                        return Err(Failure::quiet(E_FAIL));
                    }
                    let format = convert::format(data.Format)?;
                    let exists =
                        data.SampleCount == 1 || Formats(&self.shared.device).has_samples(format, data.SampleCount);
                    data.NumQualityLevels = (exists && data.Flags == 0).into();
                    Ok(())
                })
            }
            // Programs probe for features that a runtime may not know, so an unknown feature fails with no message.
            _ => Err(Failure::quiet(E_INVALIDARG)),
        }
    }

    fn has_tiles(&self, format: Format) -> bool {
        let mut desc = ResourceDesc::texture_2d(format, 4, 4);
        desc.layout = TextureLayout::UndefinedSwizzle64K;
        self.shared
            .device
            .reserved_storage(&if format == Format::UNKNOWN { ResourceDesc::buffer(4) } else { desc })
            .is_ok()
    }
}

fn feature_levels(data: &mut D3D12_FEATURE_DATA_FEATURE_LEVELS) -> Answer {
    // SAFETY: the structure gives the length.
    let levels = unsafe { data.pFeatureLevelsRequested.array(data.NumFeatureLevels, "the array of levels") }?;
    require(!levels.is_empty(), "no feature level is asked for")?;
    let best = levels.iter().copied().filter(|&level| level <= HIGHEST_LEVEL).max();
    data.MaxSupportedFeatureLevel = best.unwrap_or(0);
    best.map(drop).ok_or_else(|| Failure::quiet(DXGI_ERROR_UNSUPPORTED))
}
