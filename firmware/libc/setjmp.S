/* Non-local jumps. The registers worth keeping are the window's, and the stack has those. */
#include "runtime.h"

        .text
        .align  4
WEAK_FUNCTION(setjmp)
        st      %sp, [%o0]
        st      %o7, [%o0 + 4]
        retl
         clr    %o0
END(setjmp)

WEAK_FUNCTION(longjmp)
        save    %sp, -MINIMUM_FRAME, %sp
        ta      TRAP_FLUSH_WINDOWS - SC_TRAP_SOFTWARE(0)
        ld      [%i0 + 4], %i7
        ld      [%i0], %fp
        tst     %i1
        be,a    1f
         mov    1, %i1
1:      ret
         restore %i1, 0, %o0                    ! underflows, and so reloads setjmp's caller
END(longjmp)
