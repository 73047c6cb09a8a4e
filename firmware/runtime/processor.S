/* The two routines that need the PSR. */
#include "runtime.h"

#define EXIT_MAGIC 0x45584954                   /* "EXIT" */

        .text
        .align  4
FUNCTION(sc_exit)
WEAK_FUNCTION(_exit)
        rd      %psr, %g1
        andn    %g1, PSR_ET, %g1
        wr      %g1, %psr
        set     EXIT_MAGIC, %g1
        nop
1:      ta      0
        b,a     1b
END(_exit)
END(sc_exit)

FUNCTION(sc_set_pil)
        rd      %psr, %o1
        sll     %o0, 8, %o0
        xor     %o0, %o1, %o0
        and     %o0, PSR_PIL, %o0
        wr      %o1, %o0, %psr
        and     %o1, PSR_PIL, %o0
        nop
        retl
         srl    %o0, 8, %o0
END(sc_set_pil)
