/* What the demos share. Each prints lines of the form "label: value".
 *
 * The helpers are inlined, so a region of interest touches no stack and the only lines in the
 * D-cache are those that the demo is about.
 */
#include <sparcache.h>
#include <stdio.h>

/* The nth page of the alias area. Neighbours use different slots of any cache above 4 KB. */
#define ALIAS(n) (SC_ALIAS_BASE + (n) * SC_PAGE_SIZE)

#define PAGE_WORDS (SC_PAGE_SIZE / 4)

struct tally {
    uint32_t reads, stale;
    uint32_t first_seen, first_expected;
};

SC_INLINE void check(struct tally *tally, uint32_t seen, uint32_t expected)
{
    tally->reads++;
    if (seen != expected && tally->stale++ == 0) {
        tally->first_seen = seen;
        tally->first_expected = expected;
    }
}

/* Prints the tally and returns the exit status. */
SC_INLINE int report(struct tally tally)
{
    printf("stale reads: %u of %u\n", tally.stale, tally.reads);
    if (tally.stale)
        printf("first stale read: %u, not %u\n", tally.first_seen, tally.first_expected);
    return tally.stale != 0;
}

SC_INLINE void begin_with_empty_caches(void)
{
    sc_flush_caches();
    sc_roi_begin();
}
