// Preloaded, makes a Linux process see what ILGPU takes for WSL: Microsoft's name in /proc/version, and the folder of its drivers.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

// The folder WSL_SHIM stands for that of the drivers, and its file version for the kernel's.
static const char *seen(const char *path) {
    static char version[4096];
    if (!strcmp(path, "/proc/version")) return strcat(strcpy(version, getenv("WSL_SHIM")), "/version");
    return strcmp(path, "/usr/lib/wsl/lib") ? path : getenv("WSL_SHIM");
}

int open64(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int mode = va_arg(rest, int);
    va_end(rest);
    return ((int (*)(const char *, int, int))dlsym(RTLD_NEXT, "open64"))(seen(path), flags, mode);
}

int stat64(const char *path, struct stat64 *found) {
    return ((int (*)(const char *, struct stat64 *))dlsym(RTLD_NEXT, "stat64"))(seen(path), found);
}

// What programs built for glibc before 2.33 call.
int __xstat64(int version, const char *path, struct stat64 *found) { return stat64(path, found); }
