/* The page tables that Linux starts with, complete at link time so that no core builds them. */
#include "prom.h"

/* Cacheable, modified, referenced, and open to the supervisor alone. */
#define PTE(address) (((address) >> 4) + 0xfe)

#define REGION 0x1000000
#define SEGMENT 0x40000
#define PAGE 0x1000
#define LOW_MEMORY 0xc000000        /* as much as Linux maps at KERNEL_BASE */

/* The linker script places the section here. Descriptors need a shift, which no relocation does. */
#define TABLES (RAM + 0x2000)
#define LEVEL_1 0x400
#define LEVEL_2 0x800
#define LEVEL_3 0x900
#define POINTER(offset) ((TABLES + (offset)) >> 4)
#define PTD(offset) (POINTER(offset) + 1)

    .section .tables, "aw"
    .global context_table_pointer
    context_table_pointer = POINTER(0)
    .word   PTD(LEVEL_1)

    /* Only for the few instructions between turning the MMU on and jumping to PROM_BASE. */
    .org    LEVEL_1 + RAM / REGION * 4
    .word   PTE(RAM)

    .org    LEVEL_1 + KERNEL_BASE / REGION * 4
    frame = RAM
    .rept   LOW_MEMORY / REGION
    .word   PTE(frame)
    frame = frame + REGION
    .endr

    .org    LEVEL_1 + PROM_BASE / REGION * 4
    .word   PTD(LEVEL_2)

    .org    LEVEL_2 + PROM_BASE % REGION / SEGMENT * 4
    .word   PTD(LEVEL_3)

    .org    LEVEL_3
    frame = RAM
    .rept   PROM_SIZE / PAGE
    .word   PTE(frame)
    frame = frame + PAGE
    .endr
    .org    LEVEL_3 + SEGMENT / PAGE * 4
