/* A tour of the hosted C library. The host's own C library prints the same. */
#include <complex.h>
#include <errno.h>
#include <fenv.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <wctype.h>

static jmp_buf top;
static volatile double two = 2;
static volatile uint64_t big = UINT64_MAX;

/* ISO C leaves this name to programs. */
int write = 7;

static int dive(int depth)
{
    volatile int kept = depth;

    if (depth == 0)
        longjmp(top, 42);
    return depth > 0 ? dive(depth - 1) + kept : 0;
}

static int ascending(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}

static void sort_input(void)
{
    int *numbers = NULL, count = 0, number;

    while (scanf("%d", &number) == 1) {
        numbers = realloc(numbers, ++count * sizeof *numbers);
        numbers[count - 1] = number;
    }
    qsort(numbers, count, sizeof *numbers, ascending);
    for (int i = 0; i < count; i++)
        printf("%d ", numbers[i]);
    printf("eof %d\n", feof(stdin) != 0);
    free(numbers);
}

static void files(void)
{
    char line[32];
    FILE *file = fopen("first", "w");

    fputs("one\n", file);
    freopen("first", "a", file);
    fputs("two\n", file);
    fclose(file);
    rename("first", "second");
    file = fopen("second", "r");
    remove("second");
    fseek(file, -4, SEEK_END);
    printf("at %ld: ", ftell(file));
    fputs(fgets(line, sizeof line, file), stdout);
    fclose(file);
    puts(fopen("first", "r") || fopen("second", "r") ? "still there" : strerror(errno));
}

static void show_exceptions(void)
{
    const int all[] = {FE_INVALID, FE_DIVBYZERO, FE_OVERFLOW, FE_UNDERFLOW, FE_INEXACT};

    for (int i = 0; i < 5; i++)
        putchar(fetestexcept(all[i]) ? "vzoux"[i] : '-');
    putchar('\n');
}

static void floating_point_environment(void)
{
    const int modes[] = {FE_TOWARDZERO, FE_UPWARD, FE_DOWNWARD, FE_TONEAREST};
    volatile double tenth, minus_tenth;
    fexcept_t flags;
    fenv_t held;

    for (int i = 0; i < 4; i++) {
        fesetround(modes[i]);
        tenth = two / 20;
        minus_tenth = two / -20;
        printf("%d %a %a\n", fegetround() == modes[i], tenth, minus_tenth);
    }
    feclearexcept(FE_ALL_EXCEPT);
    tenth = two / 0;
    show_exceptions();
    feholdexcept(&held);
    feraiseexcept(FE_INVALID);
    show_exceptions();
    feupdateenv(&held);
    fegetexceptflag(&flags, FE_ALL_EXCEPT);
    show_exceptions();
    fesetenv(FE_DFL_ENV);
    feraiseexcept(FE_OVERFLOW | FE_INEXACT);
    fesetexceptflag(&flags, FE_DIVBYZERO);
    show_exceptions();
    printf("refused %d\n", fesetround(77) != 0);
}

static void on_signal(int number)
{
    printf("signal %d\n", number);
}

static void goodbye(void)
{
    printf("goodbye");
}

int main(void)
{
    clock_t start = clock();
    atomic_int counter = 1;

    atexit(goodbye);
    sort_input();
    files();
    floating_point_environment();
    printf("%lc\n", towctrans(L'q', wctrans("toupper")));
    printf("%.12f %.12f %.6e %Lg\n", sin(two), log(two), pow(two, 100.5), sqrtl(two));
    printf("%g %a\n", cimag(csqrt(-two * two)), strtod("0.1", NULL));
    printf("%" PRIu64 " %lld %zu %d\n", big / 1000003, LLONG_MIN, sizeof(int32_t), write);
    printf("%d %d\n", (int)((uintptr_t)aligned_alloc(256, 256) % 256), atomic_fetch_add(&counter, 1));
    switch (setjmp(top)) {
    case 0:
        dive(30);
        break;
    case 42:
        puts("back from 30 calls deep");
    }
    signal(SIGINT, on_signal);
    raise(SIGINT);
    printf("time passes %d\n", clock() > start);
    return 3;
}
