// 24-bit depth held in a float, such that all 2^24 values survive the round trip on any device.

// The nearest float to depth / (2^24 - 1). That fraction repeats depth's 24 bits for ever, so the bit after the
// mantissa is depth's leading one again, and it always rounds up.
uint depth24_to_float(uint depth) {
    depth &= 0xffffffu;
    return depth == 0u ? 0u : floatBitsToUint(float(depth) * (1.0 / 16777216.0)) + 1u;
}

// round(value * (2^24 - 1)), as value * 2^24 - value, so that no product is rounded.
uint float_to_depth24(uint bits) {
    precise float value = clamp(uintBitsToFloat(bits), 0.0, 1.0);
    precise float scaled = value * 16777216.0;
    precise float whole = floor(scaled);
    precise float rest = (scaled - whole) - value;
    return uint(int(whole) + int(rest >= 0.5) - int(rest < -0.5));
}

// A float's bits, clamped to 0..1. NaN gives 0.
uint clamp_depth(uint bits) {
    return bits > 0x7f800000u ? 0u : min(bits, 0x3f800000u);
}
