/* 1,600 x an untaken be,a after a compare, and a ba,a. */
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
	be,a 1f
	add %o0, 1, %o0
	nop
1:
	ba,a 2f
	add %o0, 1, %o0
2:
	nop
	.endr
	subcc %g4, 1, %g4
	bne loop
	nop
	retl
	nop
