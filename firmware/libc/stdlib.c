/* Absolute values, random numbers, sorting and searching. */
#include "runtime.h"
#include <stdlib.h>

typedef int comparison(const void *, const void *);

WEAK int abs(int x)
{
    return x < 0 ? -x : x;
}

WEAK long labs(long x)
{
    return x < 0 ? -x : x;
}

WEAK long long llabs(long long x)
{
    return x < 0 ? -x : x;
}

static uint64_t random_state = 1;

WEAK void srand(unsigned seed)
{
    random_state = seed;
}

/* Knuth's MMIX generator, of which only the high bits are any good. */
WEAK int rand(void)
{
    random_state = random_state * 6364136223846793005u + 1442695040888963407u;
    return random_state >> 33;
}

static void exchange(char *a, char *b, size_t size)
{
    while (size--) {
        char byte = *a;

        *a++ = *b;
        *b++ = byte;
    }
}

static void sift_down(char *heap, size_t parent, size_t count, size_t size, comparison *compare)
{
    for (size_t child; (child = 2 * parent + 1) < count; parent = child) {
        if (child + 1 < count && compare(heap + child * size, heap + (child + 1) * size) < 0)
            child++;
        if (compare(heap + parent * size, heap + child * size) >= 0)
            break;
        exchange(heap + parent * size, heap + child * size, size);
    }
}

/* Heapsort: no recursion and no quadratic case. */
WEAK void qsort(void *items, size_t count, size_t size, comparison *compare)
{
    for (size_t parent = count / 2; parent-- > 0;)
        sift_down(items, parent, count, size, compare);
    while (count-- > 1) {
        exchange(items, (char *)items + count * size, size);
        sift_down(items, 0, count, size, compare);
    }
}

WEAK void *bsearch(const void *key, const void *items, size_t count, size_t size,
                   comparison *compare)
{
    for (size_t low = 0, high = count; low < high;) {
        size_t middle = low + (high - low) / 2;
        char *item = (char *)items + middle * size;
        int order = compare(key, item);

        if (order == 0)
            return item;
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return NULL;
}
