/* 1,600 x SAVE and RESTORE, with no trap. */
#include "frame.h"
kernel:
	sethi %hi(0x40010000), %o1
	mov 7, %o2
	mov 3, %o3
	mov %g0, %o0
	mov 200, %g4
loop:
	.rept 8
	save %sp, -96, %sp
	restore %g0, %g0, %g0
	.endr
	subcc %g4, 1, %g4
	bne loop
	nop
	retl
	nop
