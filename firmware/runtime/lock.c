/* Spin locks. */
#include "runtime.h"

/* Waiting on the cached copy spares the bus. Asking memory now and then keeps the lock working
 * where caches are not coherent. */
#define CACHED_POLLS 64

void sc_lock(sc_spinlock *lock)
{
    while (!sc_try_lock(lock))
        for (int polls = 0; polls < CACHED_POLLS && *lock; polls++)
            continue;
}

unsigned __sc_acquire(sc_spinlock *lock)
{
    unsigned pil = sc_set_pil(15);

    sc_lock(lock);
    return pil;
}

void __sc_release(sc_spinlock *lock, unsigned pil)
{
    sc_unlock(lock);
    sc_set_pil(pil);
}
