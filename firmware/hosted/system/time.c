/* Modelled time, which starts at the epoch. */
#include "system.h"
#include <sys/time.h>
#include <sys/times.h>
#include <time.h>
#include <unistd.h>

static struct timespec now(void)
{
    uint64_t cycles = sc_cycles();

    return (struct timespec){cycles / SC_CLOCK_HZ, cycles % SC_CLOCK_HZ * 1000000000 / SC_CLOCK_HZ};
}

WEAK int clock_gettime(clockid_t clock, struct timespec *time)
{
    *time = now();
    return 0;
}

WEAK int _gettimeofday(struct timeval *time, void *zone)
{
    struct timespec exact = now();

    if (time)
        TIMESPEC_TO_TIMEVAL(time, &exact);
    return 0;
}
POSIX_NAME(gettimeofday);

WEAK clock_t _times(struct tms *spent)
{
    clock_t ticks = sc_cycles() / (SC_CLOCK_HZ / CLOCKS_PER_SEC);

    if (spent)
        *spent = (struct tms){.tms_utime = ticks};
    return ticks;
}
POSIX_NAME(times);

static void wait_until(uint64_t cycle)
{
    while (sc_cycles() < cycle)
        continue;
}

WEAK unsigned sleep(unsigned seconds)
{
    wait_until(sc_cycles() + (uint64_t)seconds * SC_CLOCK_HZ);
    return 0;
}

WEAK int usleep(useconds_t microseconds)
{
    wait_until(sc_cycles() + (uint64_t)microseconds * SC_CLOCK_HZ / 1000000);
    return 0;
}
