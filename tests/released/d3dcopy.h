// d3dcopy: Direct3D 12 and 11 copies on Vulkan 1.3. The manual is docs/c.md. SPDX-License-Identifier: MIT OR Apache-2.0
//
// A structure with a `size` may grow. Zero it, set `size` to its sizeof, and then set what you need.
// A field that is named after a D3D enum or flag takes D3D's numbers.
// Only the callbacks and their `user` are kept after a function returns.
//
// cbindgen makes this file from crates/d3dcopy-c. Do not edit it.

#ifndef D3DCOPY_H
#define D3DCOPY_H

#include <stdint.h>
#include <vulkan/vulkan_core.h>

// A resource of Direct3D 11.
#define D3DCOPY_API_D3D11 11

// A resource of Direct3D 12.
#define D3DCOPY_API_D3D12 12

// D3D12's `CopyBufferRegion`: `dst`, `dst_offset`, `src`, `src_offset`, `bytes`.
#define D3DCOPY_COPY_BUFFER_REGION 1

// D3D12's `CopyTextureRegion`: `dst`, `dst_x` to `dst_z`, `src`, `region`, and on each side a footprint or a subresource.
#define D3DCOPY_COPY_TEXTURE_REGION 2

// `CopyResource` of either API: `dst`, `src`.
#define D3DCOPY_COPY_RESOURCE 3

// D3D12's `CopyTiles` to a reserved resource: `dst`, `tiles`, `src`, `src_offset`.
#define D3DCOPY_COPY_BUFFER_TO_TILES 4

// D3D12's `CopyTiles` from a reserved resource: `dst`, `dst_offset`, `src`, `tiles`.
#define D3DCOPY_COPY_TILES_TO_BUFFER 5

// D3D11's `CopySubresourceRegion`: `dst`, `dst_subresource`, `dst_x` to `dst_z`, `src`, `src_subresource`, `region`.
#define D3DCOPY_COPY_SUBRESOURCE_REGION 6

// The same with `D3D11_COPY_FLAGS` in `flags`.
#define D3DCOPY_COPY_SUBRESOURCE_REGION1 7

// D3D11's `UpdateSubresource`: `dst`, `dst_subresource`, `region`, `row_pitch`, `depth_pitch`. `src` is a buffer of either
// API, in which the host has put the data.
#define D3DCOPY_UPDATE_SUBRESOURCE 8

// The same with `D3D11_COPY_FLAGS` in `flags`.
#define D3DCOPY_UPDATE_SUBRESOURCE1 9

// `ResolveSubresource` of either API: `dst`, `dst_subresource`, `src`, `src_subresource`, `format`.
#define D3DCOPY_RESOLVE_SUBRESOURCE 10

// D3D12's `ResolveSubresourceRegion`: the same, with `dst_x`, `dst_y`, none or one of `rects`, and a `D3D12_RESOLVE_MODE`
// in `mode`.
#define D3DCOPY_RESOLVE_SUBRESOURCE_REGION 11

// `ClearRenderTargetView`, or D3D11's `ClearView`: `dst`, `view`, `format`, `value.color.float32`, `rects`.
#define D3DCOPY_CLEAR_RENDER_TARGET_VIEW 12

// `ClearDepthStencilView`: `dst`, `view`, `format`, `value.depthStencil`, `rects`, and `D3D12_CLEAR_FLAGS` or
// `D3D11_CLEAR_FLAG` in `flags`.
#define D3DCOPY_CLEAR_DEPTH_STENCIL_VIEW 13

// `ClearUnorderedAccessViewUint`: `dst`, `view`, `format`, `value.color.uint32`, `rects`.
#define D3DCOPY_CLEAR_UNORDERED_ACCESS_VIEW_UINT 14

// `ClearUnorderedAccessViewFloat`: the same, with `value.color.float32`.
#define D3DCOPY_CLEAR_UNORDERED_ACCESS_VIEW_FLOAT 15

// D3D12's `SetPredication`: `src` or null, `src_offset`, and a `D3D12_PREDICATION_OP` in `mode`.
#define D3DCOPY_SET_PREDICATION 16

// A call that D3D forbids is refused.
#define D3DCOPY_STRICT 0

// It is reported, and then performed, clipped or skipped as programs expect. Only the impossible is refused.
#define D3DCOPY_COMPATIBLE 1

