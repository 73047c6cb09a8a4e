/* Replaces a page under a thread that runs on another core. This shows a fault of Linux on LEON,
 * which flushes only its own core's TLB, so it is not one of the checks. Needs two cores. */
#include "check.h"

#define ATTEMPTS 100
#define NEW_PAGE (MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED)

enum { STARTING, CACHED, REPLACED };

static volatile unsigned *page;
static volatile unsigned stage;
static char stack[4 * PAGE] __attribute__((aligned(8)));

/* Waits outside the kernel, since a context switch would flush the TLB. */
static int reader(void *unused)
{
    (void)unused;
    move_to_core(1);
    stage = CACHED * *page;
    while (stage != REPLACED)
        continue;
    return *page;
}

/* Gives the number of the page that the thread read. */
static int replace_under_a_reader(void)
{
    stage = STARTING;
    page = map(address_of_colour(0), 1, READ_WRITE, NEW_PAGE, -1);
    *page = 1;
    CHECK(clone(reader, stack + sizeof stack, CLONE_VM | SIGCHLD, NULL) > 0);
    while (stage != CACHED)
        continue;
    /* Keeps the old frame in use, so that the new page cannot be the same one. */
    CHECK(mremap((void *)page, PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, address_of_colour(1)) !=
          MAP_FAILED);
    page = map(address_of_colour(0), 1, READ_WRITE, NEW_PAGE, -1);
    *page = 2;
    stage = REPLACED;
    return reap();
}

int main(void)
{
    int seen = 2;

    move_to_core(0);
    /* A kernel thread that happens to run on the other core hides the fault. */
    for (int attempt = 0; attempt < ATTEMPTS && seen == 2; attempt++)
        seen = replace_under_a_reader();
    printf("the thread read page %d of 2\n", seen);
    return 0;
}
