#include "gpu.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DEFINE(name) PFN_##name name;
DEFINE(vkGetInstanceProcAddr)
GPU_FUNCTIONS(DEFINE)

struct Gpu gpu;
static VkDeviceMemory arena_memory;
static VkBufferUsageFlags arena_usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT;
static VkDescriptorSetLayout set_layout;
static VkPipelineLayout pipeline_layout;

void fail(const char *why) {
    fprintf(stderr, "failed: %s\n", why);
    // Other threads may be inside Vulkan, so nothing is torn down.
    _Exit(1);
}

static void create_instance(void) {
    void *loader = dlopen("libvulkan.so.1", RTLD_NOW);
    if (!loader) fail("libvulkan.so.1 is missing");
    *(void **)&vkGetInstanceProcAddr = dlsym(loader, "vkGetInstanceProcAddr");
    VkApplicationInfo application = {VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3};
    VkInstanceCreateInfo info = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application};
    VK(((PFN_vkCreateInstance)vkGetInstanceProcAddr(NULL, "vkCreateInstance"))(&info, NULL, &gpu.instance));
#define LOAD(name) name = (PFN_##name)vkGetInstanceProcAddr(gpu.instance, #name);
    GPU_FUNCTIONS(LOAD)
    uint32_t count = 1;
    if (vkEnumeratePhysicalDevices(gpu.instance, &count, &gpu.physical) < 0 || !count) fail("there is no device");
}

static bool has_extension(const char *name) {
    static VkExtensionProperties all[512];
    uint32_t count = COUNT(all);
    vkEnumerateDeviceExtensionProperties(gpu.physical, NULL, &count, all);
    while (count--)
        if (!strcmp(all[count].extensionName, name)) return true;
    return false;
}

// It leaves out separateDepthStencilLayouts.
static void create_device(void) {
    VkQueueFamilyProperties families[16];
    uint32_t count = COUNT(families);
    vkGetPhysicalDeviceQueueFamilyProperties(gpu.physical, &count, families);
    while (gpu.family + 1 < count && !(families[gpu.family].queueFlags & VK_QUEUE_GRAPHICS_BIT)) gpu.family++;

    const char *extension = VK_EXT_DESCRIPTOR_BUFFER_EXTENSION_NAME;
    VkPhysicalDeviceFeatures has;
    vkGetPhysicalDeviceFeatures(gpu.physical, &has);
    gpu.has_bc = has.textureCompressionBC;
    gpu.has_sparse = has.sparseResidencyImage2D && families[gpu.family].queueFlags & VK_QUEUE_SPARSE_BINDING_BIT;
    gpu.has_descriptor_buffers = has_extension(extension);

    VkPhysicalDeviceFeatures core = {
        .textureCompressionBC = gpu.has_bc, .sparseBinding = gpu.has_sparse, .sparseResidencyImage2D = gpu.has_sparse};
    VkPhysicalDeviceDescriptorBufferFeaturesEXT descriptors = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DESCRIPTOR_BUFFER_FEATURES_EXT, .descriptorBuffer = VK_TRUE};
    VkPhysicalDeviceBufferDeviceAddressFeatures addresses = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_BUFFER_DEVICE_ADDRESS_FEATURES, &descriptors, .bufferDeviceAddress = VK_TRUE};
    VkPhysicalDeviceVulkan13Features required = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES, gpu.has_descriptor_buffers ? &addresses : NULL,
        .synchronization2 = VK_TRUE, .dynamicRendering = VK_TRUE};
    VkDeviceQueueCreateInfo queue = {
        VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueFamilyIndex = gpu.family, .queueCount = 1,
        .pQueuePriorities = &(float){1}};
    VkDeviceCreateInfo info = {
        VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, &required, .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue,
        .enabledExtensionCount = gpu.has_descriptor_buffers, .ppEnabledExtensionNames = &extension,
        .pEnabledFeatures = &core};
    VK(vkCreateDevice(gpu.physical, &info, NULL, &gpu.device));
    vkGetDeviceQueue(gpu.device, gpu.family, 0, &gpu.queue);
}