// The call breaks no rule.
#define D3DCOPY_FAULTLESS 0

// It breaks one, and is performed in full.
#define D3DCOPY_PERFORMED 1

// The part that is inside both resources is performed.
#define D3DCOPY_CLIPPED 2

// It succeeds, and does nothing.
#define D3DCOPY_SKIPPED 3

// It fails.
#define D3DCOPY_REFUSED 4

// `separateDepthStencilLayouts`. Without it, depth and stencil change their layout together.
#define D3DCOPY_FEATURE_SEPARATE_DEPTH_STENCIL_LAYOUTS 1

// `textureCompressionBC`.
#define D3DCOPY_FEATURE_TEXTURE_COMPRESSION_BC 2

// `VK_EXT_depth_range_unrestricted`. Without it, float depth is clamped to 0..1 when it is written.
#define D3DCOPY_FEATURE_DEPTH_RANGE_UNRESTRICTED 4

// `VK_EXT_shader_stencil_export`.
#define D3DCOPY_FEATURE_SHADER_STENCIL_EXPORT 8

// `VK_KHR_maintenance8`, with its feature.
#define D3DCOPY_FEATURE_MAINTENANCE_8 16

// `imageViewFormatReinterpretation`, on a device with `VK_KHR_portability_subset`.
#define D3DCOPY_FEATURE_IMAGE_VIEW_FORMAT_REINTERPRETATION 32

// `VK_EXT_debug_utils`, on the instance.
#define D3DCOPY_FEATURE_DEBUG_UTILS 64

// A call has failed.
#define D3DCOPY_LOG_ERROR 1

// A call has broken a rule that `D3DCOPY_COMPATIBLE` tolerates.
#define D3DCOPY_LOG_WARNING 2

// The compute pipeline, its descriptor sets or descriptor buffer offsets, and all push constants.
#define D3DCOPY_DISTURBED_COMPUTE 1

// The graphics pipeline, its descriptor sets or descriptor buffer offsets, all dynamic state, and all push constants.
#define D3DCOPY_DISTURBED_GRAPHICS 2

// The pipelines and the allocator that recorders share. Any thread may use it.
typedef struct d3dcopy_device d3dcopy_device;

// Records calls into the host's command buffers, and owns the scratch memory and descriptors that those need.
//
// Keep one with each command allocator. One thread uses it at a time.
typedef struct d3dcopy_recorder d3dcopy_recorder;

// What a function returns: `D3DCOPY_OK`, or an error, which is negative. A later release may add errors.
typedef int32_t d3dcopy_result;

// A row of the format table.
typedef struct d3dcopy_format_info {
    uint32_t size;
    // The typeless `DXGI_FORMAT` of its group, or the format itself if it stands alone.
    uint32_t group;
    // The smallest rectangle of texels that has bytes of its own. All three are 0 for a format that cannot be copied.
    uint32_t block_width;
    uint32_t block_height;
    // For a planar format, all planes together.
    uint32_t block_bytes;
    // How many planes D3D12 gives it.
    uint32_t plane_count;
    // The `DXGI_FORMAT` of each plane's footprints.
    uint32_t plane_formats[3];
    // Texels of the resource for each texel of each plane.
    uint32_t plane_subsample_x[3];
    uint32_t plane_subsample_y[3];
    // Its name, without `DXGI_FORMAT_`.
    char name[48];
} d3dcopy_format_info;

// What the application has created.
typedef struct d3dcopy_resource_desc {
    uint32_t size;
    // `D3DCOPY_API_D3D12` or `D3DCOPY_API_D3D11`. Calls on it follow that API's rules.
    uint32_t api;
    // Texels across, or a buffer's bytes.
    uint64_t width;
    // `D3D12_RESOURCE_DIMENSION` or `D3D11_RESOURCE_DIMENSION`, whose numbers agree.
    uint32_t dimension;
    // `DXGI_FORMAT`. This and the next four are not read for a buffer.
    uint32_t format;
    uint32_t height;
    uint32_t depth_or_array_size;
    // 0 for the whole chain.
    uint32_t mip_levels;
    uint32_t sample_count;
    uint32_t sample_quality;
    // `D3D12_TEXTURE_LAYOUT`, for a D3D12 texture.
    uint32_t layout;
    // `D3D12_RESOURCE_FLAGS`.
    uint32_t flags;
    // `D3D12_HEAP_TYPE`; 0 is `DEFAULT` too.
    uint32_t heap_type;
    // `D3D11_USAGE`.
    uint32_t usage;
    // `D3D11_BIND_FLAG`.
    uint32_t bind_flags;
    // `D3D11_CPU_ACCESS_FLAG`.
    uint32_t cpu_access_flags;
    // `D3D11_RESOURCE_MISC_FLAG`.
    uint32_t misc_flags;
    // For a structured D3D11 buffer.
    uint32_t structure_byte_stride;
    // Must be 0.
    uint32_t reserved;
} d3dcopy_resource_desc;

