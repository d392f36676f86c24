// Stands in for the Vulkan loader, and passes each call on to the real one, at REAL_LOADER.
//
// The device is lost when a wrapped function finds a file of its own name in the working folder.
// From then on they all fail. The format and present mode of a swapchain go to the file `swapchain`.

#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define VK_ERROR_DEVICE_LOST (-4)

// On 64-bit Linux, each argument of these functions is passed as one word, and spare ones are ignored.
typedef uintptr_t Word;
typedef int32_t (*Function)(Word, Word, Word, Word, Word, Word);
typedef void *(*Lookup)(void *, const char *);

// VkSwapchainCreateInfoKHR, as far as it is read.
struct SwapchainInfo {
    uint32_t type;
    void *next;
    uint32_t flags;
    uint64_t surface;
    uint32_t min_images, format, colour_space, width, height, layers, usage, sharing, family_count;
    uint32_t *families;
    uint32_t transform, alpha, present_mode;
};

static Lookup real_device_lookup;
static void *device;
static int is_lost;

static int is_lost_in(const char *name) {
    if (!is_lost && access(name, F_OK) == 0) {
        // The caller is about to free what the real device may still be using.
        ((int32_t (*)(void *))real_device_lookup(device, "vkDeviceWaitIdle"))(device);
        is_lost = 1;
    }
    return is_lost;
}

#define FALLIBLE(X)                                                                       \
    X(vkQueueSubmit) X(vkQueueWaitIdle) X(vkWaitSemaphores) X(vkGetSemaphoreCounterValue) \
    X(vkWaitForFences) X(vkAcquireNextImageKHR) X(vkQueuePresentKHR)

#define DEFINE(name)                                                              \
    static Function real_##name;                                                  \
    static int32_t faulty_##name(Word a, Word b, Word c, Word d, Word e, Word f) { \
        return is_lost_in(#name) ? VK_ERROR_DEVICE_LOST : real_##name(a, b, c, d, e, f); \
    }
FALLIBLE(DEFINE)

static Function real_create_swapchain;

static int32_t create_swapchain(Word owner, struct SwapchainInfo *info, Word allocator, Word out) {
    FILE *log = fopen("swapchain", "w");
    fprintf(log, "%u %u", info->format, info->present_mode);
    fclose(log);
    return real_create_swapchain(owner, (Word)info, allocator, out, 0, 0);
}

static void *device_lookup(void *owner, const char *wanted) {
    void *real = real_device_lookup(device = owner, wanted);
#define REPLACE(name)                 \
    if (strcmp(wanted, #name) == 0) { \
        real_##name = real;           \
        return faulty_##name;         \
    }
    FALLIBLE(REPLACE)
    if (strcmp(wanted, "vkCreateSwapchainKHR") == 0) {
        real_create_swapchain = real;
        return create_swapchain;
    }
    return real;
}

void *vkGetInstanceProcAddr(void *instance, const char *wanted) {
    Lookup lookup = dlsym(dlopen(REAL_LOADER, RTLD_NOW), "vkGetInstanceProcAddr");
    void *real = lookup(instance, wanted);
    if (strcmp(wanted, "vkGetDeviceProcAddr") == 0) {
        real_device_lookup = real;
        return device_lookup;
    }
    return real;
}
