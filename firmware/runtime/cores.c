/* Handing jobs to other processors.
 *
 * Mailboxes are reached by physical address only, so this works even where caches are not coherent.
 */
#include "runtime.h"

/* Only a program that uses the MMU links it. */
#pragma weak __sc_mmu_join

#define MMU_OFF SC_CONTEXTS

enum state { IDLE, POSTED, RUNNING };

/* Not in .bss, since ajit's threads look here before that is cleared. */
static struct mailbox {
    uint32_t state, job, argument, context;
} mailboxes[SC_MAX_CPUS] __attribute__((section(".data.mailboxes"), aligned(256)));

static uint32_t get(const uint32_t *field)
{
    return sc_load_physical((uintptr_t)field);
}

static void put(uint32_t *field, uint32_t value)
{
    sc_store_physical((uintptr_t)field, value);
}

/* Where every processor but the first goes from reset. */
void __sc_await_jobs(void)
{
    struct mailbox *box = &mailboxes[sc_cpu()];

    for (;;) {
        while (get(&box->state) != POSTED)
            sc_sleep();
        __sc_board_set_caches(!get((const uint32_t *)&__sc_caches_disabled));
        if (__sc_mmu_join && get(&box->context) != MMU_OFF)
            __sc_mmu_join(get(&box->context));
        put(&box->state, RUNNING);
        ((void (*)(void *))get(&box->job))((void *)get(&box->argument));
        put(&box->state, IDLE);
    }
}

static struct mailbox *mailbox_of(unsigned cpu)
{
    if (cpu == 0 || cpu == sc_cpu())
        __sc_panic("a job cannot be given to processor 0 or to the caller");
    if (cpu >= sc_cpu_count())
        __sc_panic("the program needs more processors than the machine has: raise --cores");
    return &mailboxes[cpu];
}

void sc_start_cpu(unsigned cpu, void (*job)(void *), void *argument)
{
    struct mailbox *box = mailbox_of(cpu);
    int mmu_on = sc_load_asi(SC_MMU_CONTROL, SC_ASI_MMU) & MMU_ENABLE;

    sc_join_cpu(cpu);
    put(&box->job, (uintptr_t)job);
    put(&box->argument, (uintptr_t)argument);
    put(&box->context, mmu_on ? sc_load_asi(SC_MMU_CONTEXT, SC_ASI_MMU) : MMU_OFF);
    put(&box->state, POSTED);
    /* A wake-up that comes just before the processor sleeps is lost, so repeat it. */
    while (get(&box->state) == POSTED)
        __sc_board_wake(cpu);
}

void sc_join_cpu(unsigned cpu)
{
    struct mailbox *box = mailbox_of(cpu);

    while (get(&box->state) != IDLE)
        continue;
}

static void call_with_cpu(void *job)
{
    ((void (*)(unsigned))job)(sc_cpu());
}

void sc_run_parallel(unsigned count, void (*job)(unsigned cpu))
{
    for (unsigned cpu = 1; cpu < count; cpu++)
        sc_start_cpu(cpu, call_with_cpu, (void *)job);
    if (count > 0)
        job(0);
    for (unsigned cpu = 1; cpu < count; cpu++)
        sc_join_cpu(cpu);
}
