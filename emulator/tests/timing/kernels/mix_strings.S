/* Length, copy, compare, upper-case, search and decimal formatting of 60 words. From gcc -O2 -S. */
#include "frame.h"
len:
	ldsb	[%o0], %g1
	cmp	%g1, 0
	be	.L4
	 mov	%o0, %g1
	add	%g1, 1, %g1
.L7:
	ldsb	[%g1], %g2
	cmp	%g2, 0
	bne,a	.L7
	 add	%g1, 1, %g1
	jmp	%o7+8
	 sub	%g1, %o0, %o0
.L4:
	jmp	%o7+8
	 mov	0, %o0
cpy:
	ldub	[%o1], %g1
	stb	%g1, [%o0]
	sll	%g1, 24, %g1
	cmp	%g1, 0
	be	.L15
	 add	%o1, 1, %o1
.L10:
	ldub	[%o1], %g1
	stb	%g1, [%o0+1]
	add	%o1, 1, %o1
	sll	%g1, 24, %g1
	cmp	%g1, 0
	bne	.L10
	 add	%o0, 1, %o0
.L15:
	jmp	%o7+8
	 nop
cmp:
	ldub	[%o0], %g2
	sll	%g2, 24, %g1
	cmp	%g1, 0
	bne,a	.L24
	 ldsb	[%o1], %g3
	b	.L22
	 ldub	[%o1], %g4
.L19:
	add	%o0, 1, %o0
	ldub	[%o0], %g2
	sll	%g2, 24, %g1
	cmp	%g1, 0
	be	.L23
	 add	%o1, 1, %g3
	mov	%g3, %o1
	ldsb	[%o1], %g3
.L24:
	sra	%g1, 24, %g1
	cmp	%g3, %g1
	be	.L19
	 ldub	[%o1], %g4
	and	%g2, 0xff, %g2
.L18:
	and	%g4, 0xff, %o0
	jmp	%o7+8
	 sub	%g2, %o0, %o0
.L23:
	ldub	[%o1+1], %g4
	mov	0, %g2
	and	%g4, 0xff, %o0
	jmp	%o7+8
	 sub	%g2, %o0, %o0
.L22:
	b	.L18
	 mov	0, %g2
dec:
	add	%sp, -88, %sp
	mov	0, %g3
	add	%sp, 72, %o5
	add	%sp, 71, %g4
.L26:
	wr	%g0, 0, %y
	nop
	nop
	nop
	udiv	%o1, 10, %g2
	add	%g3, 1, %g3
	sll	%g2, 2, %g1
	add	%g1, %g2, %g1
	add	%g1, %g1, %g1
	sub	%o1, %g1, %g1
	add	%g1, 48, %g1
	stb	%g1, [%g4+%g3]
	mov	%o1, %g1
	cmp	%g1, 9
	bgu	.L26
	 mov	%g2, %o1
	mov	%o0, %g2
	add	%o5, %g3, %g1
.L27:
	ldub	[%g1-1], %g4
	stb	%g4, [%g2]
	add	%g1, -1, %g1
	cmp	%g1, %o5
	bne	.L27
	 add	%g2, 1, %g2
	stb	%g0, [%o0+%g3]
	add	%sp, 88, %sp
	jmp	%o7+8
	 add	%o0, %g3, %o0
find.constprop.0:
	sethi	%hi(1073809408), %o5
	or	%o5, 256, %o3
	ldsb	[%o3], %g1
	cmp	%g1, 0
	be,a	.L43
	 mov	-1, %o0
	ldub	[%o0], %o4
	sub	%o0, %o3, %g4
	sll	%o4, 24, %o4
	mov	0, %o0
	cmp	%o4, 0
	be	.L43
	 or	%o5, 257, %o5
.L32:
	add	%o3, %o0, %g2
	b	.L34
	 mov	%o4, %g1
.L33:
	ldub	[%g4+%g2], %g1
	sll	%g1, 24, %g1
	cmp	%g1, 0
	be	.L43
	 nop
