/* The one process: its heap and its end. */
#include "system.h"
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

WEAK void *_sbrk(ptrdiff_t increment)
{
    void *old_end = sc_sbrk(increment);

    if (old_end == (void *)-1)
        errno = ENOMEM;
    return old_end;
}
POSIX_NAME(sbrk);

/* newlib builds aligned_alloc on this, and leaves it to the system. */
WEAK int posix_memalign(void **result, size_t alignment, size_t size)
{
    if (alignment < sizeof(void *) || (alignment & (alignment - 1)))
        return EINVAL;
    void *block = memalign(alignment, size);
    if (!block)
        return ENOMEM;
    *result = block;
    return 0;
}

WEAK pid_t _getpid(void)
{
    return 1;
}
POSIX_NAME(getpid);

/* Where a signal with no handler ends up, abort()'s included. The status is a shell's. */
WEAK int _kill(pid_t process, int signal)
{
    if (process != _getpid())
        return fail(ESRCH);
    if (signal)
        sc_exit(128 + signal);
    return 0;
}
POSIX_NAME(kill);
