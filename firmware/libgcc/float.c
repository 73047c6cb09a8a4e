/* Conversions between 64-bit integers and floating point, integer powers and complex arithmetic. */
#include "weak.h"

/* Each half converts exactly, so only the sum rounds. */
WEAK double __floatundidf(uint64_t x)
{
    return (uint32_t)(x >> 32) * 0x1p32 + (uint32_t)x;
}

WEAK double __floatdidf(int64_t x)
{
    return (int32_t)(x >> 32) * 0x1p32 + (uint32_t)x;
}

/* Folds the bits that a double would lose into one that it keeps, to avoid rounding twice. */
static uint64_t sticky(uint64_t x)
{
    return x & 0x7ff ? (x & ~0x7ffull) | 0x800 : x;
}

WEAK float __floatundisf(uint64_t x)
{
    return __floatundidf(x >> 53 ? sticky(x) : x);
}

WEAK float __floatdisf(int64_t x)
{
    return __floatdidf(x >= 1ll << 53 || x <= -(1ll << 53) ? (int64_t)sticky(x) : x);
}

WEAK uint64_t __fixunsdfdi(double x)
{
    uint32_t high = x * 0x1p-32;

    return (uint64_t)high << 32 | (uint32_t)(x - high * 0x1p32);
}

WEAK int64_t __fixdfdi(double x)
{
    return x < 0 ? -__fixunsdfdi(-x) : __fixunsdfdi(x);
}

WEAK uint64_t __fixunssfdi(float x)
{
    return __fixunsdfdi(x);
}

WEAK int64_t __fixsfdi(float x)
{
    return __fixdfdi(x);
}

WEAK double __powidf2(double base, int exponent)
{
    double result = 1;

    for (unsigned n = exponent < 0 ? -(unsigned)exponent : (unsigned)exponent; n; n /= 2) {
        if (n % 2)
            result *= base;
        base *= base;
    }
    return exponent < 0 ? 1 / result : result;
}

WEAK float __powisf2(float base, int exponent)
{
    return __powidf2(base, exponent);
}

/* These do not recover infinities from NaNs as C's annex G would. */
WEAK _Complex double __muldc3(double a, double b, double c, double d)
{
    return __builtin_complex(a * c - b * d, a * d + b * c);
}

/* Smith's method, which keeps the denominator from overflowing. */
WEAK _Complex double __divdc3(double a, double b, double c, double d)
{
    if (__builtin_fabs(c) < __builtin_fabs(d))
        return __divdc3(b, -a, d, -c);

    double ratio = d / c, scale = c + d * ratio;

    return __builtin_complex((a + b * ratio) / scale, (b - a * ratio) / scale);
}

WEAK _Complex float __mulsc3(float a, float b, float c, float d)
{
    return __muldc3(a, b, c, d);
}

WEAK _Complex float __divsc3(float a, float b, float c, float d)
{
    return __divdc3(a, b, c, d);
}
