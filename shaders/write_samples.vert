#version 450
// One triangle over the viewport for each sample.

layout(location = 0) flat out uint sample_index;

void main() {
    sample_index = gl_InstanceIndex;
    gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0, 0.0, 1.0);
}
