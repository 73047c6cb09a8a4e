/* Every core starts here, at the PROM's physical address: core 0 after reset, the others when
 * Linux releases them, one at a time. */
#include "prom.h"

#define PSR_SUPERVISOR_NO_TRAPS 0xfc0
#define CACHES_AND_SNOOPING_ON 0x0081000f
#define MMU_CONTEXT_TABLE 0x100
#define MMU_CONTEXT 0x200
#define MMU_FLUSH_ALL 0x400
#define EXIT 0x45584954

    .section .text.start, "ax"
    .global _start
_start:
    wr      %g0, PSR_SUPERVISOR_NO_TRAPS, %psr
    wr      %g0, %wim

    set     context_table_pointer, %g1
    mov     MMU_CONTEXT_TABLE, %g2
    sta     %g1, [%g2] ASI_MMU
    mov     MMU_CONTEXT, %g2
    sta     %g0, [%g2] ASI_MMU
    mov     MMU_FLUSH_ALL, %g2
    sta     %g0, [%g2] ASI_MMU_FLUSH
    mov     1, %g1
    sta     %g1, [%g0] ASI_MMU

    set     mapped, %g1
    jmp     %g1
     nop

mapped:
    /* Linux never turns the caches on by itself. */
    flush   %g0
    set     CACHES_AND_SNOOPING_ON, %g1
    sta     %g1, [%g0] ASI_CACHE_CONTROL

    /* Linux copies one slot of the trap table, and never runs it: any mapped page will do. */
    set     PROM_BASE, %g1
    wr      %g1, %tbr
    set     PROM_BASE + PROM_SIZE - 96, %sp

    rd      %asr17, %g1
    srl     %g1, 28, %g1
    tst     %g1
    bne     enter_linux
     nop
    call    set_up_board
     nop

enter_linux:
    set     romvec, %o0
    set     KERNEL_BASE + PROM_SIZE, %g1
    jmp     %g1
     clr    %o1                     /* no kernel debugger */

    .global power_off
power_off:
    rd      %psr, %g1
    andn    %g1, 0x20, %g1          /* ET */
    wr      %g1, %psr
    set     EXIT, %g1
    nop
    ta      0
