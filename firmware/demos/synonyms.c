/* One word at two addresses. Each round stores through A, then reads through B and A in turn. */
#include "demo.h"

#define ROUNDS 1000
#define READ_PAIRS 4

static uint32_t frame[PAGE_WORDS] SC_PAGE_ALIGNED;

/* A few rounds that are not measured, to show the values themselves. */
static void show(volatile uint32_t *a, volatile uint32_t *b)
{
    uint32_t seen[4];

    sc_flush_caches();
    for (uint32_t i = 0; i < 4; i++) {
        *a = i + 1;
        seen[i] = *b;
    }
    printf("stored through A: 1 2 3 4\n");
    printf("loaded through B: %u %u %u %u\n", seen[0], seen[1], seen[2], seen[3]);
}

int main(void)
{
    sc_mmu_enable();

    volatile uint32_t *a = sc_alias(ALIAS(0), frame, sizeof frame);
    volatile uint32_t *b = sc_alias(ALIAS(1), frame, sizeof frame);
    struct tally tally = {0};

    show(a, b);
    begin_with_empty_caches();
    for (uint32_t round = 1; round <= ROUNDS; round++) {
        *a = round;
        for (int pair = 0; pair < READ_PAIRS; pair++) {
            check(&tally, *b, round);
            check(&tally, *a, round);
        }
    }
    sc_roi_end();
    return report(tally);
}