static void create_descriptor_layouts(void) {
    // With VK_SHADER_STAGE_ALL here, lavapipe 25 hangs.
    VkShaderStageFlags stages = VK_SHADER_STAGE_ALL_GRAPHICS | VK_SHADER_STAGE_COMPUTE_BIT;
    VkDescriptorSetLayoutBinding binding = {0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, stages, NULL};
    VkDescriptorSetLayoutCreateInfo set = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, NULL,
        VK_DESCRIPTOR_SET_LAYOUT_CREATE_DESCRIPTOR_BUFFER_BIT_EXT, 1, &binding};
    VK(vkCreateDescriptorSetLayout(gpu.device, &set, NULL, &set_layout));
    VkPipelineLayoutCreateInfo info = {
        VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = &set_layout};
    VK(vkCreatePipelineLayout(gpu.device, &info, NULL, &pipeline_layout));
}

void gpu_open(void) {
    create_instance();
    create_device();
    if (gpu.has_descriptor_buffers) {
        arena_usage |= VK_BUFFER_USAGE_RESOURCE_DESCRIPTOR_BUFFER_BIT_EXT | VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT;
        create_descriptor_layouts();
    }
    VkBufferCreateInfo info = {VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = ARENA_SIZE, .usage = arena_usage};
    VK(vkCreateBuffer(gpu.device, &info, NULL, &gpu.arena));
    VkMemoryRequirements needed;
    vkGetBufferMemoryRequirements(gpu.device, gpu.arena, &needed);
    VK(gpu_allocate(needed, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT, &arena_memory));
    VK(vkBindBufferMemory(gpu.device, gpu.arena, arena_memory, 0));
    VK(vkMapMemory(gpu.device, arena_memory, 0, VK_WHOLE_SIZE, 0, (void **)&gpu.mapped));
}

void gpu_close(void) {
    vkDestroyPipelineLayout(gpu.device, pipeline_layout, NULL);
    vkDestroyDescriptorSetLayout(gpu.device, set_layout, NULL);
    vkDestroyBuffer(gpu.device, gpu.arena, NULL);
    vkFreeMemory(gpu.device, arena_memory, NULL);
    vkDestroyDevice(gpu.device, NULL);
    vkDestroyInstance(gpu.instance, NULL);
}

bool gpu_can_copy(VkFormat format) {
    VkFormatProperties has;
    vkGetPhysicalDeviceFormatProperties(gpu.physical, format, &has);
    return has.optimalTilingFeatures & VK_FORMAT_FEATURE_TRANSFER_DST_BIT;
}

VkResult gpu_allocate(VkMemoryRequirements requirements, VkMemoryPropertyFlags flags, VkDeviceMemory *memory) {
    VkPhysicalDeviceMemoryProperties has;
    vkGetPhysicalDeviceMemoryProperties(gpu.physical, &has);
    VkMemoryAllocateFlagsInfo address = {
        VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO, .flags = VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT};
    for (uint32_t type = 0; type < has.memoryTypeCount; type++) {
        VkMemoryAllocateInfo info = {
            VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, gpu.has_descriptor_buffers ? &address : NULL, requirements.size, type};
        if (requirements.memoryTypeBits >> type & 1 && (has.memoryTypes[type].propertyFlags & flags) == flags)
            return vkAllocateMemory(gpu.device, &info, NULL, memory);
    }
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;
}

void gpu_bind_descriptors(VkCommandBuffer commands, VkPipelineBindPoint point) {
    if (!gpu.has_descriptor_buffers) return;
    VkBufferDeviceAddressInfo info = {VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, NULL, gpu.arena};
    VkDescriptorBufferBindingInfoEXT binding = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_BUFFER_BINDING_INFO_EXT, NULL, vkGetBufferDeviceAddress(gpu.device, &info), arena_usage};
    vkCmdBindDescriptorBuffersEXT(commands, 1, &binding);
    vkCmdSetDescriptorBufferOffsetsEXT(commands, point, pipeline_layout, 0, 1, &(uint32_t){0}, &(VkDeviceSize){0});
}
