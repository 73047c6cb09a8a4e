! Prints the character in %o0 and a newline on leon3, and halts.
	set 0x80000100, %g1
	mov 3, %g2
	st %g2, [%g1 + 8]
	st %o0, [%g1]
	mov 10, %o0
	st %o0, [%g1]
	wr %g0, 0x80, %psr
	nop; nop; nop
	ta 0
