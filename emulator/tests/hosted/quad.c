/* Each routine behind -mlong-double-128, against what GCC works out while compiling. */
#include <stdio.h>

static int failures;

#define CHECK(type, a, b, expression)                                                              \
    do {                                                                                           \
        long double folded;                                                                        \
        {                                                                                          \
            const type x = a, y __attribute__((unused)) = b;                                       \
            folded = expression;                                                                   \
        }                                                                                          \
        volatile type x = a, y __attribute__((unused)) = b;                                        \
        long double computed = expression;                                                         \
        if (__builtin_memcmp(&folded, &computed, sizeof folded) != 0)                              \
            failures += puts(#expression " of " #a ", " #b) >= 0;                                  \
    } while (0)

#define CHECK_ORDER(a, b)                                                                          \
    CHECK(long double, a, b,                                                                       \
          (x == y) + 2 * (x != y) + 4 * (x < y) + 8 * (x <= y) + 16 * (x > y) + 32 * (x >= y) +    \
              64 * __builtin_isunordered(x, y) + 128 * __builtin_islessgreater(x, y))

long double _Q_sqrt(long double);

int main(void)
{
    CHECK(long double, 0.1L, 3, x + y);
    CHECK(long double, 0.1L, 3, x - y);
    CHECK(long double, 0.1L, 3, x * y);
    CHECK(long double, 0.1L, 3, x / y);
    CHECK(long double, 0.1L, 0, (float)x);
    CHECK(long double, 0.1L, 0, (double)x);
    CHECK(long double, -7.9L, 4e9L, (int)x + (double)(unsigned)y);
    CHECK(long double, -9e18L, 1.8e19L, (long long)x ^ (unsigned long long)y);
    CHECK(int, -5, 0, x);
    CHECK(unsigned, 4000000000u, 0, x);
    CHECK(long long, -1234567890123456789, 0, x);
    CHECK(long double, 2, 0, __builtin_constant_p(x) ? __builtin_sqrtl(2) : _Q_sqrt(x));
    CHECK_ORDER(1, 1 + 1e-30L);
    CHECK_ORDER(-1, -2);
    CHECK_ORDER(0.0L, -0.0L);
    CHECK_ORDER(1, __builtin_nanl(""));
    return failures;
}
