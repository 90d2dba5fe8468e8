#version 450
// Extends a timestamp of fewer than 64 bits. Of all the times that end in its bits, it takes the one that is nearest to
// what the CPU's clock leads it to expect. Both are counted in steps, 4096 to one turn of the counter.

layout(local_size_x = 1) in;
layout(binding = 0) readonly buffer Clock { uint cpu_steps; };
// How far the device's clock was ahead of the CPU's at the heap's last timestamp.
layout(binding = 1) buffer Epoch { uint lead; };
layout(binding = 2) buffer Result { uvec2 timestamps[]; };
layout(push_constant) uniform Push { uint index; uint bits; };
const int STEP_BITS = 12;

void main() {
    uint low = timestamps[index].x, high = bitfieldExtract(timestamps[index].y, 0, int(bits) - 32);
    uint shift = bits - STEP_BITS;
    uint step = shift >= 32 ? high >> (shift - 32) : high << (32 - shift) | low >> shift;
    uint now = cpu_steps, expected = now + lead;
    uint steps = expected + uint(bitfieldExtract(int(step - expected), 0, STEP_BITS));
    lead = steps - now;
    timestamps[index].y = high | (steps >> STEP_BITS) << (bits - 32);
}
