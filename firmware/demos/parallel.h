/* What the multi-core demos share. They keep in step through uncached words, which work without
 * the RLUT and add nothing to the hits and misses. */
#include "demo.h"

#define ROUNDS 100
#define LONGEST_LINE 256

/* A word with a cache line to itself. */
struct line {
    volatile uint32_t word;
} __attribute__((aligned(LONGEST_LINE)));

static struct line arrivals[SC_MAX_CPUS];
static struct {
    struct tally tally;
} __attribute__((aligned(LONGEST_LINE))) results[SC_MAX_CPUS];

SC_INLINE uint32_t in_memory(const volatile uint32_t *word)
{
    return sc_load_physical((uintptr_t)word);
}

/* Waits until all `count` processors have come this far. */
SC_INLINE void barrier(unsigned cpu, unsigned count)
{
    uint32_t arrival = in_memory(&arrivals[cpu].word) + 1;

    sc_store_physical((uintptr_t)&arrivals[cpu].word, arrival);
    for (unsigned other = 0; other < count; other++)
        while (in_memory(&arrivals[other].word) < arrival)
            continue;
}

SC_INLINE void begin_together(unsigned cpu, unsigned count)
{
    barrier(cpu, count);
    if (cpu == 0)
        sc_roi_begin();
    barrier(cpu, count);
}

SC_INLINE void end_together(unsigned cpu, unsigned count)
{
    barrier(cpu, count);
    if (cpu == 0)
        sc_roi_end();
    barrier(cpu, count);
}

/* Runs a job on `count` processors, and adds up the tallies that they leave in `results`. */
static struct tally run_on(unsigned count, void (*job)(unsigned cpu))
{
    struct tally total = {0};

    printf("processors: %u\n", count);
    sc_run_parallel(count, job);
    sc_flush_caches(); /* or, with no RLUT, the results themselves could be stale */
    for (unsigned cpu = 0; cpu < count; cpu++) {
        struct tally tally = results[cpu].tally;

        if (!total.stale) {
            total.first_seen = tally.first_seen;
            total.first_expected = tally.first_expected;
        }
        total.reads += tally.reads;
        total.stale += tally.stale;
    }
    return total;
}
