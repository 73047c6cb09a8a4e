/* A one-page ring buffer mapped twice in a row, so that the writer need not split a record that
 * runs over the end. The reader wraps round within the first mapping. */
#include "demo.h"

#define RECORD_WORDS 48 /* three 64-byte lines */
#define RECORDS 640     /* thirty laps */

static uint32_t frame[PAGE_WORDS] SC_PAGE_ALIGNED;

int main(void)
{
    sc_mmu_enable();

    volatile uint32_t *ring = sc_alias(ALIAS(0), frame, sizeof frame);
    struct tally tally = {0};

    sc_alias(ALIAS(1), frame, sizeof frame);
    begin_with_empty_caches();
    for (uint32_t sent = 0; sent < RECORDS * RECORD_WORDS; sent += RECORD_WORDS) {
        volatile uint32_t *record = &ring[sent % PAGE_WORDS];

        for (uint32_t i = 0; i < RECORD_WORDS; i++)
            record[i] = sent + i;
        for (uint32_t i = 0; i < RECORD_WORDS; i++)
            check(&tally, ring[(sent + i) % PAGE_WORDS], sent + i);
    }
    sc_roi_end();
    return report(tally);
}