// It has the layout of `D3D12_PLACED_SUBRESOURCE_FOOTPRINT`.
typedef struct d3dcopy_footprint {
    uint64_t offset;
    uint32_t format;
    uint32_t width;
    uint32_t height;
    uint32_t depth;
    uint32_t row_pitch;
} d3dcopy_footprint;

// What calls are checked by.
typedef struct d3dcopy_rules {
    uint32_t size;
    // `D3DCOPY_STRICT` or `D3DCOPY_COMPATIBLE`.
    uint32_t validation;
    // `D3D12_COMMAND_LIST_TYPE`: `DIRECT`, `COMPUTE` or `COPY`. For D3D11 it is `DIRECT`.
    uint32_t list_type;
    // D3D11's `D3D_FEATURE_LEVEL`; 0, or any from 11_1 to 12_2, for 11_1.
    uint32_t feature_level;
    // Not 0 if the host reports `UnrestrictedBufferTextureCopyPitchSupported`.
    uint32_t unrestricted_pitch;
} d3dcopy_rules;

// A resource, and the objects that hold it now: a range of a buffer, or images. `d3dcopy_check` needs only `desc`.
typedef struct d3dcopy_operand {
    uint32_t size;
    // The usage of `buffer`. Only the two transfer bits count.
    VkBufferUsageFlags buffer_usage;
    const struct d3dcopy_resource_desc *desc;
    // Null if images hold the resource.
    VkBuffer buffer;
    // Where the resource starts in `buffer`.
    VkDeviceSize offset;
    // For a texture in a buffer: the `offset` from its start, the `rowPitch` and the `depthPitch` of each subresource.
    // A D3D11 subresource is laid out as `Map` shows it.
    const VkSubresourceLayout *subresources;
    uint32_t subresource_count;
    // The formats in the images' `VkImageFormatListCreateInfo`; none if they have no such list.
    uint32_t view_format_count;
    const VkFormat *view_formats;
    // One image, which may be multi-planar. A video texture may instead have one for each plane.
    VkImage images[3];
    VkFormat formats[3];
    VkImageUsageFlags image_usage;
    VkImageCreateFlags image_flags;
    // The layout of the mips and slices that the call names, in all their planes. They are left in it.
    VkImageLayout layout;
    // That of their stencil aspect if it differs, or else `VK_IMAGE_LAYOUT_UNDEFINED`.
    VkImageLayout stencil_layout;
    // Must be 0.
    uint32_t reserved;
} d3dcopy_operand;

// It has the layout of `D3D12_BOX` and `D3D11_BOX`.
typedef struct d3dcopy_box {
    uint32_t left;
    uint32_t top;
    uint32_t front;
    uint32_t right;
    uint32_t bottom;
    uint32_t back;
} d3dcopy_box;

// It has the layout of `RECT`.
typedef struct d3dcopy_rect {
    int32_t left;
    int32_t top;
    int32_t right;
    int32_t bottom;
} d3dcopy_rect;

// The part of a resource that a clear covers. The view's format is the call's.
typedef struct d3dcopy_view {
    uint32_t size;
    // For a texture, this and the next three.
    uint32_t mip;
    uint32_t first_slice;
    // `UINT32_MAX` for the rest.
    uint32_t slice_count;
    uint32_t plane;
    // For a buffer, this and the rest.
    uint32_t element_count;
    uint64_t first_element;
    // Not 0 for a structured view.
    uint32_t structure_byte_stride;
    // Not 0 for a raw view.
    uint32_t raw;
} d3dcopy_view;

