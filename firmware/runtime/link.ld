/* The program from the start of RAM, then page tables, stacks and the heap.
 *
 * `sparcache cc` defines __ram_start. To change a size: -Wl,--defsym=__stack_size=16M
 */
OUTPUT_FORMAT("elf32-sparc")
ENTRY(_start)
EXTERN(__sc_board_name)

PROVIDE(__page_tables_size = 1M);
PROVIDE(__stack_size = 4M);
/* The odd page keeps two threads' stacks from sharing cache sets. */
PROVIDE(__other_stack_size = 256K + 4K);

PHDRS
{
    text PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
    stacks PT_LOAD FLAGS(6);
}

SECTIONS
{
    . = __ram_start;

    .text : {
        __program_start = .;
        KEEP(*(.text.__sc_trap_table))
        *(.text .text.*)
    } :text

    .rodata : { *(.rodata .rodata.*) }

    .init_array : ALIGN(4) {
        __init_array_start = .;
        KEEP(*(.preinit_array))
        KEEP(*(SORT_BY_INIT_PRIORITY(.init_array.*) SORT_BY_INIT_PRIORITY(.ctors.*)))
        KEEP(*(.init_array .ctors))
        __init_array_end = .;
    }

    .fini_array : ALIGN(4) {
        __fini_array_start = .;
        KEEP(*(SORT_BY_INIT_PRIORITY(.fini_array.*) SORT_BY_INIT_PRIORITY(.dtors.*)))
        KEEP(*(.fini_array .dtors))
        __fini_array_end = .;
    }

    /* No cache line holds both code and variables. */
    . = ALIGN(256);
    .data : { *(.data .data.*) } :data

    .tdata : { *(.tdata .tdata.*) }
    .tbss : { *(.tbss .tbss.* .tcommon) }

    .bss : ALIGN(8) {
        __bss_start = .;
        *(.bss .bss.* COMMON)
        . = ALIGN(32);
        __bss_end = .;
    }

    PROVIDE(_end = .);
    __program_end = ALIGN(4K);

    /* The tables are never mapped, so with the MMU on they catch an overflow of main's stack. */
    __page_tables = __program_end;
    __page_tables_end = ALIGN(__page_tables + __page_tables_size, 4K);
    __stacks = __page_tables_end;
    __stack_top = ALIGN(__stacks + __stack_size, 4K);
    __heap_start =
        ALIGN(__stack_top + (DEFINED(__sc_await_jobs) ? 15 : 0) * __other_stack_size, 4K);

    /* The stacks' last bytes are a segment, so that a loader refuses a RAM too small for them. */
    .stacks_end __heap_start - 8 (NOLOAD) : { . += 8; } :stacks

    .sparcache.board 0 : { KEEP(*(.sparcache.board)) }

    /DISCARD/ : { *(.comment .note.GNU-stack .gnu.attributes) }
}

ASSERT(SIZEOF(.tdata) + SIZEOF(.tbss) == 0,
       "the runtime has no thread-local storage: use an array indexed by sc_cpu()")
