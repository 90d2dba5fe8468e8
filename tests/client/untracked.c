// What a native copy costs through libd3dcopy, beside the raw Vulkan call: untracked [ROUNDS [CALLS]].
//
// Both sides start from the same numbers, and fill in their structures for each call. It uses the example's device.
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "layer.h"

enum { SIDE = 128, TILE = 4, PITCH = 256, BYTES = TILE * PITCH, MOST_CALLS = SIDE / TILE * (SIDE / TILE), MOST_ROUNDS = 101, TEXTURES = 64 };
enum Kind { BUFFERS, UPLOAD, READBACK, TEXTURES_ONLY };
static const char *const KINDS[] = {"buffer to buffer", "buffer to texture", "texture to buffer", "texture to texture"};

static const char *const PLACES[] = {"in order", "scattered", "64 textures"};

static PFN_vkCmdCopyBuffer2 copy_buffer;
static PFN_vkCmdCopyBufferToImage2 copy_to_image;
static PFN_vkCmdCopyImageToBuffer2 copy_to_buffer;
static PFN_vkCmdCopyImage2 copy_image;

static List list;
static Resource *buffers[2], *textures[2][TEXTURES];
static uint32_t calls = MOST_CALLS, order[MOST_CALLS];

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1e9 + time.tv_nsec;
}

// Copies one tile, or its place in a buffer. A buffer holds a footprint for each tile.
static void raw(enum Kind kind, uint32_t tile, uint32_t pair) {
    int32_t x = tile % (SIDE / TILE) * TILE, y = tile / (SIDE / TILE) * TILE;
    VkImage dst = textures[0][pair]->operand.images[0], src = textures[1][pair]->operand.images[0];
    VkImageSubresourceLayers all = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
    if (kind == BUFFERS) {
        VkBufferCopy2 region = {VK_STRUCTURE_TYPE_BUFFER_COPY_2, NULL, buffers[1]->operand.offset + tile * BYTES,
            buffers[0]->operand.offset + tile * BYTES, TILE * 4};
        copy_buffer(list.commands, &(VkCopyBufferInfo2){VK_STRUCTURE_TYPE_COPY_BUFFER_INFO_2, NULL, gpu.arena, gpu.arena, 1, &region});
    } else if (kind == TEXTURES_ONLY) {
        VkImageCopy2 region = {VK_STRUCTURE_TYPE_IMAGE_COPY_2, NULL, all, {x, y, 0}, all, {x, y, 0}, {TILE, TILE, 1}};
        copy_image(list.commands, &(VkCopyImageInfo2){VK_STRUCTURE_TYPE_COPY_IMAGE_INFO_2, NULL, src,
            VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, dst, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, 1, &region});
    } else {
        VkBufferImageCopy2 region = {VK_STRUCTURE_TYPE_BUFFER_IMAGE_COPY_2, NULL, buffers[kind == UPLOAD]->operand.offset + tile * BYTES,
            PITCH / 4, 0, all, {x, y, 0}, {TILE, TILE, 1}};
        if (kind == UPLOAD)
            copy_to_image(list.commands, &(VkCopyBufferToImageInfo2){VK_STRUCTURE_TYPE_COPY_BUFFER_TO_IMAGE_INFO_2, NULL,
                gpu.arena, dst, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, 1, &region});
        else
            copy_to_buffer(list.commands, &(VkCopyImageToBufferInfo2){VK_STRUCTURE_TYPE_COPY_IMAGE_TO_BUFFER_INFO_2, NULL,
                src, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, gpu.arena, 1, &region});
    }
}

static void ours(enum Kind kind, uint32_t tile, uint32_t pair) {
    uint32_t x = tile % (SIDE / TILE) * TILE, y = tile / (SIDE / TILE) * TILE;
    d3dcopy_box box = {x, y, 0, x + TILE, y + TILE, 1};
    d3dcopy_footprint rows = {tile * BYTES, 42, TILE, TILE, 1, PITCH};
    d3dcopy_call call = SIZED(call, .kind = D3DCOPY_COPY_TEXTURE_REGION, .dst = &textures[0][pair]->operand, .src = &textures[1][pair]->operand);
    if (kind == BUFFERS || kind == READBACK) call.dst = &buffers[0]->operand, call.dst_footprint = &rows;
    else call.dst_x = x, call.dst_y = y;
    if (kind == BUFFERS || kind == UPLOAD) call.src = &buffers[1]->operand, call.src_footprint = &rows;
    else call.region = &box;
    if (kind == BUFFERS) call.kind = D3DCOPY_COPY_BUFFER_REGION, call.dst_offset = call.src_offset = tile * BYTES, call.bytes = TILE * 4;
    TRY(d3dcopy_record(list.recorder, &call));
}

// Nanoseconds for each call. With `per_flush` 0, the calls are raw.
static double measure(enum Kind kind, uint32_t pairs, uint32_t per_flush) {
    list_reset(&list);
    double start = now();
    for (uint32_t index = 0; index < calls; index++) {
        (per_flush ? ours : raw)(kind, order[index], index & (pairs - 1));
        if (per_flush && ((index + 1) & (per_flush - 1)) == 0) TRY(d3dcopy_flush(list.recorder, NULL));
    }
    TRY(d3dcopy_flush(list.recorder, NULL));
    double time = now() - start;
    list.done = (Scope){VK_PIPELINE_STAGE_2_COPY_BIT, VK_ACCESS_2_TRANSFER_WRITE_BIT};
    list_close(&list);
    return time / calls;
}

