/* The way from a trap table slot to a C handler and back. Starts with the PSR in %l0. */
#include "runtime.h"
#include "windows.inc"

/* struct sc_trap, above the frame that C expects */
#define TRAP_PSR (MINIMUM_FRAME + 0)
#define TRAP_NPC (MINIMUM_FRAME + 8)
#define TRAP_G (MINIMUM_FRAME + 16)
#define TRAP_O (MINIMUM_FRAME + 48)
#define TRAP_F (MINIMUM_FRAME + 80)
#define TRAP_FSR (MINIMUM_FRAME + 208)
#define TRAP_TYPE (MINIMUM_FRAME + 212)
#define FRAME (MINIMUM_FRAME + 216)

        .text
        .align  4
FUNCTION(__sc_trap_entry)
        rd      %wim, %l3
        srl     %l3, %l0, %l3
        btst    1, %l3
        be      1f
         nop
        spill_oldest_window

1:      sub     %fp, FRAME, %sp
        rd      %y, %l3
        std     %l0, [%sp + TRAP_PSR]           ! and pc
        std     %l2, [%sp + TRAP_NPC]           ! and y
        .irp    n, 0, 2, 4, 6
        std     %g\n, [%sp + TRAP_G + 4 * \n]
        std     %i\n, [%sp + TRAP_O + 4 * \n]
        .endr
        rd      %tbr, %l3
        srl     %l3, 4, %l3
        and     %l3, 0xff, %l3
        st      %l3, [%sp + TRAP_TYPE]

        /* Two writes: raising PIL and ET together can let an interrupt in. */
        set     PSR_EF | PSR_PIL, %l5
        or      %l0, %l5, %l5
        wr      %l5, %psr
        wr      %l5, PSR_ET, %psr
        SETTLE

        /* GCC moves data through FP registers, so any handler may change them. */
        st      %fsr, [%sp + TRAP_FSR]
        .irp    n, 0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30
        std     %f\n, [%sp + TRAP_F + 4 * \n]
        .endr

        call    __sc_dispatch_trap
         add    %sp, TRAP_PSR, %o0

        .irp    n, 0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30
        ldd     [%sp + TRAP_F + 4 * \n], %f\n
        .endr
        ld      [%sp + TRAP_FSR], %fsr

        wr      %l5, %psr                       ! traps off
        SETTLE

        /* The handler's calls may have pushed the trapped window out to the stack. */
        mov     1, %l6
        sll     %l6, %l5, %l6
        rotate_left %l6, %l4
        rd      %wim, %l3
        btst    %l3, %l6
        be      2f
         nop
        advance_invalid_window
        restore
        load_window
        save

2:      ldd     [%sp + TRAP_PSR], %l0
        ldd     [%sp + TRAP_NPC], %l2
        wr      %l3, %y
        wr      %l0, %psr
        .irp    n, 0, 2, 4, 6
        ldd     [%sp + TRAP_G + 4 * \n], %g\n
        ldd     [%sp + TRAP_O + 4 * \n], %i\n
        .endr
        jmp     %l1
         rett   %l2
END(__sc_trap_entry)
