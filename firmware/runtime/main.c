/* Start-up on processor 0, from the first C to main() and exit(). */
#include "runtime.h"

typedef void procedure(void);

extern procedure *const __init_array_start[], *const __init_array_end[];
extern procedure *const __fini_array_start[], *const __fini_array_end[];
extern uint64_t __bss_start[], __bss_end[];

/* `sparcache cc --mmu` makes this another name for sc_mmu_enable. */
WEAK void __sc_before_main(void);

int main(int argc, char **argv, char **envp);
int atexit(procedure *function);
void exit(int status);

static void run_destructors(void)
{
    for (procedure *const *entry = __fini_array_end; entry != __fini_array_start;)
        (*--entry)();
}

void __sc_start_main(uintptr_t entry_sp)
{
    static char name[] = "program";
    static char *argv[] = {name, NULL};

    __sc_board_set_caches(1);
    for (uint64_t *word = __bss_start; word < __bss_end; word += 4)
        word[0] = word[1] = word[2] = word[3] = 0;
    __sc_ram_end = __sc_board_ram_end(entry_sp);
    if (__sc_before_main)
        __sc_before_main();

    if (&__fini_array_start[0] != &__fini_array_end[0])
        atexit(run_destructors);
    for (procedure *const *entry = __init_array_start; entry != __init_array_end; entry++)
        (*entry)();
    exit(main(1, argv, argv + 1));
}
