/* 1,600 store hits, six ALU operations apart. */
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
	st %o0, [%o1]
	add %o0, 1, %o0
	add %o0, 1, %o0
	add %o0, 1, %o0
	add %o0, 1, %o0
	add %o0, 1, %o0
	add %o0, 1, %o0
	.endr
	subcc %g4, 1, %g4
	bne loop
	nop
	retl
	nop
