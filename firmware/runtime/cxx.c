/* What compiled C++ calls, by the Itanium ABI. It is C, so that the runtime needs no g++. */
#include "runtime.h"

WEAK void *__dso_handle;

WEAK void __cxa_pure_virtual(void)
{
    __sc_panic("a pure virtual function was called");
}

WEAK void __cxa_deleted_virtual(void)
{
    __sc_panic("a deleted virtual function was called");
}

WEAK void __cxa_throw_bad_array_new_length(void)
{
    __sc_panic("new: the array's length is negative or too large");
}

/* A local static is built once, by whichever processor comes first. */
struct guard {
    volatile uint8_t is_built, is_claimed;
};

WEAK int __cxa_guard_acquire(struct guard *guard)
{
    if (!__atomic_test_and_set(&guard->is_claimed, __ATOMIC_ACQUIRE))
        return 1;
    while (!guard->is_built)
        continue;
    return 0;
}

WEAK void __cxa_guard_release(struct guard *guard)
{
    __atomic_store_n(&guard->is_built, 1, __ATOMIC_RELEASE);
}
