/* A libOpenCL.so that passes everything on to the real loader, but answers as other devices do. Each variable turns on one trait.

   SHIM_OLD        The device has OpenCL 1.2.
   SHIM_GPU        It calls itself a GPU.
   SHIM_GROUP      A kernel's groups may have this many threads, which is fewer than the device's.
   SHIM_BUFFER     A buffer may have this many bytes.
   SHIM_NO_BUILD   Its compiler refuses every kernel but ILGPU's own probe.
   SHIM_NO_LAUNCH  Every launch fails. */
#define CL_TARGET_OPENCL_VERSION 300
#include <CL/cl.h>
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#define REAL(name) ((__typeof__(&name))dlsym(dlopen("libOpenCL.so.1", RTLD_NOW), #name))

static size_t limit(const char *name) { return getenv(name) ? strtoull(getenv(name), NULL, 10) : 0; }

static cl_int answer(const void *value, size_t size, size_t room, void *to, size_t *written) {
    if (written) *written = size;
    if (to) memcpy(to, value, size < room ? size : room);
    return CL_SUCCESS;
}

cl_int clGetDeviceInfo(cl_device_id device, cl_device_info name, size_t room, void *to, size_t *written) {
    cl_device_type gpu = CL_DEVICE_TYPE_GPU;
    cl_ulong bytes = limit("SHIM_BUFFER");
    if (name == CL_DEVICE_TYPE && getenv("SHIM_GPU")) return answer(&gpu, sizeof gpu, room, to, written);
    if (name == CL_DEVICE_MAX_MEM_ALLOC_SIZE && bytes) return answer(&bytes, sizeof bytes, room, to, written);
    if (name == CL_DEVICE_VERSION && getenv("SHIM_OLD")) return answer("OpenCL 1.2 ", 12, room, to, written);
    if (name == CL_DEVICE_OPENCL_C_VERSION && getenv("SHIM_OLD")) return answer("OpenCL C 1.2 ", 14, room, to, written);
    return REAL(clGetDeviceInfo)(device, name, room, to, written);
}

cl_int clGetKernelWorkGroupInfo(cl_kernel kernel, cl_device_id device, cl_kernel_work_group_info name, size_t room, void *to,
                                size_t *written) {
    size_t threads = limit("SHIM_GROUP");
    if (name == CL_KERNEL_WORK_GROUP_SIZE && threads) return answer(&threads, sizeof threads, room, to, written);
    return REAL(clGetKernelWorkGroupInfo)(kernel, device, name, room, to, written);
}

cl_int clEnqueueNDRangeKernel(cl_command_queue queue, cl_kernel kernel, cl_uint dimensions, const size_t *offset, const size_t *all,
                              const size_t *group, cl_uint waits, const cl_event *events, cl_event *event) {
    if (getenv("SHIM_NO_LAUNCH")) return CL_OUT_OF_RESOURCES;
    if (limit("SHIM_GROUP") && group[0] > limit("SHIM_GROUP")) return CL_INVALID_WORK_GROUP_SIZE;
    return REAL(clEnqueueNDRangeKernel)(queue, kernel, dimensions, offset, all, group, waits, events, event);
}

/* PoCL knows OpenCL 2's barrier in every version, so the old device's compiler is made to look for another. */
cl_program clCreateProgramWithSource(cl_context context, cl_uint count, const char **sources, const size_t *lengths, cl_int *error) {
    int refused = getenv("SHIM_NO_BUILD") && strstr(sources[0], "Kernel_");
    const char *before = refused                 ? "#error the shim refuses this kernel\n"
                         : getenv("SHIM_OLD")    ? "#undef work_group_barrier\n#define work_group_barrier no_such_function\n"
                                                 : "";
    const char *both[] = {before, sources[0]};
    size_t sizes[] = {0, lengths ? lengths[0] : 0};
    (void)count;
    return REAL(clCreateProgramWithSource)(context, 2, both, sizes, error);
}
