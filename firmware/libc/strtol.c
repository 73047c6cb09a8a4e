/* Text to integers. */
#include "runtime.h"
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>

static int digit_value(unsigned char c)
{
    return isdigit(c) ? c - '0' : isalpha(c) ? tolower(c) - 'a' + 10 : INT_MAX;
}

/* Parses for a type whose largest value is `max`, and saturates as C asks. */
static uint64_t parse(const char *text, char **end, int base, uint64_t max, int is_signed)
{
    const char *next = text;
    uint64_t value = 0;
    int overflow = 0;

    while (isspace((unsigned char)*next))
        next++;

    int negative = *next == '-';

    if (negative || *next == '+')
        next++;

    int has_prefix = next[0] == '0' && tolower(next[1]) == 'x' && isxdigit(next[2]);

    if (has_prefix && (base == 0 || base == 16)) {
        base = 16;
        next += 2;
    } else if (base == 0) {
        base = *next == '0' ? 8 : 10;
    }

    const char *digits = next;
    uint64_t limit = max + (is_signed && negative);

    for (int digit; (digit = digit_value(*next)) < base; next++) {
        overflow |= __builtin_mul_overflow(value, (unsigned)base, &value);
        overflow |= __builtin_add_overflow(value, (unsigned)digit, &value);
    }
    if (end)
        *end = (char *)(next == digits ? text : next);
    if (overflow || value > limit) {
        errno = ERANGE;
        return limit;
    }
    return negative ? -value : value;
}

WEAK long strtol(const char *text, char **end, int base)
{
    return parse(text, end, base, LONG_MAX, 1);
}

WEAK long long strtoll(const char *text, char **end, int base)
{
    return parse(text, end, base, LLONG_MAX, 1);
}

WEAK unsigned long strtoul(const char *text, char **end, int base)
{
    return parse(text, end, base, ULONG_MAX, 0);
}

WEAK unsigned long long strtoull(const char *text, char **end, int base)
{
    return parse(text, end, base, ULLONG_MAX, 0);
}

WEAK int atoi(const char *text)
{
    return strtol(text, NULL, 10);
}

WEAK long atol(const char *text)
{
    return strtol(text, NULL, 10);
}

WEAK long long atoll(const char *text)
{
    return strtoll(text, NULL, 10);
}
