/* Calls one function through two addresses in turn. */
#include "demo.h"

#define ROUNDS 1000

typedef uint32_t function(uint32_t);

/* Each of these fits in one 64-byte line, at a page offset of its own: they never conflict. */
#define ONE_LINE __attribute__((noipa, aligned(64)))

ONE_LINE static uint32_t increment(uint32_t x)
{
    return x + 1;
}

ONE_LINE static uint32_t call_both(function *a, function *b)
{
    uint32_t calls = 0;

    sc_roi_begin();
    for (int round = 0; round < ROUNDS; round++)
        calls = b(a(calls));
    sc_roi_end();
    return calls;
}

int main(void)
{
    sc_mmu_enable();

    function *a = sc_alias(ALIAS(0), increment, 64);
    function *b = sc_alias(ALIAS(1), increment, 64);

    sc_flush_caches();

    uint32_t calls = call_both(a, b);

    printf("calls counted: %u of %u\n", calls, 2 * ROUNDS);
    return calls != 2 * ROUNDS;
}
