/* Turns the caches on, calls `kernel` as the region of interest, and leaves its result in %g2. */
#ifndef CACHES
#define CACHES 0x0001000f
#endif
.macro start
	wr %g0, 0xc0, %psr
	wr %g0, 0, %wim
	wr %g0, 0, %y
	sethi %hi(0x40000000), %g1
	wr %g1, 0, %tbr
	sethi %hi(0x00600000), %g1
	sta %g1, [%g0] 2
	mov 8, %g1
clear:
	mov %g0, %l0
	mov %g0, %l1
	mov %g0, %l2
	mov %g0, %l3
	mov %g0, %l4
	mov %g0, %l5
	mov %g0, %l6
	mov %g0, %l7
	mov %g0, %o0
	mov %g0, %o1
	mov %g0, %o2
	mov %g0, %o3
	mov %g0, %o4
	mov %g0, %o5
	mov %g0, %o6
	mov %g0, %o7
	subcc %g1, 1, %g1
	bne clear
	save %g0, %g0, %g0
	mov %g0, %g2
	mov %g0, %g3
	mov %g0, %g4
	mov %g0, %g5
	mov %g0, %g6
	mov %g0, %g7
	sethi %hi(CACHES), %g1
	or %g1, %lo(CACHES), %g1
	sta %g1, [%g0] 2
	wr %g0, 2, %wim
	wr %g0, 0xfe0, %psr
	nop
	nop
	nop
	sethi %hi(0x4003ff00), %sp
	or %sp, %lo(0x4003ff00), %sp
.endm
	.text
	.global _start
_start:
	ba boot
	nop
	.org 0x50
	ba overflow
	rd %wim, %l3
	.org 0x60
	ba underflow
	rd %wim, %l3
	.org 0x100
#ifdef RANDOM
	ba boot
	nop
	.org 0x180
	jmp %l1
	rett %l2
#else
boot:
	start
	ba measure
	nop
#endif
	.org 0x200
measure:
	sethi 0x3f0001, %g0
	nop
	nop
	nop
	nop
	nop
	call kernel
	nop
	sethi 0x3f0002, %g0
	nop
	nop
	nop
	nop
	nop
	nop
	nop
	or %o0, %g0, %g2
	mov %g0, %g1
	wr %g0, 0xfc0, %psr
	nop
	nop
	nop
	ta 0
	nop
	.org 0x280
overflow:
	mov %g1, %l7
	srl %l3, 1, %g1
	sll %l3, 7, %l4
	or %l4, %g1, %g1
	save %g0, %g0, %g0
	wr %g1, 0, %wim
	nop
	nop
	nop
	std %l0, [%sp + 0]
	std %l2, [%sp + 8]
	std %l4, [%sp + 16]
	std %l6, [%sp + 24]
	std %i0, [%sp + 32]
	std %i2, [%sp + 40]
	std %i4, [%sp + 48]
	std %i6, [%sp + 56]
	restore %g0, %g0, %g0
	mov %l7, %g1
	jmp %l1
	rett %l2
	.org 0x300
underflow:
	sll %l3, 1, %l4
	srl %l3, 7, %l5
	or %l5, %l4, %l5
	wr %l5, 0, %wim
	nop
	nop
	nop
	restore %g0, %g0, %g0
	restore %g0, %g0, %g0
	ldd [%sp + 0], %l0
	ldd [%sp + 8], %l2
	ldd [%sp + 16], %l4
	ldd [%sp + 24], %l6
	ldd [%sp + 32], %i0
	ldd [%sp + 40], %i2
	ldd [%sp + 48], %i4
	ldd [%sp + 56], %i6
	save %g0, %g0, %g0
	save %g0, %g0, %g0
	jmp %l1
	rett %l2
	.org 0x400
