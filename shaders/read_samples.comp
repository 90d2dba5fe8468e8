#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_samplerless_texture_functions : require
// Reads a rectangle of a multisampled image into scratch memory as D3D's bytes: one slice for each sample, or one
// slice of resolved texels. Colour and stencil come through an integer or a normalised view, so that no bit changes.
#include "depth24.glsl"

layout(local_size_x = 128) in;
layout(constant_id = 0) const uint TEXEL_BYTES = 4;
layout(constant_id = 1) const uint DEPTH_BITS = 0;
layout(constant_id = 2) const int SAMPLES = 4;
layout(constant_id = 3) const uint MODE = 0;
layout(constant_id = 4) const uint NUMERIC = 0;
// The widths of the channels in one word of a texel, a byte each.
layout(constant_id = 5) const uint WIDTHS = 32;
// The width of each channel of the view.
layout(constant_id = 6) const uint CHANNEL_BITS = 32;
const uint EACH = 0, MIN = 1, MAX = 2, AVERAGE = 3;
const uint UNSIGNED = 0, SIGNED = 1, SRGB = 2, FLOAT = 3;

layout(binding = 2) writeonly buffer Result { uint result[]; };
layout(push_constant) uniform Push { uvec2 origin; uvec2 size; uint texel_count; };

#ifdef DEPTH
layout(binding = 3) uniform texture2DMS image;
uvec4 fetch(ivec2 at, int index) {
    float depth = texelFetch(image, at, index).x;
    if (DEPTH_BITS == 16) return uvec4(uint(depth * 65535.0 + 0.5), 0, 0, 0);
    if (DEPTH_BITS == 24) return uvec4(float_to_depth24(floatBitsToUint(depth)), 0, 0, 0);
    return uvec4(floatBitsToUint(depth), 0, 0, 0);
}
#else
#ifdef NORMALISED
layout(binding = 3) uniform texture2DMS image;
uvec4 channels(ivec2 at, int index) { return uvec4(texelFetch(image, at, index) * float((1 << CHANNEL_BITS) - 1) + 0.5); }
#else
layout(binding = 3) uniform utexture2DMS image;
uvec4 channels(ivec2 at, int index) { return texelFetch(image, at, index); }
#endif
uvec4 fetch(ivec2 at, int index) {
    uvec4 values = channels(at, index), words = uvec4(0);
    for (uint channel = 0; channel < 4; ++channel) {
        uint bit = channel * CHANNEL_BITS;
        if (bit < TEXEL_BYTES * 8) words[bit / 32] |= values[channel] << bit % 32;
    }
    return words;
}
#endif

int signed_value(uint bits, int width) { return bitfieldExtract(int(bits), 0, width); }

// Floats of 11 and 10 bits are halves without their sign and low bits.
int half_shift(int width) { return width == 16 ? 0 : 15 - width; }

bool is_nan(uint bits, int width) {
    if (NUMERIC != FLOAT) return false;
    return width == 32 ? (bits & 0x7fffffffu) > 0x7f800000u : ((bits << half_shift(width)) & 0x7fffu) > 0x7c00u;
}

// Sorts as the value does. Working on bits keeps denormals, which a device may flush.
uint rank(uint bits, int width) {
    uint sign = 1u << (width - 1);
    if (NUMERIC == SIGNED) return bits ^ sign;
    if (NUMERIC == FLOAT && width >= 16) return (bits & sign) != 0u ? ~bits & (sign - 1u) : bits | sign;
    return bits;
}

float to_linear(float c) { return c <= 0.04045 ? c / 12.92 : pow((c + 0.055) / 1.055, 2.4); }
float to_srgb(float c) { return c <= 0.0031308 ? c * 12.92 : 1.055 * pow(c, 1.0 / 2.4) - 0.055; }

uint resolve_channel(uint words[SAMPLES], int offset, int width, bool is_alpha) {
    uint first = bitfieldExtract(words[0], offset, width), best = first;
    bool all_equal = true;
    int sum = 0;
    float mean = 0.0;
    for (int s = 0; s < SAMPLES; ++s) {
        uint bits = bitfieldExtract(words[s], offset, width);
        all_equal = all_equal && bits == first;
        if (MODE != AVERAGE) {
            bool better = MODE == MIN ? rank(bits, width) < rank(best, width) : rank(bits, width) > rank(best, width);
            if (!is_nan(bits, width) && (better || is_nan(best, width))) best = bits;
        } else if (NUMERIC == FLOAT) {
            mean += (width == 32 ? uintBitsToFloat(bits) : unpackHalf2x16(bits << half_shift(width)).x) / float(SAMPLES);
        } else if (NUMERIC == SRGB && !is_alpha) {
            mean += to_linear(float(bits) / 255.0) / float(SAMPLES);
        } else {
            // The most negative SNORM value means -1, like the one above it.
            sum += NUMERIC == SIGNED ? max(signed_value(bits, width), 1 - (1 << (width - 1))) : int(bits);
        }
    }
    if (MODE != AVERAGE || all_equal) return best;
    if (NUMERIC == FLOAT) return width == 32 ? floatBitsToUint(mean) : packHalf2x16(vec2(mean, 0.0)) >> half_shift(width);
    if (NUMERIC == SRGB && !is_alpha) return uint(to_srgb(mean) * 255.0 + 0.5);
    return uint((sum + SAMPLES / 2) >> findMSB(SAMPLES));
}

// `place` is the column, the row and the sample.
uvec4 texel(uvec3 place) {
    ivec2 at = ivec2(origin + place.xy);
    if (MODE == EACH) return fetch(at, int(place.z));
    uvec4 samples[SAMPLES];
    for (int s = 0; s < SAMPLES; ++s) samples[s] = fetch(at, s);
    uvec4 resolved = uvec4(0);
    for (uint word = 0; word * 4 < TEXEL_BYTES; ++word) {
        uint words[SAMPLES];
        for (int s = 0; s < SAMPLES; ++s) words[s] = samples[s][word];
        int offset = 0;
        for (int channel = 0; channel < 4; ++channel) {
            int width = int(bitfieldExtract(WIDTHS, channel * 8, 8));
            if (width == 0) continue;
            resolved[word] = bitfieldInsert(resolved[word], resolve_channel(words, offset, width, channel == 3), offset, width);
            offset += width;
        }
    }
    return resolved;
}

// Whole words are on a grid of columns, rows and samples, which spares the divisions. Smaller texels share their word
// with the next row's, so those are on one line.
void main() {
    uvec3 place = gl_GlobalInvocationID;
    if (TEXEL_BYTES >= 4) {
        if (place.x >= size.x) return;
        uvec4 value = texel(place);
        uint first = ((place.z * size.y + place.y) * size.x + place.x) * (TEXEL_BYTES / 4);
        for (uint word = 0; word < TEXEL_BYTES / 4; ++word) result[first + word] = value[word];
    } else {
        const uint PER_WORD = 4 / TEXEL_BYTES;
        if (place.x * PER_WORD >= texel_count) return;
        uint word = 0;
        for (uint k = 0; k < PER_WORD; ++k) {
            uint index = min(place.x * PER_WORD + k, texel_count - 1), row = index / size.x;
            word |= texel(uvec3(index % size.x, row % size.y, row / size.y)).x << (k * TEXEL_BYTES * 8);
        }
        result[place.x] = word;
    }
}
