// The embed example's two draws: one paints each pixel's position, and the other (SAMPLE) shows two textures.
#version 450

layout(location = 0) out vec4 color;

#ifdef SAMPLE
layout(binding = 0) uniform sampler2D copied_color;
layout(binding = 1) uniform sampler2D copied_depth;
#endif

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
#ifdef SAMPLE
    color = vec4(texelFetch(copied_color, pixel, 0).rg, texelFetch(copied_depth, pixel, 0).r, 1.0);
#else
    color = vec4(vec2(pixel) / 255.0, 0.0, 1.0);
#endif
}
