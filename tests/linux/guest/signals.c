/* Signals that are sent, that interrupt a computation, and that come from traps. */
#include "check.h"

#include <setjmp.h>
#include <signal.h>
#include <sys/time.h>

static volatile sig_atomic_t caught;
static volatile unsigned *guarded;
static sigjmp_buf recovery;

static void count(int signal)
{
    (void)signal;
    caught++;
}

static void unprotect(int signal)
{
    count(signal);
    mprotect((void *)guarded, PAGE, READ_WRITE);
}

static void recover(int signal)
{
    siglongjmp(recovery, signal);
}

/* Deeper than the register windows, so that signals arrive while some are spilled. */
static __attribute__((noipa)) unsigned triangle(unsigned n)
{
    volatile unsigned kept = n;
    return n ? triangle(n - 1) + kept : 0;
}

static void timer_interrupts_a_computation(void)
{
    struct itimerval every_tick = {{0, 4000}, {0, 4000}}, never = {{0, 0}, {0, 0}};

    caught = 0;
    signal(SIGALRM, count);
    CHECK(setitimer(ITIMER_REAL, &every_tick, NULL) == 0);
    while (caught < 10)
        CHECK(triangle(100) == 5050);
    CHECK(setitimer(ITIMER_REAL, &never, NULL) == 0);
}

/* The line is in the cache when its page becomes read-only. */
static void faulting_store_is_retried(void)
{
    guarded = map(NULL, 1, READ_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1);
    *guarded = 1;
    caught = 0;
    signal(SIGSEGV, unprotect);
    CHECK(mprotect((void *)guarded, PAGE, PROT_READ) == 0);
    CHECK(*guarded == 1 && caught == 0);
    *guarded = 2;
    CHECK(*guarded == 2 && caught == 1);
}

static void division_by_zero_traps(void)
{
    volatile int one = 1, zero = 0;

    signal(SIGFPE, recover);
    if (sigsetjmp(recovery, 1) == 0) {
        zero = one / zero;
        CHECK(!"the division went on");
    }
}

static void unmapped_page_is_out_of_reach(void)
{
    signal(SIGSEGV, SIG_DFL);
    if (in_new_process()) {
        CHECK(*guarded == 2 && munmap((void *)guarded, PAGE) == 0);
        _exit(*guarded);
    }
    CHECK(reap() == -SIGSEGV);
}

int main(void)
{
    signal(SIGUSR1, count);
    CHECK(raise(SIGUSR1) == 0 && caught == 1);
    timer_interrupts_a_computation();
    faulting_store_is_retried();
    division_by_zero_traps();
    unmapped_page_is_out_of_reach();
    return 0;
}
