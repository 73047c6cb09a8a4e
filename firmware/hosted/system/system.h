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

/* Reads standard input, as far as the end of a line. */
int __sc_read_console(char *bytes, size_t count);

/* The one recursive lock that lets processors share the C library. */
void __sc_libc_lock(void);
void __sc_libc_unlock(void);

#endif
