/* The mem functions of <string.h>, which GCC also calls on its own. */
#include "runtime.h"
#include <string.h>

typedef uint32_t __attribute__((may_alias)) word;

static void copy_upward(uint8_t *to, const uint8_t *from, size_t count)
{
    if (((uintptr_t)to | (uintptr_t)from) % 4 == 0)
        for (; count >= 4; count -= 4, to += 4, from += 4)
            *(word *)to = *(const word *)from;
    while (count--)
        *to++ = *from++;
}

WEAK void *memcpy(void *to, const void *from, size_t count)
{
    copy_upward(to, from, count);
    return to;
}

WEAK void *memmove(void *to, const void *from, size_t count)
{
    if ((uintptr_t)to - (uintptr_t)from >= count)
        copy_upward(to, from, count);
    else
        while (count--)
            ((uint8_t *)to)[count] = ((const uint8_t *)from)[count];
    return to;
}

WEAK void *memset(void *start, int value, size_t count)
{
    uint8_t *to = start;
    word pattern = (uint8_t)value * 0x01010101u;

    for (; count && (uintptr_t)to % 4; count--)
        *to++ = value;
    for (; count >= 4; count -= 4, to += 4)
        *(word *)to = pattern;
    while (count--)
        *to++ = value;
    return start;
}

WEAK int memcmp(const void *left, const void *right, size_t count)
{
    for (const uint8_t *a = left, *b = right; count--; a++, b++)
        if (*a != *b)
            return *a - *b;
    return 0;
}

WEAK void *memchr(const void *start, int value, size_t count)
{
    for (const uint8_t *byte = start; count--; byte++)
        if (*byte == (uint8_t)value)
            return (void *)byte;
    return NULL;
}
