/* Product of two 20x20 integer matrices. From gcc -O2 -S. */
#include "frame.h"
mul.constprop.0:
	save	%sp, -96, %sp
	sethi	%hi(1073810432), %i1
	sethi	%hi(1073811456), %o5
	or	%i1, 128, %i1
	sethi	%hi(1073808384), %o7
	mov	%i1, %i3
	or	%o5, 704, %o5
	mov	0, %i2
.L9:
	add	%i1, -3200, %i0
.L6:
	mov	%i0, %g3
	or	%o7, 576, %g1
	mov	0, %g4
	sll	%i2, 2, %i4
.L3:
	ld	[%g3], %g2
	ld	[%g1+%i4], %i5
	add	%g3, 4, %g3
	smul	%g2, %i5, %g2
	add	%g1, 80, %g1
	cmp	%g1, %i3
	bne	.L3
	 add	%g4, %g2, %g4
	add	%i2, 1, %i2
	cmp	%i2, 20
	bne	.L6
	 st	%g4, [%i1+%i4]
	add	%i1, 80, %i1
	cmp	%i1, %o5
	bne	.L9
	 mov	0, %i2
	jmp	%i7+8
	 restore
kernel:
	save	%sp, -96, %sp
	sethi	%hi(1073810432), %g3
	sethi	%hi(1073807360), %i5
	mov	2, %g2
	or	%g3, 128, %g3
	sll	%g2, 13, %g1
.L15:
	xor	%g1, %g2, %g1
	srl	%g1, 17, %g2
	xor	%g1, %g2, %g1
	sll	%g1, 5, %g2
	xor	%g2, %g1, %g2
	and	%g2, 1023, %g1
	add	%g1, -512, %g1
	st	%g1, [%i5]
	add	%i5, 4, %i5
	cmp	%i5, %g3
	bne	.L15
	 sll	%g2, 13, %g1
	call	mul.constprop.0
	 mov	0, %i0
	sethi	%hi(1073811456), %g3
	or	%g3, 704, %g3
.L12:
	ld	[%i5], %g1
	add	%i0, %i0, %g2
	add	%i5, 4, %i5
	add	%g2, %i0, %i0
	cmp	%i5, %g3
	bne	.L12
	 add	%i0, %g1, %i0
	jmp	%i7+8
	 restore
