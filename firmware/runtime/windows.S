/* The traps that keep register windows on the stack. Each starts with the PSR in %l0. */
#include "runtime.h"
#include "windows.inc"

        .text
        .align  4
FUNCTION(__sc_window_overflow)
        spill_oldest_window
        jmp     %l1
         rett   %l2
END(__sc_window_overflow)

FUNCTION(__sc_window_underflow)
        advance_invalid_window
        restore
        restore
        load_window
        save
        save
        jmp     %l1
         rett   %l2
END(__sc_window_underflow)

/* `ta 3`: stores every window in use, and leaves only the caller's valid. */
FUNCTION(__sc_flush_windows)
        mov     %g1, %l4
        mov     %g2, %l5
        mov     %g3, %l6
        mov     %g4, %l7
        mov     %l0, %g4
        mov     1, %g1
        sll     %g1, %l0, %g1                   ! this window's bit: a shift count is the CWP field
        rd      %wim, %g2
        or      %g2, %g1, %g2                   ! where to stop

1:      rotate_left %g1, %g3
        btst    %g1, %g2
        bne     2f
         nop
        restore
        store_window
        b,a     1b

2:      wr      %g4, %psr                       ! back to the trap window, with the old flags
        mov     1, %g1
        sll     %g1, %g4, %g1
        rotate_left %g1, %g3
        rotate_left %g1, %g3
        wr      %g1, %wim
        mov     %l4, %g1
        mov     %l5, %g2
        mov     %l6, %g3
        mov     %l7, %g4
        jmp     %l2
         rett   %l2 + 4
END(__sc_flush_windows)