// The tiles of a `CopyTiles`.
typedef struct d3dcopy_tiles {
    uint32_t size;
    // This and the next three are a `D3D12_TILED_RESOURCE_COORDINATE`.
    uint32_t x;
    uint32_t y;
    uint32_t z;
    uint32_t subresource;
    // How many tiles, unless `use_box` is set.
    uint32_t tile_count;
    uint32_t use_box;
    uint32_t width;
    uint32_t height;
    uint32_t depth;
    // This and the next are what the host reports in `D3D12_PACKED_MIP_INFO`.
    uint32_t standard_mips;
    uint32_t tiles_for_packed_mips;
} d3dcopy_tiles;

// A copy, a resolve or a clear. The comment on each type names the fields that it reads.
typedef struct d3dcopy_call {
    uint32_t size;
    // `D3DCOPY_COPY_BUFFER_REGION`, or one of those after it.
    uint32_t kind;
    const struct d3dcopy_operand *dst;
    const struct d3dcopy_operand *src;
    uint64_t dst_offset;
    uint64_t src_offset;
    uint64_t bytes;
    // If it is null, `dst_subresource` is read.
    const struct d3dcopy_footprint *dst_footprint;
    // If it is null, `src_subresource` is read.
    const struct d3dcopy_footprint *src_footprint;
    // The source's box, or the destination's for an update. Null for all.
    const struct d3dcopy_box *region;
    uint32_t dst_subresource;
    uint32_t src_subresource;
    uint32_t dst_x;
    uint32_t dst_y;
    uint32_t dst_z;
    // If both pitches are 0, the data is packed.
    uint32_t row_pitch;
    uint32_t depth_pitch;
    // `DXGI_FORMAT`. For a view of a texture, `UNKNOWN` is the texture's own.
    uint32_t format;
    uint32_t mode;
    uint32_t flags;
    // With none, a clear covers all of the view.
    uint32_t rect_count;
    // Must be 0.
    uint32_t reserved;
    const struct d3dcopy_rect *rects;
    // Null for every slice of a texture's mip 0.
    const struct d3dcopy_view *view;
    const struct d3dcopy_tiles *tiles;
    VkClearValue value;
} d3dcopy_call;

// One end of a plan, from the first block of its box on.
typedef struct d3dcopy_surface {
    // For rows in a buffer: the first byte, from the start of the operand.
    uint64_t offset;
    // 0 for a place in a texture.
    uint64_t row_pitch;
    uint64_t slice_pitch;
    // For a place in a texture: its subresource, and its first block.
    uint32_t mip;
    uint32_t slice;
    uint32_t plane;
    uint32_t x;
    uint32_t y;
    uint32_t z;
} d3dcopy_surface;

// One step of a call: a box of blocks that is copied, resolved or cleared. It lies inside its resources.
typedef struct d3dcopy_plan {
    uint32_t size;
    // Bytes in a block, for one sample.
    uint32_t block_bytes;
    struct d3dcopy_surface dst;
    // All 0 for a clear.
    struct d3dcopy_surface src;
    // The size of the box, in blocks.
    uint64_t width;
    uint32_t height;
    uint32_t depth;
    // Not 0 if depth and stencil move together. Rows in a buffer then hold D3D11's interleaved texels.
    uint32_t with_stencil;
    // `D3D12_RESOLVE_MODE`. A copy has `DECOMPRESS`.
    uint32_t resolve_mode;
    // For a clear: the bytes of a texel, and then zeros.
    uint8_t texel[16];
} d3dcopy_plan;

// What becomes of a call.
typedef struct d3dcopy_verdict {
    uint32_t size;
    // `D3DCOPY_FAULTLESS`, or one of the four after it.
    uint32_t outcome;
    // Set by the caller: room for plans, with the first one's `size` set. It may be null.
    struct d3dcopy_plan *plans;
    // Set by the caller: how many fit there.
    uint32_t plan_capacity;
    // How many plans the call has, whether or not all fit.
    uint32_t plan_count;
    // The `D3D12_MESSAGE_ID` of the first rule that it breaks; 0 if there is none.
    uint32_t message_id;
    // 1 if that is the source's fault, 2 if the destination's, and otherwise 0.
    uint32_t side;
    // That rule's name, as docs/rules.md lists it; empty if there is none.
    char rule[64];
    // Its message, with the numbers.
    char message[512];
} d3dcopy_verdict;

