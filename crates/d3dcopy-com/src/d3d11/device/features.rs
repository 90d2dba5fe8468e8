//! What a device says that it has. It claims what copies, resolves and clears can do, and nothing of shaders.

use d3dcopy_d3d11::{CpuAccess, Desc, FeatureLevel, Format, ResourceDesc};
use windows::Win32::Graphics::Direct3D11::*;

use super::Device;
use crate::abi::*;
use crate::argument::Query;
use crate::convert;
use crate::failure::{Answer, Failure};
use crate::formats::Formats;

impl Device {
    fn format_support(&self, number: u32) -> Answer<u32> {
        let device = &self.shared.device;
        let is_allowed = |&format: &Format| {
            Desc::staging(ResourceDesc::texture_2d(format, 4, 4), CpuAccess::READ)
                .validate(device.feature_level())
                .is_ok()
        };
        match Format::from_number(number).filter(is_allowed).map_or(0, |format| Formats(device.d3d12()).support(format))
        {
            0 => Err(Failure::quiet(E_FAIL)),
            bits => Ok(bits | D3D11_FORMAT_SUPPORT_CPU_LOCKABLE.0 as u32),
        }
    }

    fn quality_levels(&self, format: u32, (count, flags): (u32, u32), out: Out<u32>) -> Answer<HRESULT> {
        out.required("the output")?;
        out.set(0);
        let format = convert::format(format)?;
        if !(1..=D3D11_MAX_MULTISAMPLE_SAMPLE_COUNT).contains(&count) {
            return Err(Failure::quiet(E_FAIL));
        }
        out.set((flags == 0 && (count == 1 || Formats(self.shared.device.d3d12()).has_samples(format, count))).into());
        Ok(S_OK)
    }

    fn check_feature(&self, feature: u32, query: &Query) -> Answer {
        let (yes, from_11) = (true.into(), (self.shared.device.feature_level() >= FeatureLevel::L11_0).into());
        macro_rules! none {
            ($type:ident) => {
                query.report(|_: &mut $type| ())
            };
        }
        match D3D11_FEATURE(feature as i32) {
            D3D11_FEATURE_THREADING => query.report(|data: &mut D3D11_FEATURE_DATA_THREADING| {
                (data.DriverConcurrentCreates, data.DriverCommandLists) = (yes, yes);
            }),
            D3D11_FEATURE_FORMAT_SUPPORT => query.answer(|data: &mut D3D11_FEATURE_DATA_FORMAT_SUPPORT| {
                data.OutFormatSupport = 0;
                self.format_support(data.InFormat.0 as u32).map(|bits| data.OutFormatSupport = bits)
            }),
            D3D11_FEATURE_FORMAT_SUPPORT2 => query.answer(|data: &mut D3D11_FEATURE_DATA_FORMAT_SUPPORT2| {
                data.OutFormatSupport2 = 0;
                self.format_support(data.InFormat.0 as u32).map(drop)
            }),
            D3D11_FEATURE_D3D11_OPTIONS => query.report(|data: &mut D3D11_FEATURE_DATA_D3D11_OPTIONS| {
                (data.DiscardAPIsSeenByDriver, data.FlagsForUpdateAndCopySeenByDriver, data.ClearView) =
                    (yes, yes, yes);
                (data.CopyWithOverlap, data.ConstantBufferPartialUpdate, data.ConstantBufferOffsetting) =
                    (yes, yes, yes);
                (data.MapNoOverwriteOnDynamicConstantBuffer, data.MapNoOverwriteOnDynamicBufferSRV) = (yes, yes);
            }),
            D3D11_FEATURE_D3D11_OPTIONS1 => {
                query.report(|data: &mut D3D11_FEATURE_DATA_D3D11_OPTIONS1| data.MapOnDefaultBuffers = from_11)
            }
            D3D11_FEATURE_D3D11_OPTIONS2 => {
                query.report(|data: &mut D3D11_FEATURE_DATA_D3D11_OPTIONS2| data.MapOnDefaultTextures = from_11)
            }
            D3D11_FEATURE_D3D9_OPTIONS => {
                query.report(|data: &mut D3D11_FEATURE_DATA_D3D9_OPTIONS| data.FullNonPow2TextureSupport = yes)
            }
            D3D11_FEATURE_D3D9_OPTIONS1 => {
                query.report(|data: &mut D3D11_FEATURE_DATA_D3D9_OPTIONS1| data.FullNonPow2TextureSupported = yes)
            }
            D3D11_FEATURE_DOUBLES => none!(D3D11_FEATURE_DATA_DOUBLES),
            D3D11_FEATURE_D3D10_X_HARDWARE_OPTIONS => none!(D3D11_FEATURE_DATA_D3D10_X_HARDWARE_OPTIONS),
            D3D11_FEATURE_ARCHITECTURE_INFO => none!(D3D11_FEATURE_DATA_ARCHITECTURE_INFO),
            D3D11_FEATURE_SHADER_MIN_PRECISION_SUPPORT => none!(D3D11_FEATURE_DATA_SHADER_MIN_PRECISION_SUPPORT),
            D3D11_FEATURE_D3D9_SHADOW_SUPPORT => none!(D3D11_FEATURE_DATA_D3D9_SHADOW_SUPPORT),
            D3D11_FEATURE_D3D9_SIMPLE_INSTANCING_SUPPORT => none!(D3D11_FEATURE_DATA_D3D9_SIMPLE_INSTANCING_SUPPORT),
            D3D11_FEATURE_MARKER_SUPPORT => none!(D3D11_FEATURE_DATA_MARKER_SUPPORT),
            D3D11_FEATURE_D3D11_OPTIONS3 => none!(D3D11_FEATURE_DATA_D3D11_OPTIONS3),
            D3D11_FEATURE_GPU_VIRTUAL_ADDRESS_SUPPORT => none!(D3D11_FEATURE_DATA_GPU_VIRTUAL_ADDRESS_SUPPORT),
            D3D11_FEATURE_D3D11_OPTIONS4 => none!(D3D11_FEATURE_DATA_D3D11_OPTIONS4),
            D3D11_FEATURE_SHADER_CACHE => none!(D3D11_FEATURE_DATA_SHADER_CACHE),
            D3D11_FEATURE_D3D11_OPTIONS5 => none!(D3D11_FEATURE_DATA_D3D11_OPTIONS5),
            D3D11_FEATURE_DISPLAYABLE => none!(D3D11_FEATURE_DATA_DISPLAYABLE),
            // Programs probe for features that a runtime may not know, so an unknown feature fails with no message.
            _ => Err(Failure::quiet(E_INVALIDARG)),
        }
    }
}

