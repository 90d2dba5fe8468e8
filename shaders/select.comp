#version 450
#extension GL_GOOGLE_include_directive : require
// Puts the destination's old bytes in the place of a call's result, if the predicate has the call skipped.
#include "predicate.glsl"

layout(local_size_x = 128) in;
layout(binding = 0) readonly buffer Old { uvec4 old[]; };
layout(binding = 2) writeonly buffer Result { uvec4 result[]; };
layout(push_constant) uniform Push { uint count; uint skip; };

void main() {
    uint i = gl_GlobalInvocationID.x;
    if (i < count && is_skipped(skip)) result[i] = old[i];
}
