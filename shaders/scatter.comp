#version 450
// Runs a table of short buffer copies, one for each invocation. UNIT is uint or uvec4.

layout(local_size_x = 64) in;
layout(binding = 0) readonly buffer Source { UNIT source[]; };
layout(binding = 1) readonly buffer Table { uvec2 table[]; };
layout(binding = 2) writeonly buffer Destination { UNIT destination[]; };
layout(push_constant) uniform Push { uint count; };

void main() {
    uint i = gl_GlobalInvocationID.x;
    if (i >= count) return;
    // Each word holds an index in its low 28 bits, and half of the length less one in its high 4.
    uvec2 entry = table[i];
    uvec2 at = entry & 0xfffffffu;
    uint last = (entry.x >> 28) | (entry.y >> 28) << 4;
    for (uint unit = 0; unit <= last; ++unit) destination[at.y + unit] = source[at.x + unit];
}