// Memory that the host's allocator hands out. Only the device uses it.
typedef struct d3dcopy_allocation {
    uint32_t size;
    // Set by the library: not 0 if it is for a buffer, as `bufferImageGranularity` counts.
    uint32_t linear;
    // Set by the library, until `allocate` returns.
    VkMemoryRequirements requirements;
    // This and the next two are set by `allocate`, and given back to `release`.
    VkDeviceMemory memory;
    VkDeviceSize offset;
    uint64_t token;
} d3dcopy_allocation;

// The host's device. It has Vulkan 1.3, on an instance for 1.3 or later, with `synchronization2` and `dynamicRendering`.
//
// A callback runs on the thread whose call needs it, so several may run at once. It must not call the library or throw.
typedef struct d3dcopy_device_info {
    uint32_t size;
    // The `D3DCOPY_FEATURE_` bits of what else was enabled. Nothing else is used.
    uint32_t features;
    // Every Vulkan function is loaded through this.
    PFN_vkGetInstanceProcAddr get_instance_proc_addr;
    VkInstance instance;
    VkPhysicalDevice physical_device;
    VkDevice device;
    // About the most scratch memory for one command buffer, in bytes; 0 for 64 MiB. It is allocated as calls need it.
    VkDeviceSize scratch_limit;
    // The first argument of each callback.
    void *user;
    // The source of all our memory. If this and `release` are null, the library calls `vkAllocateMemory` itself.
    VkResult (*allocate)(void *user, struct d3dcopy_allocation *allocation);
    void (*release)(void *user, const struct d3dcopy_allocation *allocation);
    // Hears of each recorded call that breaks a rule or fails, with a `D3DCOPY_LOG_` level. It may be null.
    void (*log)(void *user, uint32_t level, const char *message);
} d3dcopy_device_info;

// An image as it must be created for every call to work. Add your own usage, flags and view formats.
typedef struct d3dcopy_image_info {
    uint32_t size;
    // How many images the texture takes. It is 0, and the rest is too, if only a buffer can hold it.
    uint32_t image_count;
    VkImageType image_type;
    VkFormat format;
    VkExtent3D extent;
    uint32_t mip_levels;
    uint32_t array_layers;
    VkSampleCountFlagBits samples;
    VkImageUsageFlags usage;
    VkImageCreateFlags flags;
    // What a `VkImageFormatListCreateInfo` must have, if the image is given one.
    uint32_t view_format_count;
    VkFormat view_formats[4];
} d3dcopy_image_info;

// What a call will do, for the host's barriers. The stages are 0 for an operand that it leaves alone.
// They cover all planes of the mips and slices that it names, since those may change their layout together.
//
// The layout is the one that the call would rather find an image in. If the image comes in another, or the call uses
// several, the accesses have `MEMORY_WRITE`, since a transition counts as a write.
typedef struct d3dcopy_needs {
    uint32_t size;
    // What the queue family must have. Graphics and compute each include transfer.
    VkQueueFlags queue;
    VkPipelineStageFlags2 dst_stages;
    VkAccessFlags2 dst_access;
    VkPipelineStageFlags2 src_stages;
    VkAccessFlags2 src_access;
    VkImageLayout dst_layout;
    VkImageLayout src_layout;
} d3dcopy_needs;

// It worked.
#define D3DCOPY_OK 0

// A pointer is null, a size is too small, an enum is not known, or an operand cannot be as it is given.
#define D3DCOPY_ERROR_INVALID_ARGUMENT -1

// The call breaks one of D3D's rules.
#define D3DCOPY_ERROR_REFUSED -2

// D3D has no resource with this description, or no such subresource.
#define D3DCOPY_ERROR_DESCRIPTION -3

// A buffer or an image lacks a usage or an aspect that the call needs.
#define D3DCOPY_ERROR_MISSING_USAGE -4

// The queue family cannot run the call.
#define D3DCOPY_ERROR_QUEUE_FAMILY -5

// The device or this release of the library lacks something.
#define D3DCOPY_ERROR_UNSUPPORTED -6

// Vulkan or the allocator has no memory left.
#define D3DCOPY_ERROR_OUT_OF_MEMORY -7

// Vulkan failed otherwise.
#define D3DCOPY_ERROR_VULKAN -8

