#version 450
#extension GL_GOOGLE_include_directive : require
#ifdef STENCIL_EXPORT
#extension GL_ARB_shader_stencil_export : require
#endif
// Writes one sample of each texel from scratch memory, which holds one slice of D3D's bytes for each sample.
// A sample mask picks the sample, so that the device needs no sample-rate shading.
#include "depth24.glsl"
#include "predicate.glsl"

layout(constant_id = 0) const uint TEXEL_BYTES = 4;
layout(constant_id = 1) const uint DEPTH_BITS = 0;
layout(constant_id = 2) const bool CLAMP_DEPTH = false;
// The width of each channel of a colour view.
layout(constant_id = 3) const uint CHANNEL_BITS = 32;

layout(binding = 0) readonly buffer Source { uint source[]; };
layout(push_constant) uniform Push { uvec2 origin; uvec2 size; uint stencil_bit; uint skip; };
layout(location = 0) flat in uint sample_index;
#if defined(COLOR)
layout(location = 0) out uvec4 color;
#elif defined(NORMALISED)
layout(location = 0) out vec4 color;
#endif

uvec4 channels(uvec4 words) {
    uvec4 values;
    for (uint channel = 0; channel < 4; ++channel) {
        uint bit = channel * CHANNEL_BITS;
        values[channel] = bitfieldExtract(words[bit / 32], int(bit % 32), int(CHANNEL_BITS));
    }
    return values;
}

// A quarter of a step more gives the same value on a device that truncates as on one that rounds.
vec4 normalised(uvec4 values, uint bits) { return min((vec4(values) + 0.25) / float((1 << bits) - 1), 1.0); }

void main() {
    uvec2 at = min(uvec2(gl_FragCoord.xy) - origin, size - 1);
    uint start = ((sample_index * size.y + at.y) * size.x + at.x) * TEXEL_BYTES;
    uvec4 value = uvec4(0);
    for (uint word = 0; word * 4 < TEXEL_BYTES; ++word) value[word] = source[start / 4 + word];
    if (TEXEL_BYTES < 4) value.x = bitfieldExtract(value.x, int(start % 4 * 8), int(TEXEL_BYTES * 8));
    int mask = is_skipped(skip) ? 0 : 1 << sample_index;

#if defined(COLOR)
    color = channels(value);
#elif defined(NORMALISED)
    color = normalised(channels(value), CHANNEL_BITS);
#elif defined(DEPTH)
    if (DEPTH_BITS == 16) gl_FragDepth = normalised(value, 16).x;
    else if (DEPTH_BITS == 24) gl_FragDepth = uintBitsToFloat(depth24_to_float(value.x));
    else gl_FragDepth = uintBitsToFloat(CLAMP_DEPTH ? clamp_depth(value.x) : value.x);
#elif defined(STENCIL_EXPORT)
    gl_FragStencilRefARB = int(value.x);
#else
    // Without export, one pass clears the stencil and eight more each set a bit where the source has it.
    if ((value.x & stencil_bit) != stencil_bit) mask = 0;
#endif
    gl_SampleMask[0] = mask;
}
