#include "layer.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { LAYOUT_64KB_UNDEFINED_SWIZZLE = 2 };

static d3dcopy_device *copier;
// It guards the next two, and the queue.
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Resource *resources;
static VkDeviceSize arena_used = DESCRIPTOR_BYTES;

static VkResult allocate(void *user, d3dcopy_allocation *allocation) {
    (void)user;
    return gpu_allocate(allocation->requirements, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT, &allocation->memory);
}

static void release(void *user, const d3dcopy_allocation *allocation) {
    (void)user;
    vkFreeMemory(gpu.device, allocation->memory, NULL);
}

static void log_message(void *user, uint32_t level, const char *message) {
    fprintf(user, "%s: %s\n", level == D3DCOPY_LOG_ERROR ? "error" : "warning", message);
}

void layer_open(void) {
    gpu_open();
    d3dcopy_device_info info = SIZED(device_info,
        .features = gpu.has_bc ? D3DCOPY_FEATURE_TEXTURE_COMPRESSION_BC : 0,
        .get_instance_proc_addr = vkGetInstanceProcAddr,
        .instance = gpu.instance, .physical_device = gpu.physical, .device = gpu.device,
        .user = stderr, .allocate = allocate, .release = release, .log = log_message);
    TRY(d3dcopy_create_device(&info, &copier));
}

void layer_close(void) {
    for (Resource *next; resources; free(resources), resources = next) {
        vkDestroyImage(gpu.device, resources->operand.images[0], NULL);
        if (resources->owns_memory) vkFreeMemory(gpu.device, resources->memory, NULL);
        next = resources->next;
    }
    d3dcopy_destroy_device(copier);
    gpu_close();
}

static Resource *new_resource(d3dcopy_resource_desc desc) {
    Resource *resource = malloc(sizeof *resource);
    if (!resource) fail("out of memory");
    pthread_mutex_lock(&lock);
    *resource = (Resource){.desc = desc, .operand = SIZED(operand, .desc = &resource->desc), .next = resources};
    resources = resource;
    pthread_mutex_unlock(&lock);
    return resource;
}

Resource *create_buffer(d3dcopy_resource_desc desc) {
    Resource *buffer = new_resource(desc);
    buffer->operand.buffer = gpu.arena;
    buffer->operand.buffer_usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT;
    rename_buffer(buffer);
    return buffer;
}

void rename_buffer(Resource *buffer) {
    pthread_mutex_lock(&lock);
    buffer->operand.offset = arena_used;
    arena_used += (buffer->desc.width + 15) / 16 * 16;
    if (arena_used > ARENA_SIZE) fail("the arena is full");
    pthread_mutex_unlock(&lock);
}

uint8_t *bytes_of(const Resource *buffer) {
    return gpu.mapped + buffer->operand.offset;
}

static void bind_all_tiles(const Resource *texture) {
    VkSparseImageMemoryBind tiles = {{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0}, .extent = texture->image.extent, texture->memory};
    VkSparseImageMemoryBindInfo image = {texture->operand.images[0], 1, &tiles};
    VkBindSparseInfo info = {VK_STRUCTURE_TYPE_BIND_SPARSE_INFO, .imageBindCount = 1, .pImageBinds = &image};
    pthread_mutex_lock(&lock);
    VK(vkQueueBindSparse(gpu.queue, 1, &info, VK_NULL_HANDLE));
    VK(vkQueueWaitIdle(gpu.queue));
    pthread_mutex_unlock(&lock);
}

Resource *create_texture(d3dcopy_resource_desc desc, VkFormat format, VkImageUsageFlags transfers, const Resource *alias) {
    Resource *texture = new_resource(desc);
    d3dcopy_image_info *it = &texture->image;
    it->size = sizeof *it;
    TRY(d3dcopy_get_image_info(copier, &desc, 1, &format, 0, it));
    // That would suit every call. This layer knows that the texture is copied in only some directions.
    it->usage = (it->usage & ~(VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT)) | transfers;
    bool is_sparse = desc.layout == LAYOUT_64KB_UNDEFINED_SWIZZLE;
    if (is_sparse) it->flags |= VK_IMAGE_CREATE_SPARSE_BINDING_BIT | VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT;

    VkImageFormatListCreateInfo list = {
        VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, NULL, it->view_format_count, it->view_formats};
    VkImageCreateInfo info = {
        VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO, &list, it->flags, it->image_type, it->format, it->extent, it->mip_levels,
        it->array_layers, it->samples, .usage = it->usage, .sharingMode = VK_SHARING_MODE_EXCLUSIVE};
    VkImage image;
    VK(vkCreateImage(gpu.device, &info, NULL, &image));
    texture->operand = SIZED(operand,
        .desc = &texture->desc, .images = {image}, .formats = {format}, .image_usage = it->usage, .image_flags = it->flags,
        .view_format_count = it->view_format_count, .view_formats = it->view_formats, .layout = VK_IMAGE_LAYOUT_GENERAL);

    VkMemoryRequirements needed;
    vkGetImageMemoryRequirements(gpu.device, image, &needed);
    texture->owns_memory = !alias;
    if (alias) texture->memory = alias->memory;
    else VK(gpu_allocate(needed, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT, &texture->memory));
    if (is_sparse) bind_all_tiles(texture);
    else VK(vkBindImageMemory(gpu.device, image, texture->memory, 0));
    return texture;
}

