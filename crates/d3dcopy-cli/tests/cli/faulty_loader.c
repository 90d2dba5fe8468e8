/* Stands in for the Vulkan loader as a driver with two bugs: it hangs on a 1D image, and crashes on a 3D one.
 * With FAULT set it fails every case instead, at its first command buffer: "crash" always crashes, and "crash-once"
 * crashes the first process and hangs the later ones. "crash-without-layer" crashes only an instance with no layer. */
#include <dlfcn.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct image_info { int structure_type; const void *next; unsigned flags; int image_type; };
struct instance_info { int structure_type; const void *next; unsigned flags; const void *application; unsigned layers; };
typedef void *(*lookup)(void *object, const char *name);

static lookup real_device_lookup;
static int (*real_create_image)(void *, const struct image_info *, const void *, void *);
static int (*real_create_instance)(const struct instance_info *, const void *, void *);

static void crash(void) {
    signal(SIGSEGV, SIG_DFL);
    raise(SIGSEGV);
}

static void begin_command_buffer(void) {
    if (strcmp(getenv("FAULT"), "crash") == 0 || mkdir("has-crashed", 0700) == 0) crash();
    for (;;) pause();
}

static int create_instance(const struct instance_info *info, const void *allocator, void *instance) {
    if (info->layers == 0) crash();
    return real_create_instance(info, allocator, instance);
}

static int create_image(void *device, const struct image_info *info, const void *allocator, void *image) {
    while (info->image_type == 0) pause();
    if (info->image_type == 2) {
        fputs("last words: <a href=\"x\">&\001]]>\n", stderr);
        crash();
    }
    return real_create_image(device, info, allocator, image);
}

static void *device_lookup(void *device, const char *name) {
    void *function = real_device_lookup(device, name);
    if (getenv("FAULT")) return strcmp(name, "vkBeginCommandBuffer") == 0 ? begin_command_buffer : function;
    if (strcmp(name, "vkCreateImage") != 0) return function;
    real_create_image = function;
    return create_image;
}

void *vkGetInstanceProcAddr(void *instance, const char *name) {
    lookup real = dlsym(dlopen(REAL_LOADER, RTLD_NOW), "vkGetInstanceProcAddr");
    void *function = real(instance, name);
    if (getenv("FAULT") && strcmp(getenv("FAULT"), "crash-without-layer") == 0) {
        if (strcmp(name, "vkCreateInstance") != 0) return function;
        real_create_instance = function;
        return create_instance;
    }
    if (strcmp(name, "vkGetDeviceProcAddr") != 0) return function;
    real_device_lookup = function;
    return device_lookup;
}
