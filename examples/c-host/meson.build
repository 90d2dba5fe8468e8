project('c-host', 'c', default_options: ['c_std=c99', 'warning_level=2'])

# It loads Vulkan itself, so it links with no loader.
dl = meson.get_compiler('c').find_library('dl', required: false)
executable('c-host', 'main.c', 'layer.c', 'gpu.c', dependencies: [dependency('d3dcopy'), dependency('threads'), dl])
