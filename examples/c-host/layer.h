// A small translation layer. It owns every resource, layout and barrier, and hands only its copies to d3dcopy.
#pragma once

#include "gpu.h"

#include <d3dcopy.h>

// A structure of d3dcopy's, with its size set.
#define SIZED(type, ...) ((d3dcopy_##type){.size = sizeof(d3dcopy_##type), __VA_ARGS__})
// Ends the program unless a result of d3dcopy's is D3DCOPY_OK.
#define TRY(call) ((call) ? fail(d3dcopy_error_message()) : (void)0)

typedef struct Resource {
    d3dcopy_resource_desc desc;
    d3dcopy_operand operand;
    d3dcopy_image_info image;
    VkDeviceMemory memory;
    bool owns_memory;
    struct Resource *next;
} Resource;

typedef struct {
    VkPipelineStageFlags2 stages;
    VkAccessFlags2 access;
} Scope;

// A command list with its allocator. One thread records it at a time.
typedef struct {
    VkCommandPool pool;
    VkCommandBuffer commands;
    d3dcopy_recorder *recorder;
    // The work up to the last flush; what a barrier has ordered after that work; and the calls since the flush.
    Scope done, ready, held;
} List;

void layer_open(void);
// Destroys all resources too.
void layer_close(void);

Resource *create_buffer(d3dcopy_resource_desc desc);
// Gives a buffer a new range, as D3D11's Map with DISCARD does.
void rename_buffer(Resource *buffer);
uint8_t *bytes_of(const Resource *buffer);
// `transfers` are the transfer usages that it is to have. It shares the memory of `alias`, unless that is null.
Resource *create_texture(d3dcopy_resource_desc desc, VkFormat format, VkImageUsageFlags transfers, const Resource *alias);

void list_create(List *list);
void list_destroy(List *list);
void list_reset(List *list);
// Hands a texture's memory to it, and puts it in GENERAL, where it stays.
void list_activate(List *list, Resource *texture);
void list_call(List *list, Resource *dst, Resource *src, d3dcopy_call call);
// A command of the layer's own.
void list_fill(List *list, Resource *buffer, uint32_t word);
void list_close(List *list);
void list_execute(const List *list);
