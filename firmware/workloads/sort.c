/* Quicksort of 100,000 random words, with insertion sort for short runs. */
#include <stdint.h>

#define COUNT 100000
#define SHORT_RUN 12

struct workspace {
    uint32_t items[COUNT];
};

#include "workload.h"

static void insertion_sort(uint32_t *items, int count)
{
    for (int i = 1; i < count; i++) {
        uint32_t item = items[i];
        int j = i;

        for (; j > 0 && items[j - 1] > item; j--)
            items[j] = items[j - 1];
        items[j] = item;
    }
}

static void quicksort(uint32_t *items, int count)
{
    while (count > SHORT_RUN) {
        uint32_t pivot = items[count / 2];
        int low = 0, high = count - 1;

        while (low <= high) {
            while (items[low] < pivot)
                low++;
            while (items[high] > pivot)
                high--;
            if (low <= high) {
                uint32_t item = items[low];

                items[low++] = items[high];
                items[high--] = item;
            }
        }
        quicksort(items, high + 1);
        items += low;
        count -= low;
    }
    insertion_sort(items, count);
}

static uint32_t work(struct workspace *space, uint32_t seed)
{
    uint32_t checksum = 0;

    for (int i = 0; i < COUNT; i++)
        space->items[i] = next_random(&seed);
    quicksort(space->items, COUNT);
    for (int i = 1; i < COUNT; i++) {
        assert(space->items[i - 1] <= space->items[i]);
        checksum = mix(checksum, space->items[i]);
    }
    return checksum;
}
