//! The pipeline, which is not there. A method that sets state is left blank, and one that gets state finds it cleared.

use std::sync::atomic::Ordering;

use windows::Win32::Graphics::Direct3D11::*;

use super::Context;
use crate::abi::*;
use crate::d3d11::resource::Resource;
use crate::failure::{Answer, Failure, require};

impl Context {
    fn draw(&self) -> Answer {
        match self.owner.has_logged_drawing.swap(true, Ordering::Relaxed) {
            true => Ok(()),
            false => Err(Failure::not_implemented("drawing or dispatching, and skips all such calls")),
        }
    }
}

/// Zeroes the caller's array of viewports or rectangles, and then its length.
fn none_bound<T: Default>(count: Out<u32>, out: Out<T>) -> Answer {
    count.required("the count")?;
    if !out.is_null() {
        // SAFETY: with an array, the count comes in as its length.
        unsafe {
            (0..count.raw().read().min(D3D11_VIEWPORT_AND_SCISSORRECT_OBJECT_COUNT_PER_PIPELINE))
                .for_each(|index| out.set_at(index, T::default()))
        };
    }
    count.set(0);
    Ok(())
}

/// Zeroes arrays of `count` slots, which may be null.
macro_rules! clear {
    ($count:expr; $($array:ident),+) => {
        require($count <= D3D11_COMMONSHADER_INPUT_RESOURCE_SLOT_COUNT, "there are not so many slots").map(|()| {
            // SAFETY: D3D11 defines the count as the length of each array, and zeros are a value of each type.
            $((0..$count).for_each(|index| unsafe { $array.set_at(index, std::mem::zeroed()) });)+
        })
    };
}

methods! { pub(super) pipeline(this: Context)
    ID3D11DeviceContext_Vtbl {
        DrawAuto | Draw | DrawIndexed | DrawInstanced | DrawIndexedInstanced | DrawInstancedIndirect | DrawIndexedInstancedIndirect
            | Dispatch | DispatchIndirect() => this.draw();
        VSGetConstantBuffers | HSGetConstantBuffers | DSGetConstantBuffers | GSGetConstantBuffers | PSGetConstantBuffers
            | CSGetConstantBuffers | VSGetShaderResources | HSGetShaderResources | DSGetShaderResources | GSGetShaderResources
            | PSGetShaderResources | CSGetShaderResources | VSGetSamplers | HSGetSamplers | DSGetSamplers | GSGetSamplers
            | PSGetSamplers | CSGetSamplers | CSGetUnorderedAccessViews(_first: u32, count: u32, out: Out<Com>) => clear!(count; out);
        VSGetShader | HSGetShader | DSGetShader | GSGetShader | PSGetShader
            | CSGetShader(shader: Out<Com>, _instances: Out<Com>, count: Out<u32>) => clear!(1; shader, count);
        IAGetInputLayout | RSGetState(out: Out<Com>) => clear!(1; out);
        IAGetVertexBuffers(_first: u32, count: u32, buffers: Out<Com>, strides: Out<u32>, offsets: Out<u32>) =>
            clear!(count; buffers, strides, offsets);
        IAGetIndexBuffer(buffer: Out<Com>, format: Out<u32>, offset: Out<u32>) => clear!(1; buffer, format, offset);
        IAGetPrimitiveTopology(out: Out<u32>) => clear!(1; out);
        GetPredication | OMGetDepthStencilState(object: Out<Com>, value: Out<u32>) => clear!(1; object, value);
        OMGetRenderTargets(count: u32, targets: Out<Com>, depth: Out<Com>) => clear!(count; targets).and(clear!(1; depth));
        OMGetRenderTargetsAndUnorderedAccessViews(
            target_count: u32, targets: Out<Com>, depth: Out<Com>, _first: u32, count: u32, views: Out<Com>
        ) => clear!(target_count; targets).and(clear!(1; depth)).and(clear!(count; views));
        OMGetBlendState(state: Out<Com>, factor: Out<[f32; 4]>, mask: Out<u32>) => {
            factor.set([1.0; 4]);
            mask.set(u32::MAX);
            clear!(1; state)
        };
        SOGetTargets(count: u32, out: Out<Com>) => clear!(count; out);
        RSGetViewports(count: Out<u32>, out: Out<D3D11_VIEWPORT>) => none_bound(count, out);
        RSGetScissorRects(count: Out<u32>, out: Out<[i32; 4]>) => none_bound(count, out);
        SetResourceMinLOD(resource: Com, detail: f32) =>
            resource.object::<Resource>("the resource").map(|it| it.least_detail.store(detail.to_bits(), Ordering::Relaxed));
        GetResourceMinLOD(resource: Com) -> f32 =>
            resource.object::<Resource>("the resource").map(|it| f32::from_bits(it.least_detail.load(Ordering::Relaxed)));
    }
    ID3D11DeviceContext1_Vtbl {
        VSGetConstantBuffers1 | HSGetConstantBuffers1 | DSGetConstantBuffers1 | GSGetConstantBuffers1 | PSGetConstantBuffers1
            | CSGetConstantBuffers1(_first: u32, count: u32, buffers: Out<Com>, starts: Out<u32>, sizes: Out<u32>) =>
            clear!(count; buffers, starts, sizes);
        SwapDeviceContextState(_state: Com, previous: Out<Com>) => clear!(1; previous);
    }
    ID3D11DeviceContext3_Vtbl { GetHardwareProtectionState(out: Out<u32>) => clear!(1; out); }
}
