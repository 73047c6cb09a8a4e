/* Core 0 keeps rewriting a function that the other cores call. They execute no FLUSH: the snoop
 * alone must reach their I-caches. A lone core calls the function itself, and does need one. */
#include "parallel.h"

#define MOV_TO_O0(value) (0x90102000 | (value))

uint32_t version(void);
extern volatile uint32_t version_instruction;

/* Alone in its line, and too near its caller to conflict with it. */
__asm__("        .text\n"
        "        .align  256\n"
        "version:\n"
        "        retl\n"
        "version_instruction:\n"
        "         mov    0, %o0\n"
        "        .align  256\n");

static void patch_or_call(unsigned core)
{
    unsigned count = sc_core_count();
    int calls = core > 0 || count == 1;
    struct tally tally = {0};

    if (calls)
        version();
    begin_together(core, count);
    for (uint32_t round = 1; round <= ROUNDS; round++) {
        if (core == 0)
            version_instruction = MOV_TO_O0(round);
        if (count == 1)
            sc_flush_caches();
        barrier(core, count);
        if (calls)
            check(&tally, version(), round);
        barrier(core, count);
    }
    end_together(core, count);
    results[core].tally = tally;
}

int main(void)
{
    sc_mmu_enable();
    return report(run_on(sc_core_count(), patch_or_call));
}