void list_create(List *list) {
    VkCommandPoolCreateInfo pool = {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, .queueFamilyIndex = gpu.family};
    VK(vkCreateCommandPool(gpu.device, &pool, NULL, &list->pool));
    VkCommandBufferAllocateInfo one = {
        VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = list->pool, .commandBufferCount = 1};
    VK(vkAllocateCommandBuffers(gpu.device, &one, &list->commands));
    d3dcopy_rules rules = SIZED(rules, .validation = D3DCOPY_COMPATIBLE, .unrestricted_pitch = 1);
    TRY(d3dcopy_create_recorder(copier, &rules, &list->recorder));
}

void list_destroy(List *list) {
    vkDestroyCommandPool(gpu.device, list->pool, NULL);
    d3dcopy_destroy_recorder(list->recorder);
}

void list_reset(List *list) {
    VK(vkResetCommandPool(gpu.device, list->pool, 0));
    TRY(d3dcopy_reset_recorder(list->recorder));
    VkCommandBufferBeginInfo info = {.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    VK(vkBeginCommandBuffer(list->commands, &info));
    TRY(d3dcopy_begin(list->recorder, list->commands, gpu.family));
    list->done = list->ready = list->held = (Scope){0, 0};
    gpu_bind_descriptors(list->commands, VK_PIPELINE_BIND_POINT_COMPUTE);
    gpu_bind_descriptors(list->commands, VK_PIPELINE_BIND_POINT_GRAPHICS);
}

static Scope both(Scope a, Scope b) {
    return (Scope){a.stages | b.stages, a.access | b.access};
}

static void flush(List *list) {
    uint32_t disturbed;
    TRY(d3dcopy_flush(list->recorder, &disturbed));
    if (disturbed & D3DCOPY_DISTURBED_COMPUTE) gpu_bind_descriptors(list->commands, VK_PIPELINE_BIND_POINT_COMPUTE);
    if (disturbed & D3DCOPY_DISTURBED_GRAPHICS) gpu_bind_descriptors(list->commands, VK_PIPELINE_BIND_POINT_GRAPHICS);
    list->done = both(list->done, list->held);
    list->held = (Scope){0, 0};
}

// Orders all work so far before `next`. A real layer would know which resources need that.
static void barrier(List *list, Scope next) {
    flush(list);
    VkMemoryBarrier2 memory = {
        VK_STRUCTURE_TYPE_MEMORY_BARRIER_2, NULL, list->done.stages, list->done.access, next.stages, next.access};
    VkDependencyInfo info = {VK_STRUCTURE_TYPE_DEPENDENCY_INFO, .memoryBarrierCount = 1, .pMemoryBarriers = &memory};
    if (list->done.stages) vkCmdPipelineBarrier2(list->commands, &info);
    list->ready = next;
}

void list_call(List *list, Resource *dst, Resource *src, d3dcopy_call call) {
    call.dst = &dst->operand;
    call.src = src ? &src->operand : NULL;
    d3dcopy_needs needs = {.size = sizeof needs};
    TRY(d3dcopy_get_needs(list->recorder, &call, &needs));
    Scope scope = {needs.dst_stages | needs.src_stages, needs.dst_access | needs.src_access};
    // The recorder orders the calls between two flushes itself, so only the work before them counts.
    bool is_ready = !(scope.stages & ~list->ready.stages) && !(scope.access & ~list->ready.access);
    if (list->done.stages && !is_ready) barrier(list, scope);
    TRY(d3dcopy_record(list->recorder, &call));
    list->held = both(list->held, scope);
}

static const Scope EVERYTHING = {
    VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT, VK_ACCESS_2_MEMORY_READ_BIT | VK_ACCESS_2_MEMORY_WRITE_BIT};

void list_activate(List *list, Resource *texture) {
    barrier(list, EVERYTHING);
    bool is_depth = texture->image.format == VK_FORMAT_D32_SFLOAT_S8_UINT;
    VkImageMemoryBarrier2 image = {
        VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER_2, NULL, EVERYTHING.stages, EVERYTHING.access, EVERYTHING.stages,
        EVERYTHING.access, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL, VK_QUEUE_FAMILY_IGNORED,
        VK_QUEUE_FAMILY_IGNORED, texture->operand.images[0],
        {is_depth ? VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT : VK_IMAGE_ASPECT_COLOR_BIT, 0,
         VK_REMAINING_MIP_LEVELS, 0, VK_REMAINING_ARRAY_LAYERS}};
    VkDependencyInfo info = {VK_STRUCTURE_TYPE_DEPENDENCY_INFO, .imageMemoryBarrierCount = 1, .pImageMemoryBarriers = &image};
    vkCmdPipelineBarrier2(list->commands, &info);
}

void list_fill(List *list, Resource *buffer, uint32_t word) {
    Scope fill = {VK_PIPELINE_STAGE_2_ALL_TRANSFER_BIT, VK_ACCESS_2_TRANSFER_WRITE_BIT};
    barrier(list, fill);
    vkCmdFillBuffer(list->commands, gpu.arena, buffer->operand.offset, buffer->desc.width, word);
    list->done = both(list->done, fill);
    list->ready = (Scope){0, 0};
}

void list_close(List *list) {
    barrier(list, both(EVERYTHING, (Scope){VK_PIPELINE_STAGE_2_HOST_BIT, VK_ACCESS_2_HOST_READ_BIT}));
    VK(vkEndCommandBuffer(list->commands));
}

void list_execute(const List *list) {
    VkSubmitInfo info = {VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &list->commands};
    pthread_mutex_lock(&lock);
    VK(vkQueueSubmit(gpu.queue, 1, &info, VK_NULL_HANDLE));
    VK(vkQueueWaitIdle(gpu.queue));
    pthread_mutex_unlock(&lock);
}
