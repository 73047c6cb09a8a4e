/* The heap's extent, and whether memory is cached. */
#include "runtime.h"

/* Only a program that uses the MMU links it. */
#pragma weak __sc_map_heap

uintptr_t __sc_heap_end = (uintptr_t)__heap_start;
uintptr_t __sc_ram_end;
int __sc_caches_disabled;

void *sc_sbrk(ptrdiff_t increment)
{
    static sc_spinlock lock;
    unsigned pil = __sc_acquire(&lock);
    uintptr_t limit = __sc_ram_end ? __sc_ram_end : __sc_board_ram_end(0);
    uintptr_t old_end = __sc_heap_end;
    int64_t new_end = (int64_t)old_end + increment;
    int fits = new_end >= (uintptr_t)__heap_start && new_end <= limit;

    if (fits) {
        if (__sc_map_heap)
            __sc_map_heap(old_end, new_end);
        __sc_heap_end = new_end;
    }
    __sc_release(&lock, pil);
    return fits ? (void *)old_end : (void *)-1;
}

void sc_disable_caches(void)
{
    __sc_caches_disabled = 1;
    __sc_board_set_caches(0);
}
