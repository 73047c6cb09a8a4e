/* 4,096 loads of consecutive words. */
#include "frame.h"
kernel:
	sethi %hi(0x40010000), %o1
	mov 7, %o2
	mov 3, %o3
	mov %g0, %o0
	mov 512, %g4
loop:
	.rept 8
	ld [%o1], %o4
	add %o1, 4, %o1
	.endr
	subcc %g4, 1, %g4
	bne loop
	nop
	retl
	nop
