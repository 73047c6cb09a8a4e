/* The PROM's 16 KB: code and data, page tables, the loader's parameters and, at the end, a stack. */
ENTRY(_start)

SECTIONS
{
    . = 0xffd00000;
    .text : { *(.text.start) *(.text*) *(.rodata*) *(.data*) *(.bss*) }
    .tables 0xffd02000 : { *(.tables) }
    parameters = 0xffd03000;
    /DISCARD/ : { *(.comment) *(.note*) *(.eh_frame) }
}
