/* Two contexts keep different counters at the same virtual address, and take turns to count. */
#include "demo.h"

#define ROUNDS 1000
#define FIRST_COUNT(context) (1000000 * (context))

static uint32_t frames[2][PAGE_WORDS] SC_PAGE_ALIGNED;

int main(void)
{
    volatile uint32_t *counter = (uint32_t *)ALIAS(0);
    struct tally tally = {0};

    sc_mmu_enable();
    for (unsigned context = 1; context <= 2; context++) {
        sc_set_context(context);
        sc_alias(ALIAS(0), frames[context - 1], SC_PAGE_SIZE);
        *counter = FIRST_COUNT(context);
    }

    begin_with_empty_caches();
    for (uint32_t round = 0; round < ROUNDS; round++) {
        for (unsigned context = 1; context <= 2; context++) {
            /* sc_set_context() would bring its own data into the cache. */
            sc_store_asi(SC_MMU_CONTEXT, SC_ASI_MMU, context);

            uint32_t count = *counter;

            check(&tally, count, FIRST_COUNT(context) + round);
            *counter = count + 1;
        }
    }
    sc_roi_end();
    return report(tally);
}
