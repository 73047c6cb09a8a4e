/* Four tasks take turns of about 3,000 instructions. Between turns the caches and the TLB are
 * emptied, as Linux empties them at every switch of address space on LEON3. */
#include <stdint.h>

#define TASKS 4
#define TURNS 5000
#define EVENTS_PER_TURN 200
#define BUCKETS 512

struct task {
    uint32_t random, histogram[BUCKETS];
};

struct workspace {
    struct task tasks[TASKS];
};

#include "workload.h"

static uint32_t take_turn(struct task *task)
{
    uint32_t random = task->random, total = 0;

    for (int event = 0; event < EVENTS_PER_TURN; event++)
        total += ++task->histogram[next_random(&random) % BUCKETS];
    task->random = random;
    return total;
}

static uint32_t work(struct workspace *space, uint32_t seed)
{
    uint32_t checksum = 0;

    for (int i = 0; i < TASKS; i++)
        space->tasks[i] = (struct task){.random = next_random(&seed)};
    for (int turn = 0; turn < TURNS; turn++) {
        checksum = mix(checksum, take_turn(&space->tasks[turn % TASKS]));
        sc_flush_caches();
        sc_flush_tlb();
    }
    return checksum;
}
