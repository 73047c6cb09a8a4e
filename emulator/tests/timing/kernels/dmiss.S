/* 1,024 loads, each of a new line. */
#include "frame.h"
kernel:
	sethi %hi(0x40010000), %o1
	mov 7, %o2
	mov 3, %o3
	mov %g0, %o0
	mov 128, %g4
loop:
	.rept 8
	ld [%o1], %o4
	add %o1, 32, %o1
	nop
	nop
	.endr
	subcc %g4, 1, %g4
	bne loop
	nop
	retl
	nop
