/* For -fstack-protector. GCC reads its canary from where Linux keeps it: 20 bytes past %g7. */
#include "runtime.h"

/* The bytes that end a string or a line, which a runaway copy cannot write and go on. */
const uint32_t __sc_thread_block[6] = {[5] = 0x000aff0d};

static void protect_first_processor(void)
{
    __asm__ volatile("mov %0, %%g7" : : "r"(__sc_thread_block));
}

static void (*const early)(void)
    __attribute__((used, section(".preinit_array"))) = protect_first_processor;

/* `sparcache cc` sends the other processors through here. They may have no stack. */
__asm__("       .text\n"
        "       .align  4\n"
        "       .weak   __real___sc_await_jobs\n"
        "       .weak   __wrap___sc_await_jobs\n"
        "__wrap___sc_await_jobs:\n"
        "       set     __sc_thread_block, %g7\n"
        "       set     __real___sc_await_jobs, %g4\n"
        "       tst     %g4\n"
        "       te      0\n"
        "       jmp     %g4\n"
        "        nop\n");

WEAK void __stack_chk_fail(void)
{
    __sc_panic("stack smashing detected: a function wrote past the end of a local array");
}
