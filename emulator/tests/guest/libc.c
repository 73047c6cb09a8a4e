/* Portable C that exercises the small C library and GCC's helpers. Its output is compared with
 * that of the same source built for the host, so it must not depend on the size of long. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <setjmp.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint64_t state = 88172645463325252u;

static uint64_t random_bits(void)
{
    state ^= state << 13;
    state ^= state >> 7;
    state ^= state << 17;
    return state;
}

/* Numbers of every length, some with long runs of zeros. */
static uint64_t random_number(void)
{
    uint64_t number = random_bits();

    number >>= random_bits() % 64;
    return random_bits() % 4 ? number : number << random_bits() % 64;
}

static void integer_formats(void)
{
    static const char *const formats[] = {
        "%d", "%7d", "%-7d|", "%07d", "%+d", "% d", "%.0d", "%8.5d", "%u", "%#x", "%#10X", "%#o",
        "%#.0o", "%hhd", "%hu", "%i", "%+08d", "%-#9x|", "%#010x", "%08.3x"};
    static const int values[] = {0, 1, -1, 200, -32769, INT32_MAX, INT32_MIN};
    char text[8];

    for (size_t v = 0; v < sizeof values / sizeof *values; v++) {
        for (size_t f = 0; f < sizeof formats / sizeof *formats; f++) {
            printf(formats[f], values[v]);
            putchar(' ');
        }
        puts("");
    }
    printf("%" PRId64 " %" PRIu64 " %" PRIo64 " %zu\n", INT64_MIN, UINT64_MAX, UINT64_MAX,
           sizeof text);
    printf("[%5s|%-5s|%.2s|%*d|%*d|%.*s|%3c|%%]\n", "ab", "ab", "abcd", 4, 1, -4, 1, -1, "all",
           'x');
    printf("%d %s\n", snprintf(text, sizeof text, "%d", (int)(random_bits() >> 33)), text);
    printf("%d\n", printf("%300d\n", snprintf(NULL, 0, "%9s", "")));
}

static void print_every_way(double x)
{
    printf("%f %.0f %#.0f %+12.3f %-12.1f| %012.2f %e %.0e %.20E ", x, x, x, x, x, x, x, x, x);
    printf("%g %.0g %.17g %#G % 15.4g %a %.2a %.0A\n", x, x, x, x, x, x, x, x);
}

static void float_formats(void)
{
    static const double values[] = {0,    -0.0,  0.5,   1.5,     2.5,      0.125,   0.05,  9.9995,
                                    1e-5, 1e-4,  1e5,   1e6,     999999.4, 1e23,    0.996, 1.96875,
                                    5e-324, 0x1.fffffffffffffp1023, 0x1.fffffffffffffp-1022,
                                    INFINITY, -INFINITY, NAN};

    for (size_t i = 0; i < sizeof values / sizeof *values; i++)
        print_every_way(values[i]);
    for (int i = 0; i < 100; i++) {
        uint64_t bits = random_bits();
        double x;

        memcpy(&x, &bits, sizeof x);
        print_every_way(x);
        print_every_way((int)(bits % 2000000) / 64.0);
    }
    printf("%.1100f %f\n", 0x1.fffffffffffffp-1022, sqrt(state % 1000));
}

static void arithmetic(void)
{
    for (int i = 0; i < 1000; i++) {
        uint64_t a = random_number(), b = random_number() | (uint64_t)1 << i % 64;
        int64_t c = i % 2 ? -a : a, d = i % 3 ? b : -b;
        double x = c / 3.0;

        printf("%" PRIx64 " %" PRIx64 " %" PRId64 " %" PRId64 " ", a / b, a % b, c / d, c % d);
        printf("%a %a %a %a ", (double)a, (float)a, (double)c, (float)c);
        printf("%" PRId64 " %" PRId64 " %" PRIu64 " ", (int64_t)x, (int64_t)(float)x,
               (uint64_t)(a * 0.9));
        printf("%d %d %d %d %d %d %" PRIx64 "\n", __builtin_clzll(b), __builtin_ctzll(b),
               __builtin_popcountll(a), __builtin_parityll(a), __builtin_ffs(a),
               __builtin_clrsbll(c), __builtin_bswap64(a));
    }
}

