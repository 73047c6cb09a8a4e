/* Moving one register window to and from its stack frame. */

        .macro  store_window
        std     %l0, [%sp + 0]
        std     %l2, [%sp + 8]
        std     %l4, [%sp + 16]
        std     %l6, [%sp + 24]
        std     %i0, [%sp + 32]
        std     %i2, [%sp + 40]
        std     %i4, [%sp + 48]
        std     %i6, [%sp + 56]
        .endm

        .macro  load_window
        ldd     [%sp + 0], %l0
        ldd     [%sp + 8], %l2
        ldd     [%sp + 16], %l4
        ldd     [%sp + 24], %l6
        ldd     [%sp + 32], %i0
        ldd     [%sp + 40], %i2
        ldd     [%sp + 48], %i4
        ldd     [%sp + 56], %i6
        .endm

/* Rotates a one-bit window mask toward the callers' windows. */
        .macro  rotate_left mask, scratch
        srl     \mask, WINDOWS - 1, \scratch
        sll     \mask, 1, \mask
        or      \mask, \scratch, \mask
        and     \mask, (1 << WINDOWS) - 1, \mask
        .endm

/* From the invalid window: stores the oldest one and makes that invalid. Uses %l3 and %l4. */
        .macro  spill_oldest_window
        mov     %g1, %l4
        rd      %wim, %l3
        srl     %l3, 1, %g1
        sll     %l3, WINDOWS - 1, %l3
        or      %l3, %g1, %g1
        save
        wr      %g1, %wim
        store_window
        restore
        mov     %l4, %g1
        .endm

/* Makes the invalid window valid and the one above it invalid. Uses %l3 and %l4. */
        .macro  advance_invalid_window
        rd      %wim, %l3
        rotate_left %l3, %l4
        wr      %l3, %wim
        SETTLE
        .endm
