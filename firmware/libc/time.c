/* Modelled time. */
#include "runtime.h"
#include <time.h>

WEAK clock_t clock(void)
{
    return sc_cycles() / (SC_CLOCK_HZ / CLOCKS_PER_SEC);
}

WEAK time_t time(time_t *result)
{
    time_t now = sc_cycles() / SC_CLOCK_HZ;

    if (result)
        *result = now;
    return now;
}
