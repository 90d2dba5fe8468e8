#version 450
#extension GL_GOOGLE_include_directive : require
// Rewrites tightly packed texels in scratch memory, 16 bytes of output for each invocation.
// The constants are `Gather` and `Recode` in meta/shaders.rs.
#include "depth24.glsl"

layout(local_size_x = 128) in;
layout(constant_id = 0) const uint GATHER = 0;
layout(constant_id = 1) const uint DECODE = 0;
layout(constant_id = 2) const uint ENCODE = 0;
const uint WORDS = 0, DEPTH_OF_8 = 1, STENCIL_OF_4 = 2, STENCIL_OF_8 = 3, INTERLEAVE_4 = 4, INTERLEAVE_8 = 5, PATTERN = 6;
const uint MASK_24 = 1, FLOAT_TO_24 = 2, FROM_24_TO_FLOAT = 3, CLAMP = 4;

layout(binding = 0) readonly buffer First { uvec4 first[]; };
layout(binding = 1) readonly buffer Stencil { uint stencil[]; };
layout(binding = 2) writeonly buffer Result { uvec4 result[]; };
layout(push_constant) uniform Push { uvec4 pattern; uint period; uint count; };

uint recode_word(uint how, uint word) {
    if (how == MASK_24) return word & 0xffffffu;
    if (how == FLOAT_TO_24) return float_to_depth24(word);
    if (how == FROM_24_TO_FLOAT) return depth24_to_float(word);
    if (how == CLAMP) return clamp_depth(word);
    return word;
}

uvec4 recode(uint how, uvec4 v) {
    return uvec4(recode_word(how, v.x), recode_word(how, v.y), recode_word(how, v.z), recode_word(how, v.w));
}

uint pack_bytes(uvec4 v) {
    v = (v & 0xffu) << uvec4(0, 8, 16, 24);
    return v.x | v.y | v.z | v.w;
}

uvec4 unpack_bytes(uint word) {
    return (uvec4(word) >> uvec4(0, 8, 16, 24)) & 0xffu;
}

uint stencil_word(uint index) {
    if (GATHER == STENCIL_OF_4) return pack_bytes(first[index] >> 24);
    return pack_bytes(uvec4(first[2 * index].yw, first[2 * index + 1].yw));
}

void main() {
    uint i = gl_GlobalInvocationID.x;
    if (i >= count) return;
    uvec4 words = 4 * i + uvec4(0, 1, 2, 3);
    uvec4 value;
    if (GATHER == WORDS) {
        value = recode(DECODE, first[i]);
    } else if (GATHER == DEPTH_OF_8) {
        value = uvec4(first[2 * i].xz, first[2 * i + 1].xz);
    } else if (GATHER == INTERLEAVE_4) {
        value = recode(DECODE, first[i]) | unpack_bytes(stencil[i]) << 24;
    } else if (GATHER == INTERLEAVE_8) {
        uvec4 depths = first[i / 2], stencils = unpack_bytes(stencil[i / 2]);
        value = (i % 2 == 0 ? uvec4(depths.xy, stencils.xy) : uvec4(depths.zw, stencils.zw)).xzyw;
    } else if (GATHER == PATTERN) {
        value = period == 3 ? (i % 3 == 0 ? pattern.xyzx : i % 3 == 1 ? pattern.yzxy : pattern.zxyz) : pattern;
    } else {
        value = uvec4(stencil_word(words.x), stencil_word(words.y), stencil_word(words.z), stencil_word(words.w));
    }
    result[i] = recode(ENCODE, value);
}
