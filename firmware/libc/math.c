/* Each of these is one instruction. */
#include "runtime.h"
#include <math.h>

WEAK double fabs(double x)
{
    return __builtin_fabs(x);
}

WEAK float fabsf(float x)
{
    return __builtin_fabsf(x);
}

WEAK double sqrt(double x)
{
    return __builtin_sqrt(x);
}

WEAK float sqrtf(float x)
{
    return __builtin_sqrtf(x);
}
