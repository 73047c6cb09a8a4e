/* Cores take turns to add to counters of their own, which lie 16 bytes apart. Afterwards each core
 * reads them all. */
#include "parallel.h"

static struct {
    volatile uint32_t value;
} __attribute__((aligned(16))) counters[LONGEST_LINE / 16] __attribute__((aligned(LONGEST_LINE)));

static struct line turn;

static void count_up(unsigned core)
{
    unsigned count = sc_core_count();
    struct tally tally = {0};

    sc_flush_caches();
    begin_together(core, count);
    for (uint32_t mine = core; mine < ROUNDS * count; mine += count) {
        while (in_memory(&turn.word) != mine)
            continue;
        counters[core].value++;
        sc_store_physical((uintptr_t)&turn.word, mine + 1);
    }
    end_together(core, count);

    for (unsigned other = 0; other < count; other++)
        check(&tally, counters[other].value, ROUNDS);
    results[core].tally = tally;
}

int main(void)
{
    sc_mmu_enable();
    return report(run_on(sc_core_count(), count_up));
}
