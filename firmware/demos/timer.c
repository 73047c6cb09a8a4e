/* Waits for timer interrupts, and checks them against the cycle counter. */
#include "demo.h"

#define TICKS 20
#define PERIOD 100000

static volatile unsigned ticks;

static void tick(struct sc_trap *trap)
{
    if (trap->type == SC_TRAP_INTERRUPT(SC_LEVEL_TIMER) && ticks < TICKS)
        ticks++;
}

int main(void)
{
    uint64_t start = sc_cycles();

    sc_roi_begin();
    sc_timer_start(PERIOD, tick);
    while (ticks < TICKS)
        sc_sleep();
    sc_timer_stop();
    sc_roi_end();

    uint32_t period = (sc_cycles() - start) / TICKS;

    printf("interrupts: %u\n", ticks);
    printf("period asked for: %u\n", PERIOD);
    printf("period measured: %u\n", period);
    return period < PERIOD;
}
