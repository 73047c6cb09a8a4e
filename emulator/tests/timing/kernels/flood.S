/* Every core makes 40,000 stores, back to back. */
	.text
	.global _start
_start:
	set 0x80000210, %g1
	mov 14, %g2
	st %g2, [%g1]
	set 0x40010000, %o1
	set 5000, %g4
loop:
	.rept 8
	st %g0, [%o1]
	.endr
	subcc %g4, 1, %g4
	bne loop
	nop
	mov %g0, %g1
	wr %g0, 0xfc0, %psr
	ta 0
