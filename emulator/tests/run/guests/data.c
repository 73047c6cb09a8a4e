/* Two arrays that fall on the same sets, and then the stack and the heap. */
#include <sparcache.h>
#include <stdlib.h>

volatile int a[8192] __attribute__((aligned(32768))), b[8192] __attribute__((aligned(32768)));

int main(void)
{
    volatile char local[64 * 300] __attribute__((aligned(64))), *heap = malloc(64 * 202);

    sc_roi_begin();
    for (int i = 0; i < 1600; i++)
        a[i] = b[i];
    for (int i = 0; i < 300; i++)
        local[64 * i] = 1;
    for (int i = 1; i <= 200; i++)
        heap[64 * i] = 1;
    sc_roi_end();
    return local[0] - 1;
}
