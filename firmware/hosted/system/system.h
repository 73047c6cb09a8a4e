#ifndef SYSTEM_H
#define SYSTEM_H

#include <errno.h>
#include <sparcache.h>

/* A program may replace any system call with its own. */
#define WEAK __attribute__((weak))

/* newlib calls _name; this gives programs the POSIX name too. */
#define POSIX_NAME(name) extern __typeof__(name) name __attribute__((weak, alias("_" #name)))

static inline int fail(int error)
{
    errno = error;
    return -1;
}

enum host_call {
    HOST_OPEN = INT32_MIN + 1, /* path, flags: a handle */
    HOST_CLOSE,                /* handle */
    HOST_READ,                 /* handle, bytes, count, position: a count */
    HOST_WRITE,                /* the same */
    HOST_SIZE,                 /* handle: a size */
    HOST_UNLINK,               /* path */
    HOST_RENAME,               /* path, path */
};

/* Fails with ENOSYS without --dir, and where the instruction is only a NOP. */
static inline int ask_host(enum host_call call, uintptr_t a, uintptr_t b, size_t count, size_t at)
{
    register int o0 __asm__("o0") = call;
    register uintptr_t o1 __asm__("o1") = a, o2 __asm__("o2") = b;
    register size_t o3 __asm__("o3") = count, o4 __asm__("o4") = at;

    __asm__ volatile("sethi 0x3f0003, %%g0"
                     : "+r"(o0)
                     : "r"(o1), "r"(o2), "r"(o3), "r"(o4)
                     : "memory");
    return o0 >= 0 ? o0 : fail(o0 == call ? ENOSYS : -o0);
}

/* Reads standard input, as far as the end of a line. */
int __sc_read_console(char *bytes, size_t count);

/* The one recursive lock that lets processors share the C library. */
void __sc_libc_lock(void);
void __sc_libc_unlock(void);

#endif
