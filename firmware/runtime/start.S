/* The trap table, and the way from reset to C. Linked only if the program has no _start. */
#include "runtime.h"

        .macro  jump_slot target
        b       \target
         rd     %psr, %l0
        nop
        nop
        .endm

/* Halting inside the slot tells the emulator which trap went unhandled. */
        .macro  halt_slots count
        .rept   \count
        ta      0
        nop
        nop
        nop
        .endr
        .endm

        .section .text.__sc_trap_table, "ax"
        .align  4096
WEAK_FUNCTION(_start)
        jump_slot __sc_reset
END(_start)
FUNCTION(__sc_trap_slots)
        halt_slots (TRAP_WINDOW_OVERFLOW - 1)
        jump_slot __sc_window_overflow
        jump_slot __sc_window_underflow
        halt_slots (TRAP_FLUSH_WINDOWS - TRAP_WINDOW_UNDERFLOW - 1)
        jump_slot __sc_flush_windows
        halt_slots (255 - TRAP_FLUSH_WINDOWS)
END(__sc_trap_slots)

/* Every processor comes here: on ajit all at once, on leon3 as each is released. */
FUNCTION(__sc_reset)
        mov     %sp, %g3                        ! a leon3 loader leaves the end of RAM here
        set     PSR_EF | PSR_PIL | PSR_S, %g1
        wr      %g1, %psr                       ! window 0
        wr      %g0, 1 << 1, %wim
        set     __program_start, %g1
        wr      %g1, %tbr

        /* %g2 = which stack is ours */
#ifdef SC_BOARD_AJIT
        rd      %asr29, %g1
        srl     %g1, 7, %g2
        and     %g2, 2 * 7, %g2
        and     %g1, 1, %g1
        or      %g2, %g1, %g2                   ! 2 * core + thread
#else
        rd      %asr17, %g2
        srl     %g2, 28, %g2
#endif
        set     __other_stack_size, %g1
        umul    %g1, %g2, %g1
        set     __stack_top - MINIMUM_FRAME, %sp
        add     %sp, %g1, %sp
        clr     %fp                             ! ends a debugger's backtrace
        clr     %i7

        set     __sc_start_main, %g4
        tst     %g2
        be      1f
         sethi  %hi(__sc_await_jobs), %g1
        orcc    %g1, %lo(__sc_await_jobs), %g4
        te      0                               ! the program never starts another processor

1:      set     PSR_EF | PSR_S | PSR_ET, %g1
        wr      %g1, %psr
        set     .Lzero, %g1
        nop
        ld      [%g1], %fsr
        call    %g4
         mov    %g3, %o0
        ta      0
END(__sc_reset)

        .weak   __sc_await_jobs

        .section .rodata
        .align  4
.Lzero: .word   0
