/* 4 passes over 256 lines, leaving each after its second word. */
#include "frame.h"
kernel:
	sethi %hi(0x40010000), %o1
	mov 7, %o2
	mov 3, %o3
	mov %g0, %o0
	mov 4, %g4
	nop
	nop
	nop
loop:
	.rept 256
	ba 1f
	add %o0, 1, %o0
	nop
	nop
	nop
	nop
	nop
	nop
1:
	.endr
	subcc %g4, 1, %g4
	bne loop
	nop
	retl
	nop
