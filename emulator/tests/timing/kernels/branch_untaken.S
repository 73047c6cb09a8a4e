/* 1,600 untaken branches straight after the compare. */
#include "frame.h"
kernel:
	sethi %hi(0x40010000), %o1
	mov 7, %o2
	mov 3, %o3
	mov %g0, %o0
	mov 200, %g4
loop:
	.rept 8
	cmp %o2, %o3
	be 1f
	add %o0, 1, %o0
	nop
1:
	.endr
	subcc %g4, 1, %g4
	bne loop
	nop
	retl
	nop
