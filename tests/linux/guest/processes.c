/* fork, exec and pipes. The argument says how many processes to have at once. */
#include "check.h"

#define PIPED_WORDS 65536

static volatile unsigned private_page[PAGE_WORDS];

/* One virtual address means a different word in each process: homonyms. */
static void fork_copies_memory(unsigned crowd)
{
    int gate[2];
    char nothing;

    CHECK(pipe(gate) == 0);
    private_page[0] = crowd;
    for (unsigned child = 0; child < crowd; child++) {
        if (in_new_process()) {
            CHECK(private_page[0] == crowd);
            private_page[0] = child;
            close(gate[1]);
            CHECK(read(gate[0], &nothing, 1) == 0);
            CHECK(private_page[0] == child);
            _exit(0);
        }
    }
    close(gate[1]);
    for (unsigned child = 0; child < crowd; child++)
        CHECK(reap() == 0);
    CHECK(private_page[0] == crowd);
}

static void exec_passes_arguments(void)
{
    if (in_new_process()) {
        execl("/bin/sh", "sh", "-c", "exit $(($1 * $2))", "sh", "6", "7", NULL);
        _exit(1);
    }
    CHECK(reap() == 42);
}

static void pipe_keeps_order(void)
{
    int ends[2];
    unsigned word, count = 0;

    CHECK(pipe(ends) == 0);
    if (in_new_process()) {
        FILE *writer = fdopen(ends[1], "w");
        for (word = 0; word < PIPED_WORDS; word++)
            CHECK(fwrite(&word, sizeof word, 1, writer) == 1);
        exit(0);
    }
    close(ends[1]);
    FILE *reader = fdopen(ends[0], "r");
    while (fread(&word, sizeof word, 1, reader) == 1)
        CHECK(word == count++);
    CHECK(count == PIPED_WORDS);
    CHECK(reap() == 0);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    fork_copies_memory(atoi(argv[1]));
    exec_passes_arguments();
    pipe_keeps_order();
    return 0;
}
