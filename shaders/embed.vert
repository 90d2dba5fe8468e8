// The embed example's triangle: it covers the target, and its depth is half of its x.
#version 450

void main() {
    vec2 corner = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 2.0;
    gl_Position = vec4(corner * 2.0 - 1.0, corner.x * 0.5, 1.0);
}