methods! { pub(super) features(this: Device)
    ID3D11Device_Vtbl {
        CheckFormatSupport(format: u32, out: Out<u32>) -> HRESULT => {
            out.required("the output")?;
            out.set(0);
            out.set(this.format_support(format)?);
            Ok(S_OK)
        };
        CheckMultisampleQualityLevels(format: u32, count: u32, out: Out<u32>) -> HRESULT => this.quality_levels(format, (count, 0), out);
        CheckFeatureSupport(feature: u32, data: Out<u8>, size: u32) -> HRESULT => this.check_feature(feature, &Query(data, size)).map(|()| S_OK);
        CheckCounterInfo(out: Out<D3D11_COUNTER_INFO>) => { out.set(D3D11_COUNTER_INFO::default()); Ok(()) };
        CheckCounter(
            _desc: In<u8>, _type: Out<u32>, _active: Out<u32>, _name: Out<u8>, _name_length: Out<u32>, _units: Out<u8>,
            _units_length: Out<u32>, _text: Out<u8>, _text_length: Out<u32>
        ) -> HRESULT => Err(Failure::invalid("the device has no counters"));
    }
    ID3D11Device2_Vtbl {
        CheckMultisampleQualityLevels1(format: u32, count: u32, flags: u32, out: Out<u32>) -> HRESULT =>
            this.quality_levels(format, (count, flags), out);
        GetResourceTiling(
            _resource: Com, tiles: Out<u32>, packed: Out<D3D11_PACKED_MIP_DESC>, shape: Out<D3D11_TILE_SHAPE>, count: Out<u32>,
            _first: u32, _tilings: Out<u8>
        ) => {
            [tiles, count].iter().for_each(|out| out.set(0));
            packed.set(Default::default());
            shape.set(Default::default());
            Ok(())
        };
    }
}
