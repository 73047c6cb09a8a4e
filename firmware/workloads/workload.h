/* The frame around a workload, which defines `struct workspace` and then includes this.
 *
 *   -DSCALE=n    repeat the work n times
 *   -DCORES=n    do the same work on n cores, each in its own workspace
 *   -DUNCACHED   leave the caches off
 */
#include <assert.h>
#include <sparcache.h>
#include <stdio.h>

#ifndef SCALE
#define SCALE 1
#endif
#ifndef CORES
#define CORES 1
#endif

/* Does the work once, on input made from the seed, and returns a checksum of the result. */
static uint32_t work(struct workspace *space, uint32_t seed);

/* Marsaglia's xorshift. The state must not be 0. */
static inline uint32_t next_random(uint32_t *state)
{
    *state ^= *state << 13;
    *state ^= *state >> 17;
    return *state ^= *state << 5;
}

static inline uint32_t mix(uint32_t checksum, uint32_t value)
{
    return (checksum << 5 | checksum >> 27) + value;
}

static struct {
    struct workspace space;
    uint32_t checksum;
} SC_PAGE_ALIGNED cores[CORES];

static void run(unsigned core)
{
    uint32_t checksum = 0;

    for (uint32_t round = 1; round <= SCALE; round++)
        checksum = mix(checksum, work(&cores[core].space, round * 0x9e3779b9));
    cores[core].checksum = checksum;
}

int main(void)
{
#ifdef UNCACHED
    sc_disable_caches();
#endif
    sc_mmu_enable();
#if CORES > 1
    sc_run_parallel(CORES, run);
#else
    run(0);
#endif
    for (unsigned core = 1; core < CORES; core++)
        assert(sc_load_physical((uintptr_t)&cores[core].checksum) == cores[0].checksum);
    printf("checksum: %08x\n", cores[0].checksum);
    return 0;
}
