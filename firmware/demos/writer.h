/* Stores a new value through one alias and loads it through another. */
#include "demo.h"

#define ROUNDS 1000

static uint32_t frame[PAGE_WORDS] SC_PAGE_ALIGNED;

SC_INLINE int write_then_read(unsigned pages_apart)
{
    sc_mmu_enable();

    volatile uint32_t *a = sc_alias(ALIAS(0), frame, sizeof frame);
    volatile uint32_t *b = sc_alias(ALIAS(pages_apart), frame, sizeof frame);
    struct tally tally = {0};

    begin_with_empty_caches();
    for (uint32_t round = 1; round <= ROUNDS; round++) {
        *a = round;
        check(&tally, *b, round);
    }
    sc_roi_end();
    return report(tally);
}
