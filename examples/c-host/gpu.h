// The layer's own Vulkan device. Nothing here knows of d3dcopy.
#pragma once

#define VK_NO_PROTOTYPES
#include <stdbool.h>
#include <vulkan/vulkan_core.h>

#define GPU_FUNCTIONS(X) \
    X(vkEnumeratePhysicalDevices) X(vkEnumerateDeviceExtensionProperties) X(vkGetPhysicalDeviceFeatures) \
    X(vkGetPhysicalDeviceQueueFamilyProperties) X(vkGetPhysicalDeviceMemoryProperties) \
    X(vkGetPhysicalDeviceFormatProperties) X(vkCreateDevice) X(vkDestroyDevice) X(vkDestroyInstance) \
    X(vkGetDeviceQueue) X(vkAllocateMemory) X(vkFreeMemory) X(vkMapMemory) X(vkCreateBuffer) X(vkDestroyBuffer) \
    X(vkGetBufferMemoryRequirements) X(vkBindBufferMemory) X(vkGetBufferDeviceAddress) X(vkCreateImage) \
    X(vkDestroyImage) X(vkGetImageMemoryRequirements) X(vkBindImageMemory) X(vkCreateCommandPool) \
    X(vkDestroyCommandPool) X(vkResetCommandPool) X(vkAllocateCommandBuffers) X(vkBeginCommandBuffer) \
    X(vkEndCommandBuffer) X(vkCmdPipelineBarrier2) X(vkCmdFillBuffer) X(vkQueueSubmit) X(vkQueueBindSparse) \
    X(vkQueueWaitIdle) X(vkCreateDescriptorSetLayout) X(vkDestroyDescriptorSetLayout) X(vkCreatePipelineLayout) \
    X(vkDestroyPipelineLayout) X(vkCmdBindDescriptorBuffersEXT) X(vkCmdSetDescriptorBufferOffsetsEXT)

#define DECLARE(name) extern PFN_##name name;
DECLARE(vkGetInstanceProcAddr)
GPU_FUNCTIONS(DECLARE)
#undef DECLARE

#define COUNT(array) ((uint32_t)(sizeof(array) / sizeof *(array)))
// Ends the program unless a result of Vulkan's is 0.
#define VK(call) ((call) ? fail(#call) : (void)0)

extern struct Gpu {
    VkInstance instance;
    VkPhysicalDevice physical;
    VkDevice device;
    uint32_t family;
    VkQueue queue;
    bool has_bc, has_sparse, has_descriptor_buffers;
    // One buffer, of which every D3D buffer is a range. It holds the descriptors too.
    VkBuffer arena;
    uint8_t *mapped;
} gpu;

#define ARENA_SIZE (4 << 20)
#define DESCRIPTOR_BYTES 4096

void fail(const char *why);
void gpu_open(void);
void gpu_close(void);
bool gpu_can_copy(VkFormat format);
VkResult gpu_allocate(VkMemoryRequirements requirements, VkMemoryPropertyFlags flags, VkDeviceMemory *memory);
void gpu_bind_descriptors(VkCommandBuffer commands, VkPipelineBindPoint point);
