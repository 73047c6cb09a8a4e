/* Every processor uses the heap and printf at once. */
#include <sparcache.h>
#include <stdio.h>
#include <stdlib.h>

#define BLOCKS 200

static void job(unsigned cpu)
{
    unsigned *blocks[BLOCKS], lost = 0;

    for (unsigned i = 0; i < BLOCKS; i++) {
        blocks[i] = malloc(4 + i);
        *blocks[i] = cpu * BLOCKS + i;
    }
    for (unsigned i = 0; i < BLOCKS; i++) {
        lost += *blocks[i] != cpu * BLOCKS + i;
        free(blocks[i]);
    }
    printf("processor %u lost %u blocks\n", cpu, lost);
}

int main(void)
{
    sc_run_parallel(sc_cpu_count(), job);
    abort();
}
