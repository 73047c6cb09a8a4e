/* What GCC's bit-counting built-ins call, V8 having no such instructions. */
#include "weak.h"

WEAK int __popcountsi2(uint32_t x)
{
    x -= x >> 1 & 0x55555555;
    x = (x & 0x33333333) + (x >> 2 & 0x33333333);
    return ((x + (x >> 4)) & 0x0f0f0f0f) * 0x01010101 >> 24;
}

WEAK int __popcountdi2(uint64_t x)
{
    return __popcountsi2(x) + __popcountsi2(x >> 32);
}

WEAK int __paritysi2(uint32_t x)
{
    return __popcountsi2(x) & 1;
}

WEAK int __paritydi2(uint64_t x)
{
    return __paritysi2(x ^ x >> 32);
}

WEAK int __clzsi2(uint32_t x)
{
    for (int shift = 1; shift < 32; shift *= 2)
        x |= x >> shift;
    return __popcountsi2(~x);
}

WEAK int __clzdi2(uint64_t x)
{
    return x >> 32 ? __clzsi2(x >> 32) : 32 + __clzsi2(x);
}

WEAK int __ctzsi2(uint32_t x)
{
    return __popcountsi2(~x & (x - 1));
}

WEAK int __ctzdi2(uint64_t x)
{
    return __popcountdi2(~x & (x - 1));
}

WEAK int __ffsdi2(uint64_t x)
{
    return x ? __ctzdi2(x) + 1 : 0;
}

WEAK int __ffssi2(uint32_t x)
{
    return __ffsdi2(x);
}

WEAK int ffs(int x)
{
    return __ffssi2(x);
}

WEAK int __clrsbsi2(int32_t x)
{
    return __clzsi2(x < 0 ? ~x : x) - 1;
}

WEAK int __clrsbdi2(int64_t x)
{
    return __clzdi2(x < 0 ? ~x : x) - 1;
}

WEAK uint32_t __bswapsi2(uint32_t x)
{
    return x << 24 | (x & 0xff00) << 8 | (x >> 8 & 0xff00) | x >> 24;
}

WEAK uint64_t __bswapdi2(uint64_t x)
{
    return (uint64_t)__bswapsi2(x) << 32 | __bswapsi2(x >> 32);
}
