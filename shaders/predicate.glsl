// The 64 bits that SetPredication took. The constants are `Skip` in meta/shaders.rs.
layout(binding = 1) readonly buffer Predicate { uvec2 predicate; };
const uint NEVER = 0, IF_ZERO = 1;

bool is_skipped(uint skip) {
    return skip != NEVER && (predicate == uvec2(0)) == (skip == IF_ZERO);
}
