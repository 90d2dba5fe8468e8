// The application. Each job records a list on a thread of its own. The lists then run twice, and the bytes are checked.
#include "layer.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

// D3D's numbers, which a real layer has from its own headers.
enum { BUFFER = 1, TEXTURE2D = 3, RENDER_TARGET = 1, DEPTH_STENCIL = 2, RESOLVE_MAX = 2, UNDEFINED_SWIZZLE = 2 };
enum { D3D11_DYNAMIC = 2, D3D11_BIND_VERTEX_BUFFER = 1, D3D11_CPU_WRITE = 0x10000 };
enum { R32G32_UINT = 17, D32_FLOAT_S8X24_UINT = 20, R8G8B8A8_UNORM = 28, R32_UINT = 42, BC1_UNORM = 71, NV12 = 103 };

enum { SOURCE = VK_IMAGE_USAGE_TRANSFER_SRC_BIT, TARGET = VK_IMAGE_USAGE_TRANSFER_DST_BIT, TILE = 65536 };

typedef struct Job {
    const char *name;
    void (*record)(struct Job *);
    bool is_possible;
    List list;
    pthread_t thread;
    // The list must leave the same bytes in both.
    Resource *expected, *result;
} Job;

static d3dcopy_resource_desc texture(uint32_t format, uint32_t width, uint32_t height) {
    return SIZED(resource_desc, .api = D3DCOPY_API_D3D12, .dimension = TEXTURE2D, .format = format, .width = width,
        .height = height, .depth_or_array_size = 1, .mip_levels = 1, .sample_count = 1);
}

static void create_buffers(Job *job, uint32_t api, uint64_t size) {
    job->expected = create_buffer(SIZED(resource_desc, .api = api, .dimension = BUFFER, .width = size));
    job->result = create_buffer(job->expected->desc);
    for (uint64_t index = 0; index < size; index++) bytes_of(job->expected)[index] = (uint8_t)(index * 7 + index / 256);
}

// Copies a subresource from the job's expected bytes, or to its result. All rows here fill their pitch.
static void transfer(Job *job, Resource *texture, uint32_t subresource, uint64_t offset, bool is_upload) {
    d3dcopy_footprint footprint;
    TRY(d3dcopy_get_copyable_footprints(&texture->desc, subresource, 1, offset, &footprint, NULL, NULL, NULL));
    d3dcopy_call call = SIZED(call, .kind = D3DCOPY_COPY_TEXTURE_REGION, .dst_subresource = subresource,
        .src_subresource = subresource);
    *(is_upload ? &call.src_footprint : &call.dst_footprint) = &footprint;
    list_call(&job->list, is_upload ? texture : job->result, is_upload ? job->expected : texture, call);
}

static void renamed_buffers(Job *job) {
    create_buffers(job, D3DCOPY_API_D3D11, 1024);
    Resource *dynamic = create_buffer(SIZED(resource_desc, .api = D3DCOPY_API_D3D11, .dimension = BUFFER, .width = 16,
        .usage = D3D11_DYNAMIC, .bind_flags = D3D11_BIND_VERTEX_BUFFER, .cpu_access_flags = D3D11_CPU_WRITE));
    list_fill(&job->list, job->result, 0);
    // These merge into one Vulkan command.
    for (uint32_t x = 0; x < 1024; x += 16) {
        rename_buffer(dynamic);
        memcpy(bytes_of(dynamic), bytes_of(job->expected) + x, 16);
        list_call(&job->list, job->result, dynamic, SIZED(call, .kind = D3DCOPY_COPY_SUBRESOURCE_REGION, .dst_x = x));
    }
}

static void compressed_blocks(Job *job) {
    create_buffers(job, D3DCOPY_API_D3D12, 1024);
    VkFormat format = gpu.has_bc ? VK_FORMAT_BC1_RGBA_UNORM_BLOCK : VK_FORMAT_R32G32_UINT;
    Resource *blocks = create_texture(texture(BC1_UNORM, 128, 16), format, SOURCE | TARGET, NULL);
    Resource *texels = create_texture(texture(R32G32_UINT, 32, 4), VK_FORMAT_R32G32_UINT, SOURCE | TARGET, NULL);
    list_activate(&job->list, blocks);
    list_activate(&job->list, texels);
    transfer(job, blocks, 0, 0, true);
    list_call(&job->list, texels, blocks, SIZED(call, .kind = D3DCOPY_COPY_RESOURCE));
    transfer(job, texels, 0, 0, false);
}

static void aliased_images(Job *job) {
    create_buffers(job, D3DCOPY_API_D3D12, 2048);
    Resource *alias = NULL;
    for (uint64_t offset = 0; offset < 2048; offset += 1024) {
        alias = create_texture(texture(R32_UINT, 64, 4), VK_FORMAT_R32_UINT, SOURCE | TARGET, alias);
        list_activate(&job->list, alias);
        transfer(job, alias, 0, offset, true);
        transfer(job, alias, 0, offset, false);
    }
}

