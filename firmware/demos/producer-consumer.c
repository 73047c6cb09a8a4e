/* Core 0 publishes messages, and every other core reads and acknowledges each one. A lone core
 * plays both parts. */
#include "parallel.h"

#define MAX_CORES 8
#define MESSAGE(round) (1000 + (round))

/* Within one page, so that no two of these lines conflict. */
static struct {
    struct line message, published, acknowledged[MAX_CORES];
} SC_PAGE_ALIGNED channel;

/* Spins on the cached word. If memory had the value first and the cache still lacks it, the cache
 * is stale and waiting longer is no use. */
SC_INLINE void await(struct tally *tally, struct line *line, uint32_t wanted)
{
    uint32_t truth, seen;

    do {
        truth = in_memory(&line->word);
        seen = line->word;
    } while (seen != wanted && truth != wanted);
    check(tally, seen, wanted);
}

static void communicate(unsigned core)
{
    unsigned count = sc_core_count(), first_consumer = count > 1;
    struct tally tally = {0};

    /* Each cache starts with the lines that its core will use. */
    (void)channel.message.word;
    (void)channel.published.word;
    for (unsigned other = 0; other < count; other++)
        if (core == 0 || core == other)
            (void)channel.acknowledged[other].word;

    begin_together(core, count);
    for (uint32_t round = 1; round <= ROUNDS; round++) {
        if (core == 0) {
            channel.message.word = MESSAGE(round);
            channel.published.word = round;
        }
        if (core >= first_consumer) {
            await(&tally, &channel.published, round);
            check(&tally, channel.message.word, MESSAGE(round));
            channel.acknowledged[core].word = round;
        }
        if (core == 0)
            for (unsigned other = first_consumer; other < count; other++)
                await(&tally, &channel.acknowledged[other], round);
    }
    end_together(core, count);
    results[core].tally = tally;
}

int main(void)
{
    sc_mmu_enable();
    return report(run_on(sc_core_count(), communicate));
}