// A bug in the library. Destroy the recorder, and do not submit its command buffer.
#define D3DCOPY_ERROR_INTERNAL -9

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Says why this thread's last call that failed did so. The text is valid until its next call fails.
const char *d3dcopy_error_message(void);

// Looks up a `DXGI_FORMAT`.
d3dcopy_result d3dcopy_get_format_info(uint32_t dxgi_format, struct d3dcopy_format_info *info);

// D3D12's `GetCopyableFootprints`. Each of the four outputs may be null, and none is written if it fails.
d3dcopy_result d3dcopy_get_copyable_footprints(const struct d3dcopy_resource_desc *desc,
                                               uint32_t first_subresource,
                                               uint32_t count,
                                               uint64_t base_offset,
                                               struct d3dcopy_footprint *footprints,
                                               uint32_t *row_counts,
                                               uint64_t *row_sizes,
                                               uint64_t *total_bytes);

// Checks a call with no device, and gives its plans, or the rule that it breaks. `verdict` may be null.
//
// Two operands are one resource if they are the same pointer, or have the same handle, offset and description.
d3dcopy_result d3dcopy_check(const struct d3dcopy_rules *rules,
                             const struct d3dcopy_call *call,
                             struct d3dcopy_verdict *verdict);

// Adopts the host's device. The library never submits, starts a thread, or destroys anything of the host's.
d3dcopy_result d3dcopy_create_device(const struct d3dcopy_device_info *info, struct d3dcopy_device **device);

// Its Vulkan objects go with it, or with the last of its recorders. Null is ignored.
void d3dcopy_destroy_device(struct d3dcopy_device *device);

// Says what image `index` of a texture needs. `formats` has the host's format for each image; with none, we choose.
d3dcopy_result d3dcopy_get_image_info(const struct d3dcopy_device *device,
                                      const struct d3dcopy_resource_desc *desc,
                                      uint32_t format_count,
                                      const VkFormat *formats,
                                      uint32_t index,
                                      struct d3dcopy_image_info *info);

// Creates a recorder, whose calls are checked by these rules.
d3dcopy_result d3dcopy_create_recorder(const struct d3dcopy_device *device,
                                       const struct d3dcopy_rules *rules,
                                       struct d3dcopy_recorder **recorder);

// None of its command buffers may run any more. Null is ignored.
void d3dcopy_destroy_recorder(struct d3dcopy_recorder *recorder);

// Takes back what its command buffers had. Until then, each may be submitted any number of times, in any order, though
// not to two queues at once.
d3dcopy_result d3dcopy_reset_recorder(struct d3dcopy_recorder *recorder);

// Has the next calls go into a primary command buffer of this queue family, with no predicate.
//
// The calls for the last one must have been flushed.
d3dcopy_result d3dcopy_begin(struct d3dcopy_recorder *recorder, VkCommandBuffer commands, uint32_t queue_family);

// Says what a call would do now, and logs nothing. The images may still be in `VK_IMAGE_LAYOUT_UNDEFINED`.
//
// It fails where `d3dcopy_record` would refuse the call, except for a queue family that is too weak.
d3dcopy_result d3dcopy_get_needs(struct d3dcopy_recorder *recorder,
                                 const struct d3dcopy_call *call,
                                 struct d3dcopy_needs *needs);

// Checks a call, and records it now or by the next flush. Calls between two flushes merge, and act as if in order.
//
// First order your earlier work on its operands before the stages and accesses that `d3dcopy_get_needs` gives. Until the
// flush, the command buffer is recording, outside any render pass, conditional rendering or active query.
//
// After `D3DCOPY_ERROR_OUT_OF_MEMORY` or `D3DCOPY_ERROR_VULKAN` the command buffer is of no use, and every call fails until
// the next `d3dcopy_begin`. With any other error, the call has recorded nothing.
d3dcopy_result d3dcopy_record(struct d3dcopy_recorder *recorder,
                              const struct d3dcopy_call *call);

// Records all that is held back, and forgets every operand. Each has then been used as all of its calls said.
//
// Call it before you use or destroy the objects of those operands, before a draw or a dispatch, and before the command
// buffer ends. `disturbed` may be null, and gets the `D3DCOPY_DISTURBED_` bits of the calls since the last flush.
d3dcopy_result d3dcopy_flush(struct d3dcopy_recorder *recorder, uint32_t *disturbed);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* D3DCOPY_H */
