/* Quicksort of 500 words, with insertion sort for short runs. From gcc -O2 -S. */
#include "frame.h"
insertion:
	add	%o0, 4, %o5
	cmp	%o1, 1
	ble	.L12
	 mov	1, %o4
.L6:
	ld	[%o5], %g4
	b	.L3
	 mov	%o5, %g1
.L5:
	st	%g2, [%g1]
	add	%g3, -4, %g1
	cmp	%o0, %g1
	be,a	.L8
	 mov	%o0, %g3
.L3:
	ld	[%g1-4], %g2
	cmp	%g2, %g4
	bg	.L5
	 mov	%g1, %g3
	st	%g4, [%g3]
	add	%o4, 1, %o4
	cmp	%o1, %o4
	bne	.L6
	 add	%o5, 4, %o5
.L12:
	jmp	%o7+8
	 nop
.L8:
	st	%g4, [%g3]
	add	%o4, 1, %o4
	cmp	%o1, %o4
	bne	.L6
	 add	%o5, 4, %o5
	b,a	.L12
quick:
	save	%sp, -96, %sp
	cmp	%i1, 8
	ble	.L14
	 mov	%i0, %o0
	sra	%i1, 1, %g1
.L39:
	add	%i1, -1, %o1
	sll	%g1, 2, %g1
	mov	0, %i5
	ld	[%o0+%g1], %g4
	sll	%i5, 2, %g1
.L37:
	cmp	%i5, %o1
	bg	.L20
	 add	%o0, %g1, %i0
.L34:
	sll	%o1, 2, %g2
	ld	[%o0+%g1], %g3
	add	%o0, %g2, %i3
	add	%g1, 4, %g1
	ld	[%o0+%g2], %i4
	cmp	%g4, %g3
	ble	.L33
	 add	%o0, %g1, %g1
.L16:
	mov	%g1, %i0
	add	%g1, 4, %g1
	ld	[%g1-4], %g3
	cmp	%g3, %g4
	bl	.L16
	 add	%i5, 1, %i5
	cmp	%g4, %i4
	bge	.L36
	 cmp	%o1, %i5
	add	%g2, -4, %g1
.L38:
	add	%o0, %g1, %g1
.L18:
	mov	%g1, %g2
	add	%g1, -4, %g1
	ld	[%g1+4], %i4
	cmp	%i4, %g4
	bg	.L18
	 add	%o1, -1, %o1
	mov	%g2, %i3
	cmp	%o1, %i5
.L36:
	bl	.L37
	 sll	%i5, 2, %g1
	st	%i4, [%i0]
	add	%i5, 1, %i5
	add	%o1, -1, %o1
	st	%g3, [%i3]
.L35:
	sll	%i5, 2, %g1
	cmp	%i5, %o1
	ble	.L34
	 add	%o0, %g1, %i0
.L20:
	call	quick
	 add	%o1, 1, %o1
	sub	%i1, %i5, %i1
	cmp	%i1, 8
	ble	.L14
	 mov	%i0, %o0
	b	.L39
	 sra	%i1, 1, %g1
.L33:
	cmp	%g4, %i4
	bl	.L38
	 add	%g2, -4, %g1
	st	%i4, [%i0]
	add	%i5, 1, %i5
	add	%o1, -1, %o1
	b	.L35
	 st	%g3, [%i3]
.L14:
	ba	insertion
	 restore
kernel:
	save	%sp, -96, %sp
	sethi	%hi(1073808384), %g4
	sethi	%hi(1073807360), %g3
	mov	1, %g2
	or	%g4, 976, %g4
	sll	%g2, 13, %g1
.L45:
	xor	%g1, %g2, %g1
	srl	%g1, 17, %g2
	xor	%g1, %g2, %g1
	sll	%g1, 5, %g2
	xor	%g2, %g1, %g2
	srl	%g2, 8, %g1
	st	%g1, [%g3]
	add	%g3, 4, %g3
	cmp	%g3, %g4
	bne	.L45
	 sll	%g2, 13, %g1
	mov	500, %o1
	call	quick
	 sethi	%hi(1073807360), %o0
	sethi	%hi(1073808384), %g4
	sethi	%hi(1073807360), %g1
	mov	0, %i0
	or	%g4, 976, %g4
.L42:
	ld	[%g1], %g2
	add	%i0, %i0, %g3
	add	%g1, 4, %g1
	srl	%i0, 31, %i0
	cmp	%g1, %g4
	or	%i0, %g3, %i0
	bne	.L42
	 xor	%i0, %g2, %i0
	jmp	%i7+8
	 restore
