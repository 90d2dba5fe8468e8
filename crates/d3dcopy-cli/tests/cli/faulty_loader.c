/* Stands in for the Vulkan loader as a driver with two bugs: it hangs on a 1D image, and crashes on a 3D one. */
#include <dlfcn.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

struct image_info { int structure_type; const void *next; unsigned flags; int image_type; };
typedef void *(*lookup)(void *object, const char *name);

static lookup real_device_lookup;
static int (*real_create_image)(void *, const struct image_info *, const void *, void *);

static int create_image(void *device, const struct image_info *info, const void *allocator, void *image) {
    while (info->image_type == 0) pause();
    if (info->image_type == 2) {
        fputs("last words: <a href=\"x\">&\001]]>\n", stderr);
        signal(SIGSEGV, SIG_DFL);
        raise(SIGSEGV);
    }
    return real_create_image(device, info, allocator, image);
}

static void *device_lookup(void *device, const char *name) {
    void *function = real_device_lookup(device, name);
    if (strcmp(name, "vkCreateImage") != 0) return function;
    real_create_image = function;
    return create_image;
}

void *vkGetInstanceProcAddr(void *instance, const char *name) {
    lookup real = dlsym(dlopen(REAL_LOADER, RTLD_NOW), "vkGetInstanceProcAddr");
    void *function = real(instance, name);
    if (strcmp(name, "vkGetDeviceProcAddr") != 0) return function;
    real_device_lookup = function;
    return device_lookup;
}
