/* The frame, with room for `setup`, and handlers for interrupt 8 and `ta 1`. */
#define RANDOM
#include "frame.h"
boot:
	start
	setup
	ba measure
	nop
	.org 0x810
	jmp %l2
	rett %l2 + 4
