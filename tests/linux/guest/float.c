/* Prints results that IEEE 754 fixes to the last bit. The host runs it too; both must agree. */
#include <math.h>
#include <stdio.h>
#include <string.h>

static unsigned long long bits(double number)
{
    unsigned long long pattern;
    memcpy(&pattern, &number, sizeof pattern);
    return pattern;
}

int main(void)
{
    double chaos = 0.3, roots = 0, tiny = 1;
    float single = 0.3f, harmonic = 0;
    long long whole = 0;

    for (int i = 1; i <= 40000; i++) {
        /* The logistic map doubles any error every few steps. */
        chaos = 3.99 * chaos * (1 - chaos);
        single = 3.99f * single * (1 - single);
        roots += sqrt(i * chaos) / i;
        harmonic += (float)chaos / i;
        whole += (long long)(chaos * 1e12) - (int)(single * 1e6f);
        tiny *= 0.982; /* ends among the subnormal numbers */
        if (i % 10000 == 0)
            printf("%llx %llx %llx %llx %llx %lld\n", bits(chaos), bits(single), bits(roots),
                   bits(harmonic), bits(tiny), whole);
    }
    return 0;
}
