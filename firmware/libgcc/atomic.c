/* What <stdatomic.h> and the __sync built-ins call. V8 has no compare-and-swap, so one lock guards
 * every read-modify-write. */
#include "runtime.h"

static sc_spinlock lock;

/* The names are GCC's built-ins, which C may not define, so each is given as an assembler label. */
#define DEFINE(result, name, parameters)                                                           \
    WEAK result sc##name parameters __asm__(#name);                                                \
    result sc##name parameters

/* Replaces *object, known as `old`, with `next` if `condition` holds. */
#define UPDATE(type, condition, next)                                                              \
    unsigned pil = __sc_acquire(&lock);                                                            \
    type old = *object, new = (next);                                                              \
    if (condition)                                                                                 \
        *object = new;                                                                             \
    __sc_release(&lock, pil)

#define OPERATION(type, size, name, next)                                                          \
    DEFINE(type, __sync_fetch_and_##name##_##size, (volatile type *object, type value))            \
    {                                                                                              \
        UPDATE(type, 1, next);                                                                     \
        return old;                                                                                \
    }                                                                                              \
    DEFINE(type, __sync_##name##_and_fetch_##size, (volatile type *object, type value))            \
    {                                                                                              \
        UPDATE(type, 1, next);                                                                     \
        return new;                                                                                \
    }                                                                                              \
    DEFINE(type, __atomic_fetch_##name##_##size, (volatile type *object, type value))              \
    {                                                                                              \
        return sc__sync_fetch_and_##name##_##size(object, value);                                  \
    }

#define ATOMICS(type, size)                                                                        \
    OPERATION(type, size, add, old + value)                                                        \
    OPERATION(type, size, sub, old - value)                                                        \
    OPERATION(type, size, and, old & value)                                                        \
    OPERATION(type, size, or, old | value)                                                         \
    OPERATION(type, size, xor, old ^ value)                                                        \
    OPERATION(type, size, nand, ~(old & value))                                                    \
    DEFINE(type, __sync_lock_test_and_set_##size, (volatile type *object, type value))             \
    {                                                                                              \
        UPDATE(type, 1, value);                                                                    \
        return old;                                                                                \
    }                                                                                              \
    DEFINE(type, __atomic_exchange_##size, (volatile type *object, type value))                    \
    {                                                                                              \
        return sc__sync_lock_test_and_set_##size(object, value);                                   \
    }                                                                                              \
    DEFINE(type, __sync_val_compare_and_swap_##size, (volatile type *object, type was, type value))\
    {                                                                                              \
        UPDATE(type, old == was, value);                                                           \
        return old;                                                                                \
    }                                                                                              \
    DEFINE(_Bool, __sync_bool_compare_and_swap_##size,                                             \
           (volatile type *object, type was, type value))                                          \
    {                                                                                              \
        return sc__sync_val_compare_and_swap_##size(object, was, value) == was;                    \
    }                                                                                              \
    DEFINE(_Bool, __atomic_compare_exchange_##size, (volatile type *object, type *was, type value))\
    {                                                                                              \
        type expected = *was;                                                                      \
        *was = sc__sync_val_compare_and_swap_##size(object, expected, value);                      \
        return *was == expected;                                                                   \
    }

ATOMICS(uint8_t, 1)
ATOMICS(uint16_t, 2)
ATOMICS(uint32_t, 4)
ATOMICS(uint64_t, 8)

DEFINE(uint64_t, __atomic_load_8, (volatile uint64_t *object))
{
    return sc__sync_val_compare_and_swap_8(object, 0, 0);
}

DEFINE(void, __atomic_store_8, (volatile uint64_t *object, uint64_t value))
{
    sc__sync_lock_test_and_set_8(object, value);
}
