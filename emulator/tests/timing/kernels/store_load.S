/* 1,600 x a store hit, then a load hit of the same word. */
#include "frame.h"
kernel:
	sethi %hi(0x40010000), %o1
	mov 7, %o2
	mov 3, %o3
	mov %g0, %o0
	mov 200, %g4
	ld [%o1], %o4
loop:
	.rept 8
	st %o2, [%o1]
	ld [%o1], %o4
	.endr
	subcc %g4, 1, %g4
	bne loop
	nop
	retl
	nop
