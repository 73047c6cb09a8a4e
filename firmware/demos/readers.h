/* Reads one word through each of several aliases in turn, and never writes it. */
#include "demo.h"

#define ROUNDS 1000
#define VALUE 42

static uint32_t frame[PAGE_WORDS] SC_PAGE_ALIGNED;

SC_INLINE int read_through(unsigned aliases)
{
    struct tally tally = {0};

    frame[0] = VALUE;
    sc_mmu_enable();
    for (unsigned n = 0; n < aliases; n++)
        sc_alias(ALIAS(n), frame, sizeof frame);

    begin_with_empty_caches();
    for (int round = 0; round < ROUNDS; round++)
        for (unsigned n = 0; n < aliases; n++)
            check(&tally, *(volatile uint32_t *)ALIAS(n), VALUE);
    sc_roi_end();
    return report(tally);
}
