/* The ABI's multiply and divide routines, which V7 code and textbook assembly call. */
#include "runtime.h"

        .macro  multiply name, instruction
WEAK_FUNCTION(\name)
        \instruction %o0, %o1, %o0
        retl
         rd     %y, %o1
END(\name)
        .endm

        .macro  divide name, instruction, signed, remainder
WEAK_FUNCTION(\name)
        .if     \signed
        sra     %o0, 31, %o2
        wr      %o2, %y
        .else
        wr      %g0, %y
        .endif
        SETTLE
        \instruction %o0, %o1, %o2
        .if     \remainder
        smul    %o2, %o1, %o2
        sub     %o0, %o2, %o2
        .endif
        retl
         mov    %o2, %o0
END(\name)
        .endm

        .text
        .align  4
        multiply .mul, smul
        multiply .umul, umul
        divide  .div, sdiv, signed=1, remainder=0
        divide  .udiv, udiv, signed=0, remainder=0
        divide  .rem, sdiv, signed=1, remainder=1
        divide  .urem, udiv, signed=0, remainder=1