static void stencil_plane(Job *job) {
    create_buffers(job, D3DCOPY_API_D3D12, 2048);
    d3dcopy_resource_desc desc = texture(D32_FLOAT_S8X24_UINT, 512, 4);
    desc.flags = DEPTH_STENCIL;
    Resource *depth = create_texture(desc, VK_FORMAT_D32_SFLOAT_S8_UINT, SOURCE | TARGET, NULL);
    list_activate(&job->list, depth);
    transfer(job, depth, 1, 0, true);
    list_call(&job->list, depth, NULL, SIZED(call, .kind = D3DCOPY_CLEAR_DEPTH_STENCIL_VIEW, .flags = 1));
    transfer(job, depth, 1, 0, false);
}

// Vulkan has no such resolve, so this runs a shader, and the layer must bind its descriptors again.
static void resolve_by_maximum(Job *job) {
    create_buffers(job, D3DCOPY_API_D3D12, 1024);
    for (int texel = 0; texel < 256; texel++) memcpy(bytes_of(job->expected) + texel * 4, "\xff\x00\x33\xff", 4);
    d3dcopy_resource_desc desc = texture(R8G8B8A8_UNORM, 64, 4);
    Resource *resolved = create_texture(desc, VK_FORMAT_R8G8B8A8_UNORM, SOURCE | TARGET, NULL);
    desc.sample_count = 4, desc.flags = RENDER_TARGET;
    Resource *samples = create_texture(desc, VK_FORMAT_R8G8B8A8_UNORM, TARGET, NULL);
    list_activate(&job->list, resolved);
    list_activate(&job->list, samples);
    list_call(&job->list, samples, NULL,
        SIZED(call, .kind = D3DCOPY_CLEAR_RENDER_TARGET_VIEW, .value.color.float32 = {1, 0, 0.2f, 1}));
    list_call(&job->list, resolved, samples,
        SIZED(call, .kind = D3DCOPY_RESOLVE_SUBRESOURCE_REGION, .format = R8G8B8A8_UNORM, .mode = RESOLVE_MAX));
    transfer(job, resolved, 0, 0, false);
}

static void video_planes(Job *job) {
    create_buffers(job, D3DCOPY_API_D3D12, 3072);
    Resource *video = create_texture(texture(NV12, 512, 4), VK_FORMAT_G8_B8R8_2PLANE_420_UNORM, SOURCE | TARGET, NULL);
    list_activate(&job->list, video);
    for (uint32_t step = 0; step < 4; step++) transfer(job, video, step % 2, step % 2 * 2048, step < 2);
}

static void sparse_tiles(Job *job) {
    create_buffers(job, D3DCOPY_API_D3D12, 2 * TILE);
    d3dcopy_resource_desc desc = texture(R32_UINT, 256, 128);
    desc.layout = UNDEFINED_SWIZZLE;
    Resource *reserved = create_texture(desc, VK_FORMAT_R32_UINT, SOURCE | TARGET, NULL);
    d3dcopy_tiles tiles = SIZED(tiles, .tile_count = 2, .standard_mips = 1);
    list_activate(&job->list, reserved);
    list_call(&job->list, reserved, job->expected, SIZED(call, .kind = D3DCOPY_COPY_BUFFER_TO_TILES, .tiles = &tiles));
    list_call(&job->list, job->result, reserved, SIZED(call, .kind = D3DCOPY_COPY_TILES_TO_BUFFER, .tiles = &tiles));
}

static void *record(void *argument) {
    Job *job = argument;
    list_create(&job->list);
    list_reset(&job->list);
    if (job->is_possible) job->record(job);
    list_close(&job->list);
    return NULL;
}

int main(void) {
    layer_open();
#define JOB(function, condition) {.name = #function, .record = function, .is_possible = condition}
    Job jobs[] = {
        JOB(renamed_buffers, true), JOB(compressed_blocks, true), JOB(aliased_images, true), JOB(stencil_plane, true),
        JOB(resolve_by_maximum, true), JOB(video_planes, gpu_can_copy(VK_FORMAT_G8_B8R8_2PLANE_420_UNORM)),
        JOB(sparse_tiles, gpu.has_sparse)};
    for (Job *job = jobs; job < jobs + COUNT(jobs); job++)
        if (pthread_create(&job->thread, NULL, record, job)) fail("no thread can be started");
    for (Job *job = jobs; job < jobs + COUNT(jobs); job++) pthread_join(job->thread, NULL);

    for (Job *job = jobs; job < jobs + COUNT(jobs); job++) {
        for (int run = 0; run < 2 && job->is_possible; run++) {
            memset(bytes_of(job->result), 0xcd, job->result->desc.width);
            list_execute(&job->list);
            if (memcmp(bytes_of(job->result), bytes_of(job->expected), job->result->desc.width)) fail(job->name);
        }
        printf("%s: %s\n", job->name, job->is_possible ? "right" : "not on this driver");
        list_destroy(&job->list);
    }
    printf("descriptor_buffers: %s\n", gpu.has_descriptor_buffers ? "bound" : "not on this driver");
    layer_close();
    return 0;
}
