/* Each way of reaching `work` costs its caller a known number of stores. */
#include <setjmp.h>
#include <sparcache.h>

#define CALLED __attribute__((noipa))
#define LAPS 200

static volatile int sink, ticks;
static jmp_buf place;

/* A leaf that stores `n` times. */
CALLED void work(int n) { while (n--) sink = n; }

CALLED void by_leaf_tail(void) { work(1000); }
CALLED void by_window_tail(void) { work(1000); work(2000); }
CALLED void by_pointer(void (*function)(int)) { function(4000); }
static inline __attribute__((always_inline)) void inlined(void) { work(5000); }
CALLED void by_inlining(void) { inlined(); __asm__ volatile(""); }

CALLED int odd(int n);
CALLED int even(int n) { return n ? 3 ^ odd(n - 1) * n : (work(6000), 0); }
CALLED int odd(int n) { return 5 ^ even(n - 1) * n; }

CALLED void thrower(int n) { if (n) thrower(n - 1); else longjmp(place, 1); sink = 0; }
CALLED void by_longjmp(void) { if (!setjmp(place)) thrower(20); work(7000); __asm__ volatile(""); }

/* Two tasks, switched as RTEMS does it. */
static struct task { void *sp, *o7; } tasks[2];
static double stack[512];
void switch_task(struct task *from, struct task *to);
__asm__(".text; .align 4; .type switch_task, #function; switch_task:\n"
        "save %sp, -96, %sp; ta 3; st %fp, [%i0]; st %i7, [%i0 + 4]\n"
        "ld [%i1], %fp; ld [%i1 + 4], %i7; ret; restore; .size switch_task, . - switch_task");
CALLED void yield(int me) { switch_task(&tasks[me], &tasks[!me]); __asm__ volatile(""); }
CALLED void first_task(void) { yield(0); work(8000); __asm__ volatile(""); }
CALLED void second_task(void) { for (;;) { work(9000); yield(1); } }

CALLED void tick(struct sc_trap *trap) { (void)trap; work(500); ticks++; }

int main(void)
{
    tasks[1] = (struct task){&stack[480], (char *)second_task - 8};
#ifdef TIMER
    sc_timer_start(20011, tick);
#endif
    for (int lap = 0; lap < LAPS; lap++) {
        by_leaf_tail();
        by_window_tail();
        by_pointer(work);
        by_inlining();
        sink = even(40);
        by_longjmp();
        first_task();
    }
    return 0;
}
