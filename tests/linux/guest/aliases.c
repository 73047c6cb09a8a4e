/* One page of a file, mapped at several cache colours. Linux believes that the cache has no
 * aliases, so it allows this and flushes nothing between the accesses. */
#include "check.h"

#include <fcntl.h>

#define VIEWS 3
#define RETL 0x81c3e008
#define MOV_TO_O0 0x90102000

static volatile unsigned *view[VIEWS];

static void every_view_sees_a_store(void)
{
    for (unsigned round = 1; round <= 2 * VIEWS; round++) {
        for (unsigned word = 0; word < PAGE_WORDS; word++) {
            view[round % VIEWS][word] = round << 16 | word;
            for (int reader = 0; reader < VIEWS; reader++)
                CHECK(view[reader][word] == (round << 16 | word));
        }
    }
}

/* read and write go through the kernel's own mapping of the page: one more alias. */
static void system_calls_agree_with_the_views(int file)
{
    for (unsigned round = 0; round < 2 * VIEWS; round++) {
        unsigned word = round;

        CHECK(pwrite(file, &word, sizeof word, 0) == sizeof word);
        CHECK(view[round % VIEWS][0] == round);
        view[round % VIEWS][0] = ~round;
        CHECK(pread(file, &word, sizeof word, 0) == sizeof word);
        CHECK(word == ~round);
    }
}

/* As a just-in-time compiler does: write through one view, run through another. */
static void code_runs_through_another_view(void)
{
    unsigned (*function)(void) = (unsigned (*)(void))view[1];

    for (unsigned result = 0; result < 4; result++) {
        view[0][0] = RETL;
        view[0][1] = MOV_TO_O0 | result;
        __asm__ volatile("flush %0; nop; nop; nop; nop; nop" : : "r"(function) : "memory");
        CHECK(function() == result);
    }
}

int main(void)
{
    int file = open("/tmp/aliased", O_RDWR | O_CREAT | O_TRUNC, 0600);

    CHECK(file >= 0 && ftruncate(file, PAGE) == 0);
    for (int i = 0; i < VIEWS; i++)
        view[i] = map(address_of_colour(i), 1, READ_WRITE | PROT_EXEC, MAP_SHARED | MAP_FIXED, file);
    /* The page faults come first, since the kernel may empty the caches for one. */
    for (int i = 0; i < VIEWS; i++)
        view[i][PAGE_WORDS - 1] = 0;
    every_view_sees_a_store();
    system_calls_agree_with_the_views(file);
    code_runs_through_another_view();
    return 0;
}
