/* C handlers for traps and interrupts. */
#include "runtime.h"

#define TA_0 0x91d02000
#define BA 0x10800000
#define RD_PSR_L0 0xa1480000

void __sc_trap_entry(void);

static sc_handler *handlers[256];
static sc_handler *interrupt_handlers[16];

void __sc_dispatch_trap(struct sc_trap *trap)
{
    handlers[trap->type](trap);
}

/* Rewrites the slot, so that one with no handler is a bare halt that the emulator recognises. */
void sc_on_trap(unsigned type, sc_handler *handler)
{
    uintptr_t tbr;

    if (type == 0 || type > 255 || type == TRAP_WINDOW_OVERFLOW || type == TRAP_WINDOW_UNDERFLOW)
        __sc_panic("sc_on_trap: the type must be 1 to 255, and not a window trap");
    __asm__("rd %%tbr, %0" : "=r"(tbr));

    volatile uint32_t *slot = (volatile uint32_t *)((tbr & -SC_PAGE_SIZE) + 16 * type);
    uint32_t displacement = ((uintptr_t)__sc_trap_entry - (uintptr_t)slot) >> 2 & 0x3fffff;
    uint32_t first = handler ? BA | displacement : TA_0;

    if (handler)
        handlers[type] = handler;
    if (slot[0] != first) {
        slot[1] = RD_PSR_L0;
        slot[0] = first;
        sc_flush_caches();
    }
}

static void serve_interrupt(struct sc_trap *trap)
{
    unsigned level = trap->type - SC_TRAP_INTERRUPT(0);

    __sc_board_serve(level, interrupt_handlers[level], trap);
}

#ifdef SC_BOARD_LEON3
#define APB_RECORDS 0x800ff000
#define APB_SLOTS 16
#define APBUART 0x0100c
#define GPTIMER 0x01011

/* SC_LEVEL_TIMER and SC_LEVEL_CONSOLE name their devices, on whichever lines a design has them. */
static unsigned char level_of_line[16];

static unsigned line_of(unsigned level)
{
    if (level != SC_LEVEL_TIMER && level != SC_LEVEL_CONSOLE)
        return level;
    for (unsigned slot = 0; slot < APB_SLOTS; slot++) {
        uint32_t identity = sc_load_physical(APB_RECORDS + 8 * slot);

        if (identity >> 12 == (level == SC_LEVEL_TIMER ? GPTIMER : APBUART))
            return identity & 15;
    }
    return level;
}

static void serve_line(struct sc_trap *trap)
{
    trap->type = SC_TRAP_INTERRUPT(level_of_line[trap->type - SC_TRAP_INTERRUPT(0)]);
    serve_interrupt(trap);
}

static void unmask(unsigned level, int on)
{
    unsigned line = line_of(level);

    if (line != level) {
        level_of_line[line] = level;
        if (on)
            sc_on_trap(SC_TRAP_INTERRUPT(line), serve_line);
        __sc_board_unmask(line, on);
    }
    __sc_board_unmask(level, on);
}
#else
#define unmask __sc_board_unmask
#endif

void sc_on_interrupt(unsigned level, sc_handler *handler)
{
    if (level < 1 || level > 15)
        __sc_panic("sc_on_interrupt: the level must be 1 to 15");

    unsigned pil = sc_set_pil(15);

    /* Masking keeps the old handler, which other processors may still need. */
    if (handler) {
        interrupt_handlers[level] = handler;
        sc_on_trap(SC_TRAP_INTERRUPT(level), serve_interrupt);
    }
    unmask(level, handler != NULL);
    sc_set_pil(pil);
}

void sc_timer_start(uint32_t period, sc_handler *handler)
{
    sc_on_interrupt(SC_LEVEL_TIMER, handler);
    __sc_board_set_timer(period);
}

void sc_timer_stop(void)
{
    unsigned pil = sc_set_pil(15);

    __sc_board_set_timer(0);
    unmask(SC_LEVEL_TIMER, 0);
    sc_set_pil(pil);
}
