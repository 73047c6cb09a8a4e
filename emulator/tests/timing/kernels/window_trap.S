/* 20 x 16 SAVEs, then 16 RESTOREs, with overflow and underflow traps. */
#include "frame.h"
kernel:
	sethi %hi(0x40010000), %o1
	mov 7, %o2
	mov 3, %o3
	mov %g0, %o0
	mov 20, %g4
loop:
	.rept 16
	save %sp, -96, %sp
	nop
	.endr
	.rept 16
	restore %g0, %g0, %g0
	nop
	.endr
	subcc %g4, 1, %g4
	bne loop
	nop
	retl
	nop
