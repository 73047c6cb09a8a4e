/* Runs each case from the state in its record, writes the final state over that record, and at the
   end sends every record to LEON3's UART. %g7 always points at the record; state.rs fills it. */

#define R_PSR     0
#define R_WIM     4
#define R_Y       8
#define R_FSR     12
#define R_TRAPS   16
#define R_LAST_TT 20
#define R_GLOBALS 24
#define R_FLOATS  56
#define R_WINDOWS 184
#define R_SIZE    824

#define PSR_S_EF        0x1080
#define FSR_VER_FTT     0xfc000 /* ver is a free choice; QEMU never clears ftt */
#define TT_FP_EXCEPTION 0x08
#define TT_END_OF_CASE  0xff
#define UART            0x80000100

        .macro  write operand, register
        wr      \operand, \register
        nop
        nop
        nop
        .endm

        /* Loads or stores the register pair \register at \offset in the record. */
        .macro  load register, offset
        ldd     [%g7 + \offset], \register
        .endm

        .macro  store register, offset
        std     \register, [%g7 + \offset]
        .endm

        .macro  pairs action, offset, registers:vararg
        .set    next, \offset
        .irp    register, \registers
        \action %\register, next
        .set    next, next + 8
        .endr
        .endm

        /* Applies \action to the FP registers and to windows 0 to 7. Uses %g1. */
        .macro  registers action
        write   %g0, %wim
        set     PSR_S_EF, %g1
        write   %g1, %psr
        pairs   \action, R_FLOATS, f0, f2, f4, f6, f8, f10, f12, f14
        pairs   \action, next, f16, f18, f20, f22, f24, f26, f28, f30
        .rept   8
        pairs   \action, next, l0, l2, l4, l6, i0, i2, i4, i6
        restore
        .endr
        .endm

        .text
        .align  4096
table:  .rept   256
        b       trap
         rd     %psr, %l0
        nop
        nop
        .endr

        .global _start
_start: set     table, %g1
        write   %g1, %tbr
        set     records, %g7

begin_case:
        registers load
        ld      [%g7 + R_FSR], %fsr
        ld      [%g7 + R_Y], %g1
        write   %g1, %y
        ld      [%g7 + R_WIM], %g1
        write   %g1, %wim
        ld      [%g7 + R_PSR], %g1
        write   %g1, %psr
        pairs   load, R_GLOBALS, g0, g2, g4, g6
        jmp     %g5
         rett   %g5 + 4

        /* Folds the trap's type, PC and nPC into a hash, and skips the instruction. */
trap:   rd      %tbr, %l3
        srl     %l3, 4, %l3
        and     %l3, 0xff, %l3
        ld      [%g7 + R_TRAPS], %l4
        .irp    part, %l1, %l2, %l3
        sll     %l4, 5, %l5
        add     %l4, %l5, %l4
        add     %l4, \part, %l4
        .endr
        cmp     %l3, TT_END_OF_CASE
        be      end_case
         st     %l4, [%g7 + R_TRAPS]
        cmp     %l3, TT_FP_EXCEPTION
        bne     resume
         st     %l3, [%g7 + R_LAST_TT]

        /* QEMU has written a double's destination, which code.rs makes %f22. */
        ldd     [%g7 + R_FLOATS], %f22

        /* QEMU leaves two bits in cexc after a trapped overflow. Keep the highest enabled one. */
        st      %fsr, [%g7 + R_FSR]
        ld      [%g7 + R_FSR], %l4
        srl     %l4, 23, %l5
        and     %l5, %l4, %l5
        mov     16, %l6
1:      andcc   %l5, %l6, %g0
        bne     2f
         tst    %l6
        bne,a   1b
         srl    %l6, 1, %l6
2:      andn    %l4, 31, %l4
        or      %l4, %l6, %l4
        st      %l4, [%g7 + R_FSR]
        ld      [%g7 + R_FSR], %fsr
        clr     %l4
        clr     %l5

resume: write   %l0, %psr
        jmp     %l2
         rett   %l2 + 4

end_case:
        pairs   store, R_GLOBALS, g0, g2, g4, g6
        st      %l0, [%g7 + R_PSR]
        rd      %wim, %g1
        st      %g1, [%g7 + R_WIM]
        rd      %y, %g1
        st      %g1, [%g7 + R_Y]
        registers store
        st      %fsr, [%g7 + R_FSR]
        ld      [%g7 + R_FSR], %g1
        set     FSR_VER_FTT, %g2
        andn    %g1, %g2, %g1
        st      %g1, [%g7 + R_FSR]
        add     %g7, R_SIZE, %g7
        set     records_end, %g2
        cmp     %g7, %g2
        bne     begin_case
         nop

        set     UART, %g3
        set     records, %g7
1:      ldub    [%g7], %g1
        inc     %g7
        cmp     %g7, %g2
        bne     1b
         st     %g1, [%g3]
        ta      0