static void strings(void)
{
    static const char *const numbers[] = {"42", " -0x1Fz", "017", "0x", "+", "9223372036854775808",
                                          "-9223372036854775808", "99999999999999999999"};
    char text[32] = "one, two,,three", copy[32];

    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        char *end;

        errno = 0;
        printf("%lld ", strtoll(numbers[i], &end, 0));
        printf("%d [%s] ", errno == ERANGE, end);
        printf("%llu\n", strtoull(numbers[i], NULL, 16));
    }
    printf("%s|%s|%s|%s|%zu|%d\n", strchr(text, 't'), strrchr(text, 't'), strstr(text, ",,"),
           strpbrk(text, "wx"), strspn(text, "neo"), strcmp(text, "\xff") < 0);
    puts(strcat(strncat(strncpy(copy, text, sizeof copy), text, 3), "!"));
    puts(memmove(copy + 2, copy, 10));
    puts(memmove(copy, copy + 4, 9));
    puts((char *)memset(copy + 1, '-', 13) - 1);
    for (char *token = strtok(text, ", "); token; token = strtok(NULL, ", "))
        puts(token);
    for (int c = EOF; c < 256; c++)
        printf("%d%d%d%d%d%d:%d ", !isalnum(c), !iscntrl(c), !ispunct(c), !isspace(c), !isxdigit(c),
               !isprint(c), toupper(c));
    puts("");
}

static int compare(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}

static void sorting(void)
{
    int items[101];

    for (int i = 0; i < 101; i++)
        items[i] = random_bits() % 200;
    qsort(items, 101, sizeof *items, compare);
    for (int i = 0; i < 101; i++)
        printf("%d%c ", items[i], bsearch(&i, items, 101, sizeof *items, compare) ? '+' : '-');
    puts("");
}

/* Blocks that overlapped would spoil each other's bytes. */
static void allocation(void)
{
    static unsigned char *blocks[64];
    static size_t sizes[64];
    int spoiled = 0, misaligned = 0;

    for (int round = 0; round < 2000; round++) {
        int i = random_bits() % 64;
        size_t size = 64 * (1 + random_bits() % 60);

        if (round % 3 == 0)
            blocks[i] = realloc(blocks[i], size);
        for (size_t j = 0; j < sizes[i] && j < size; j += 7)
            spoiled += blocks[i][j] != i;
        if (round % 3 != 0) {
            free(blocks[i]);
            blocks[i] = round % 3 == 1 ? calloc(size, 1) : aligned_alloc(64, size);
            misaligned += (uintptr_t)blocks[i] % (round % 3 == 1 ? 8 : 64) != 0;
            spoiled += round % 3 == 1 && blocks[i][size - 1];
        }
        memset(blocks[i], i, sizes[i] = size);
    }
    printf("%d spoiled, %d misaligned\n", spoiled, misaligned);
}

static jmp_buf escape;

__attribute__((noinline)) static int dive(volatile int depth)
{
    if (depth == 0)
        longjmp(escape, 7);
    return depth < 0 ? 0 : dive(depth - 1) + depth;
}

static void atomics(void)
{
    static atomic_int counter = 5;
    static _Atomic uint64_t wide;
    int expected = 1;

    counter += 3;
    wide = UINT32_MAX;
    wide++;
    printf("%d ", atomic_compare_exchange_strong(&counter, &expected, 2));
    printf("%d ", atomic_compare_exchange_strong(&counter, &expected, 3));
    printf("%d %d %" PRIx64 "\n", expected, atomic_fetch_or(&counter, 4), (uint64_t)wide);
}

__attribute__((constructor(200))) static void second(void) { puts("second"); }
__attribute__((constructor(101))) static void first(void) { puts("first"); }
__attribute__((destructor)) static void last(void) { puts("last"); }
static void at_exit(void) { puts("at exit"); }

int main(void)
{
    atexit(at_exit);
    integer_formats();
    float_formats();
    arithmetic();
    strings();
    sorting();
    allocation();
    atomics();
    for (volatile int depth = 0; depth < 20; depth++) {
        if (setjmp(escape) == 7)
            printf("%d ", depth);
        else
            dive(depth);
    }
}
