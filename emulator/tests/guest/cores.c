/* Uses the runtime from every processor at once: atomics, the heap, printf and IPIs. */
#include <sparcache.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

static atomic_uint total;
static volatile unsigned interrupted[SC_MAX_CPUS];

static void count_and_print(unsigned cpu)
{
    volatile unsigned *mine = malloc(100000);

    for (*mine = 0; *mine < 100; ++*mine)
        total++;
    printf("processor %2u counted to %u\n", cpu, *mine);
    free((void *)mine);
}

static void note_ipi(struct sc_trap *trap)
{
    (void)trap;
    interrupted[sc_cpu()]++;
}

/* An interrupt goes once round all the processors. */
static void pass_on(unsigned cpu)
{
    unsigned next = (cpu + 1) % sc_cpu_count();

    sc_on_interrupt(SC_LEVEL_IPI, note_ipi);
    if (cpu == 0)
        sc_send_ipi(next);
    while (!interrupted[cpu])
        continue;
    if (cpu != 0)
        sc_send_ipi(next);
}

int main(void)
{
    unsigned count = sc_cpu_count(), ipis = 0;

    sc_run_parallel(count, count_and_print);
    sc_run_parallel(count, pass_on);
    for (unsigned cpu = 0; cpu < count; cpu++)
        ipis += interrupted[cpu];
    printf("total %u, %u IPIs\n", total, ipis);
}
