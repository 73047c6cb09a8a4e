/* One process on each core (two on a single core) shares a page, each at its own cache colour. */
#include "check.h"

#include <sys/shm.h>

#define INCREMENTS 2000
#define LAPS 50
#define MESSAGE_WORDS 64
#define PATIENCE_SECONDS 20

static volatile struct {
    unsigned char lock;
    unsigned total;
    unsigned message[MESSAGE_WORDS];
    unsigned turn;
} *shared;

static unsigned cores, workers;

/* With a core each, waiting stays out of the kernel, whose flushes would hide a stale line. */
static void relax(void)
{
    if (workers > cores)
        sched_yield();
}

static int try_lock(void)
{
    unsigned held;

    __asm__ volatile("ldstub [%1], %0" : "=r"(held) : "r"(&shared->lock) : "memory");
    return !held;
}

static void pass_a_message_round(unsigned worker)
{
    for (unsigned turn = worker; turn < LAPS * workers; turn += workers) {
        while (shared->turn != turn)
            relax();
        for (unsigned word = 0; word < MESSAGE_WORDS; word++) {
            CHECK(shared->message[word] == turn * word);
            shared->message[word] += word;
        }
        shared->turn = turn + 1;
    }
}

static void count_under_the_lock(void)
{
    for (int i = 0; i < INCREMENTS; i++) {
        while (!try_lock())
            relax();
        shared->total++;
        shared->lock = 0;
    }
}

static void attach(int segment, int colour)
{
    shared = shmat(segment, address_of_colour(colour), 0);
    CHECK(shared == address_of_colour(colour));
}

int main(void)
{
    cpu_set_t online;
    int segment = shmget(IPC_PRIVATE, PAGE, 0600);

    CHECK(segment >= 0 && sched_getaffinity(0, sizeof online, &online) == 0);
    cores = CPU_COUNT(&online);
    workers = cores > 1 ? cores : 2;
    for (unsigned worker = 0; worker < workers; worker++) {
        if (in_new_process()) {
            alarm(PATIENCE_SECONDS);
            move_to_core(worker % cores);
            attach(segment, worker);
            pass_a_message_round(worker);
            count_under_the_lock();
            _exit(0);
        }
    }
    for (unsigned worker = 0; worker < workers; worker++)
        CHECK(reap() == 0);
    attach(segment, workers);
    CHECK(shared->turn == LAPS * workers && shared->total == INCREMENTS * workers);
    return 0;
}
