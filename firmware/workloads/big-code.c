/* Calls 256 different functions in random order: about 96 KB of hot code, three times the default
 * I-cache. */
#include <stdint.h>

#define CALLS 200000
#define REGISTERS 64

struct workspace {
    uint32_t registers[REGISTERS];
};

#include "workload.h"

/* A few loads, some arithmetic, a branch and a store, all varying with the constant k. */
static inline __attribute__((always_inline)) uint32_t stage(uint32_t *registers, uint32_t x, int k)
{
    uint32_t y = registers[k % REGISTERS];

    x += y >> (1 + k % 7) ^ k;
    if (x & 1 << k % 11)
        registers[k * 7 % REGISTERS] = x - y;
    return x ^ x << (3 + k % 13);
}

#define DEFINE(n)                                                                                  \
    static uint32_t function_##n(uint32_t *registers, uint32_t x)                                  \
    {                                                                                              \
        _Pragma("GCC unroll 9") for (int i = 0; i < 9; i++)                                        \
            x = stage(registers, x, 9 * n + i);                                                    \
        return x;                                                                                  \
    }
#define NAME(n) function_##n,

/* Applies f to the octal numbers 0000 to 0377. */
#define TIMES_8(f, n) f(n##0) f(n##1) f(n##2) f(n##3) f(n##4) f(n##5) f(n##6) f(n##7)
#define TIMES_64(f, n)                                                                             \
    TIMES_8(f, n##0) TIMES_8(f, n##1) TIMES_8(f, n##2) TIMES_8(f, n##3)                            \
    TIMES_8(f, n##4) TIMES_8(f, n##5) TIMES_8(f, n##6) TIMES_8(f, n##7)
#define TIMES_256(f) TIMES_64(f, 00) TIMES_64(f, 01) TIMES_64(f, 02) TIMES_64(f, 03)

TIMES_256(DEFINE)

static uint32_t (*const functions[256])(uint32_t *, uint32_t) = {TIMES_256(NAME)};

static uint32_t work(struct workspace *space, uint32_t seed)
{
    uint32_t checksum = 0;

    for (int i = 0; i < REGISTERS; i++)
        space->registers[i] = next_random(&seed);
    for (int call = 0; call < CALLS; call++)
        checksum = functions[next_random(&seed) % 256](space->registers, checksum);
    return checksum;
}
