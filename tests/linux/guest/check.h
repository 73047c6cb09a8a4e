#ifndef CHECK_H
#define CHECK_H

#define _GNU_SOURCE
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define PAGE 4096
#define PAGE_WORDS (PAGE / 4)
#define READ_WRITE (PROT_READ | PROT_WRITE)

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #condition);                \
            exit(1);                                                                               \
        }                                                                                          \
    } while (0)

/* Like fork, but true in the child. */
static inline int in_new_process(void)
{
    pid_t child = fork();
    CHECK(child >= 0);
    return child == 0;
}

/* Waits for a child: its exit status, or minus the signal that ended it. */
static inline int reap(void)
{
    int status;
    CHECK(wait(&status) > 0);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

static inline void move_to_core(unsigned core)
{
    cpu_set_t set;
    unsigned found;

    CPU_ZERO(&set);
    CPU_SET(core, &set);
    CHECK(sched_setaffinity(0, sizeof set, &set) == 0);
    CHECK(syscall(SYS_getcpu, &found, NULL, NULL) == 0 && found == core);
}

static inline void *map(void *address, int pages, int protection, int flags, int file)
{
    address = mmap(address, pages * PAGE, protection, flags, file, 0);
    CHECK(address != MAP_FAILED);
    return address;
}

/* Page `colour` of an area that nothing else uses. Any two differ in the lowest bits of the page
 * number, which index every cache whose ways are larger than a page. */
static inline void *address_of_colour(int colour)
{
    return (char *)0x30000000 + colour * PAGE;
}

#endif