static void take_to(Resource *texture, VkImageLayout layout) {
    VkImageMemoryBarrier2 image = {VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER_2, .srcStageMask = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT,
        .dstStageMask = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT, .dstAccessMask = VK_ACCESS_2_MEMORY_READ_BIT | VK_ACCESS_2_MEMORY_WRITE_BIT,
        .oldLayout = texture->operand.layout == VK_IMAGE_LAYOUT_GENERAL ? VK_IMAGE_LAYOUT_UNDEFINED : texture->operand.layout,
        .newLayout = layout, .image = texture->operand.images[0], .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    texture->operand.layout = layout;
    list_reset(&list);
    vkCmdPipelineBarrier2(list.commands, &(VkDependencyInfo){VK_STRUCTURE_TYPE_DEPENDENCY_INFO, .imageMemoryBarrierCount = 1, .pImageMemoryBarriers = &image});
    list_close(&list);
    list_execute(&list);
}

static void swap_first_textures(void) {
    Resource *filled = textures[0][0];
    textures[0][0] = textures[1][0], textures[1][0] = filled;
    take_to(textures[0][0], VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
    take_to(textures[1][0], VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
}

// Sends bytes through each kind of copy.
static void check_bytes(void) {
    for (uint32_t index = 0; index < MOST_CALLS * BYTES; index++) bytes_of(buffers[1])[index] = (uint8_t)(index % 251 + 1);
    static const enum Kind STEPS[] = {BUFFERS, UPLOAD, TEXTURES_ONLY, READBACK};
    for (const enum Kind *step = STEPS; step < STEPS + COUNT(STEPS); step++) {
        memset(bytes_of(buffers[0]), 0, MOST_CALLS * BYTES);
        measure(*step, 1, 16);
        list_execute(&list);
        if (*step == UPLOAD || *step == TEXTURES_ONLY) swap_first_textures();
        else for (uint32_t *tile = order; tile < order + calls; tile++)
            if (memcmp(bytes_of(buffers[0]) + *tile * BYTES, bytes_of(buffers[1]) + *tile * BYTES, TILE * 4)) fail(KINDS[*step]);
    }
}

static int compare(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

// An odd step visits each tile once, and no two in a row are neighbours.
static void arrange(bool is_scattered) {
    for (uint32_t index = 0; index < calls; index++) order[index] = index * (is_scattered ? 6151 : 1) % MOST_CALLS;
}

static void create_resources(void) {
    d3dcopy_resource_desc texture = SIZED(resource_desc, .api = 12, .dimension = 3, .format = 42, .width = SIDE, .height = SIDE,
        .depth_or_array_size = 1, .mip_levels = 1, .sample_count = 1);
    for (int side = 0; side < 2; side++) {
        buffers[side] = create_buffer(SIZED(resource_desc, .api = 12, .dimension = 1, .width = MOST_CALLS * BYTES));
        for (int index = 0; index < TEXTURES; index++) {
            VkImageUsageFlags usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT;
            textures[side][index] = create_texture(texture, VK_FORMAT_R32_UINT, usage, NULL);
            take_to(textures[side][index], side ? VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL : VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        }
    }
}

int main(int count, char **arguments) {
    int rounds = count > 1 ? atoi(arguments[1]) : 101;
    if (count > 2) calls = atoi(arguments[2]);
    if (rounds < 1 || rounds > MOST_ROUNDS || calls < 1 || calls > MOST_CALLS) fail("usage: untracked [ROUNDS [CALLS]]");
    layer_open();
    list_create(&list);
    PFN_vkGetDeviceProcAddr load = (PFN_vkGetDeviceProcAddr)vkGetInstanceProcAddr(gpu.instance, "vkGetDeviceProcAddr");
    copy_buffer = (PFN_vkCmdCopyBuffer2)load(gpu.device, "vkCmdCopyBuffer2");
    copy_to_image = (PFN_vkCmdCopyBufferToImage2)load(gpu.device, "vkCmdCopyBufferToImage2");
    copy_to_buffer = (PFN_vkCmdCopyImageToBuffer2)load(gpu.device, "vkCmdCopyImageToBuffer2");
    copy_image = (PFN_vkCmdCopyImage2)load(gpu.device, "vkCmdCopyImage2");
    arrange(true);
    create_resources();
    check_bytes();

    static const uint32_t PER_FLUSH[] = {0, MOST_CALLS, 16, 1};
    printf("%-20s %-12s %6s   ns more, with a flush after: all  16 calls  each call\n", "copy", "places", "raw");
    for (enum Kind kind = BUFFERS; kind <= TEXTURES_ONLY; kind++) {
        for (int places = 0; places < (kind == BUFFERS ? 2 : 3); places++) {
            uint32_t pairs = places == 2 ? TEXTURES : 1;
            arrange(places != 0);
            double times[COUNT(PER_FLUSH)][MOST_ROUNDS], medians[COUNT(PER_FLUSH)];
            for (int round = 0; round < rounds; round++)
                for (uint32_t way = 0; way < COUNT(PER_FLUSH); way++) times[way][round] = measure(kind, pairs, PER_FLUSH[way]);
            for (uint32_t way = 0; way < COUNT(PER_FLUSH); way++) {
                qsort(times[way], rounds, sizeof(double), compare);
                medians[way] = times[way][rounds / 2];
            }
            printf("%-20s %-12s %6.0f %34.0f %9.0f %10.0f\n", KINDS[kind], PLACES[places], medians[0],
                medians[1] - medians[0], medians[2] - medians[0], medians[3] - medians[0]);
        }
    }
    list_destroy(&list);
    layer_close();
    return 0;
}
