/* newlib's locks. They are all one, so no order of taking them can deadlock. */
#include "system.h"
#include <sys/lock.h>

#define NOBODY (~0u)

static sc_spinlock held;
static volatile unsigned owner = NOBODY;
static unsigned depth;

/* Interrupts wait while the lock changes hands, so that a handler can call printf. */
static int try_lock(void)
{
    unsigned pil = sc_set_pil(15);
    int got = owner == sc_cpu() || sc_try_lock(&held);

    if (got) {
        owner = sc_cpu();
        depth++;
    }
    sc_set_pil(pil);
    return got;
}

void __sc_libc_lock(void)
{
    while (!try_lock())
        continue;
}

void __sc_libc_unlock(void)
{
    unsigned pil = sc_set_pil(15);

    if (--depth == 0) {
        owner = NOBODY;
        sc_unlock(&held);
    }
    sc_set_pil(pil);
}

struct __lock {
    char unused;
} __lock___sinit_recursive_mutex, __lock___sfp_recursive_mutex, __lock___atexit_recursive_mutex,
    __lock___at_quick_exit_mutex, __lock___malloc_recursive_mutex, __lock___env_recursive_mutex,
    __lock___tz_mutex, __lock___dd_hash_mutex, __lock___arc4random_mutex;

#define LOCK_FUNCTIONS(kind)                                                                       \
    void __retarget_lock_init##kind(_LOCK_T *lock) {}                                              \
    void __retarget_lock_close##kind(_LOCK_T lock) {}                                              \
    void __retarget_lock_acquire##kind(_LOCK_T lock) { __sc_libc_lock(); }                         \
    int __retarget_lock_try_acquire##kind(_LOCK_T lock) { return try_lock(); }                     \
    void __retarget_lock_release##kind(_LOCK_T lock) { __sc_libc_unlock(); }

LOCK_FUNCTIONS()
LOCK_FUNCTIONS(_recursive)
