/* 1,600 calls of a leaf that returns by JMPL. */
#include "frame.h"
kernel:
	sethi %hi(0x40010000), %o1
	mov 7, %o2
	mov 3, %o3
	mov %g0, %o0
	mov 200, %g4
	mov %o7, %g3
loop:
	.rept 8
	call leaf
	nop
	.endr
	subcc %g4, 1, %g4
	bne loop
	nop
	jmp %g3 + 8
	nop
leaf:
	retl
	add %o0, 1, %o0
