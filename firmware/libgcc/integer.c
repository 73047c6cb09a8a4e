/* 64-bit arithmetic that GCC leaves to a library. Debian's own has V9 instructions in it. */
#include "weak.h"

static uint32_t high(uint64_t value)
{
    return value >> 32;
}

static uint64_t join(uint32_t high, uint32_t low)
{
    return (uint64_t)high << 32 | low;
}

static uint64_t magnitude(int64_t value)
{
    return value < 0 ? -(uint64_t)value : (uint64_t)value;
}

/* UDIV: the quotient must fit in 32 bits. Traps if the divisor is 0. */
static uint32_t divide_step(uint64_t dividend, uint32_t divisor)
{
    uint32_t quotient;

    __asm__ volatile("wr %1, %%y; nop; nop; nop; udiv %2, %3, %0"
                     : "=r"(quotient)
                     : "r"(high(dividend)), "r"((uint32_t)dividend), "r"(divisor));
    return quotient;
}

WEAK uint64_t __udivmoddi4(uint64_t dividend, uint64_t divisor, uint64_t *remainder)
{
    uint64_t quotient;

    if (high(divisor) == 0) {
        uint32_t upper = divide_step(high(dividend), divisor);
        uint32_t carried = high(dividend) - upper * (uint32_t)divisor;

        quotient = join(upper, divide_step(join(carried, dividend), divisor));
    } else {
        /* Dividing by the divisor's top 32 bits gives the quotient or one more. */
        int shift = __builtin_clz(high(divisor));
        uint32_t estimate = divide_step(dividend >> 1, high(divisor << shift)) >> (31 - shift);

        quotient = estimate ? estimate - 1 : 0;
        if (dividend - quotient * divisor >= divisor)
            quotient++;
    }
    if (remainder)
        *remainder = dividend - quotient * divisor;
    return quotient;
}

WEAK uint64_t __udivdi3(uint64_t dividend, uint64_t divisor)
{
    return __udivmoddi4(dividend, divisor, NULL);
}

WEAK uint64_t __umoddi3(uint64_t dividend, uint64_t divisor)
{
    uint64_t remainder;

    __udivmoddi4(dividend, divisor, &remainder);
    return remainder;
}

WEAK int64_t __divmoddi4(int64_t dividend, int64_t divisor, int64_t *remainder)
{
    uint64_t rest, quotient = __udivmoddi4(magnitude(dividend), magnitude(divisor), &rest);

    if (remainder)
        *remainder = dividend < 0 ? -rest : rest;
    return (dividend < 0) != (divisor < 0) ? -quotient : quotient;
}

WEAK int64_t __divdi3(int64_t dividend, int64_t divisor)
{
    return __divmoddi4(dividend, divisor, NULL);
}

WEAK int64_t __moddi3(int64_t dividend, int64_t divisor)
{
    int64_t remainder;

    __divmoddi4(dividend, divisor, &remainder);
    return remainder;
}

/* At -O2, which builds this file, GCC expands the rest in line; at -Os it calls them. */

WEAK uint64_t __muldi3(uint64_t a, uint64_t b)
{
    return a * b;
}

WEAK uint64_t __ashldi3(uint64_t value, int count)
{
    return value << count;
}

WEAK uint64_t __lshrdi3(uint64_t value, int count)
{
    return value >> count;
}

WEAK int64_t __ashrdi3(int64_t value, int count)
{
    return value >> count;
}

WEAK uint64_t __negdi2(uint64_t value)
{
    return -value;
}

WEAK int __cmpdi2(int64_t a, int64_t b)
{
    return (a >= b) + (a > b);
}

WEAK int __ucmpdi2(uint64_t a, uint64_t b)
{
    return (a >= b) + (a > b);
}