.L34:
	ldsb	[%g2], %g3
	sra	%g1, 24, %g1
	cmp	%g3, %g1
	be,a	.L33
	 add	%g2, 1, %g2
	ldsb	[%o0+%o5], %g1
	add	%g4, -1, %g4
	cmp	%g1, 0
	bne	.L32
	 add	%o0, 1, %o0
	jmp	%o7+8
	 mov	-1, %o0
.L43:
	jmp	%o7+8
	 nop
upper.constprop.0:
	sethi	%hi(1073809408), %g1
	or	%g1, 256, %g1
	ldsb	[%g1], %g2
	cmp	%g2, 0
	be	.L53
	 ldub	[%g1], %g3
.L47:
	add	%g3, -97, %g2
	and	%g2, 0xff, %g2
	cmp	%g2, 25
	bgu,a	.L52
	 add	%g1, 1, %g1
	add	%g3, -32, %g3
	stb	%g3, [%g1]
	add	%g1, 1, %g1
.L52:
	ldsb	[%g1], %g2
	cmp	%g2, 0
	bne	.L47
	 ldub	[%g1], %g3
.L53:
	jmp	%o7+8
	 nop
kernel:
	save	%sp, -96, %sp
	sethi	%hi(1073808384), %i4
	sethi	%hi(1073807360), %g4
	mov	3, %g2
	or	%i4, 896, %i4
	sll	%g2, 13, %g1
.L63:
	xor	%g1, %g2, %g1
	srl	%g1, 17, %g2
	mov	0, %g3
	xor	%g1, %g2, %g1
	sll	%g1, 5, %g2
	and	%g1, 15, %i5
	xor	%g2, %g1, %g2
	add	%i5, 3, %i5
.L55:
	sll	%g2, 13, %g1
	xor	%g1, %g2, %g1
	srl	%g1, 17, %g2
	xor	%g1, %g2, %g1
	and	%g1, 3, %g2
	add	%g2, 97, %g2
	stb	%g2, [%g4+%g3]
	sll	%g1, 5, %g2
	add	%g3, 1, %g3
	cmp	%i5, %g3
	bg	.L55
	 xor	%g2, %g1, %g2
	stb	%g0, [%g4+%i5]
	add	%g4, 32, %g4
	cmp	%g4, %i4
	bne	.L63
	 sll	%g2, 13, %g1
	sethi	%hi(1073809408), %i4
	sethi	%hi(-2147351552), %i1
	sethi	%hi(1073807360), %i5
	mov	0, %i3
	mov	0, %i2
	or	%i4, 256, %i4
	or	%i1, 864, %i1
.L57:
	mov	%i5, %o1
	call	cpy
	 mov	%i4, %o0
	mov	%o0, %i4
	call	len
	 mov	%i5, %o0
	mov	%o0, %o1
	mov	%i4, %o0
	smul	%o1, 37, %o1
	call	dec
	 add	%o1, %i3, %o1
	sub	%i1, %i5, %o1
	mov	%o0, %i4
	call	cmp
	 mov	%i5, %o0
	add	%i3, 1, %i3
	sra	%o0, 31, %g1
	add	%i5, 32, %i5
	sub	%g1, %o0, %g1
	cmp	%i3, 60
	srl	%g1, 31, %g1
	bne	.L57
	 add	%i2, %g1, %i2
	sethi	%hi(1073809408), %i1
	sethi	%hi(1073807360), %i5
	or	%i1, 32, %i3
	or	%i5, 160, %i5
.L58:
	call	find.constprop.0
	 mov	%i5, %o0
	sll	%i2, 2, %i4
	add	%i5, 384, %i5
	add	%i4, %i2, %i2
	cmp	%i5, %i3
	bne	.L58
	 add	%o0, %i2, %i2
	call	upper.constprop.0
	 nop
	call	len
	 or	%i1, 256, %o0
	sll	%i2, 3, %g1
	or	%i1, 356, %i1
	sub	%g1, %i2, %g1
	ldsb	[%i1], %g2
	add	%g1, %g2, %g1
	jmp	%i7+8
	 restore %g1, %o0, %o0
