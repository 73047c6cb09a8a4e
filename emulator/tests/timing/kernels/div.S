/* 400 divides, each followed by an unrelated add. */
#include "frame.h"
kernel:
	sethi %hi(0x40010000), %o1
	mov 7, %o2
	mov 3, %o3
	mov %g0, %o0
	mov 50, %g4
loop:
	.rept 8
	udiv %o2, %o3, %o4
	add %o0, 1, %o0
	.endr
	subcc %g4, 1, %g4
	bne loop
	nop
	retl
	nop
