/* Tells sparcache which board a program was built for. */
#include <sparcache.h>

        .section .sparcache.board, ""
        .global __sc_board_name
        .hidden __sc_board_name
__sc_board_name:
        .asciz  SC_BOARD_NAME
