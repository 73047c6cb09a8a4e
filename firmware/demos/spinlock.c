/* Every processor adds to one counter under one lock, and reaches both through its own alias. */
#include "parallel.h"

static struct shared {
    sc_spinlock lock;
    volatile uint32_t counter;
} SC_PAGE_ALIGNED shared;

static void count_up(unsigned cpu)
{
    struct shared *mine = (struct shared *)ALIAS(cpu);
    unsigned count = sc_cpu_count();
    struct tally tally = {0};

    (void)mine->counter; /* every cache starts with a copy */
    begin_together(cpu, count);
    for (int round = 0; round < ROUNDS; round++) {
        sc_lock(&mine->lock);

        uint32_t seen = mine->counter;

        check(&tally, seen, in_memory(&shared.counter));
        mine->counter = seen + 1;
        sc_unlock(&mine->lock);
    }
    end_together(cpu, count);
    results[cpu].tally = tally;
}

int main(void)
{
    unsigned count = sc_cpu_count();

    sc_mmu_enable();
    for (unsigned cpu = 0; cpu < count; cpu++)
        sc_alias(ALIAS(cpu), &shared, sizeof shared);

    struct tally tally = run_on(count, count_up);
    uint32_t total = in_memory(&shared.counter);

    printf("counter: %u of %u\n", total, count * ROUNDS);
    return report(tally) || total != count * ROUNDS;
}
