/* 400 x LDSTUB and SWAP on a cached line, four ALU operations apart. */
#include "frame.h"
kernel:
	sethi %hi(0x40010000), %o1
	mov 7, %o2
	mov 3, %o3
	mov %g0, %o0
	mov 50, %g4
	ld [%o1], %o4
loop:
	.rept 8
	ldstub [%o1], %o4
	add %o0, 1, %o0
	add %o0, 1, %o0
	add %o0, 1, %o0
	add %o0, 1, %o0
	swap [%o1 + 4], %o3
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
