/* LEON3's cache controller and the GRLIB devices: APBUART, IRQMP and GPTIMER. */
#include "runtime.h"

#define RAM_START 0x40000000
#define DEFAULT_RAM_END 0x48000000

#define ASI_CACHE_CONTROL 0x02
#define CACHES_ON 0x0081000f /* both caches, burst fetch and snooping */
#define CACHES_FLUSH 0x00600000

#define UART_DATA 0x80000100
#define UART_STATUS 0x80000104
#define UART_CONTROL 0x80000108
#define UART_DATA_READY 0x001
#define UART_TRANSMIT_EMPTY 0x004
#define UART_RECEIVE_ENABLE 0x1
#define UART_TRANSMIT_ENABLE 0x2
#define UART_RECEIVE_INTERRUPT 0x4

#define IRQMP_CLEAR 0x8000020c
#define IRQMP_STATUS 0x80000210
#define IRQMP_MASK(cpu) (0x80000240 + 4 * (cpu))
#define IRQMP_FORCE(cpu) (0x80000280 + 4 * (cpu))

#define PRESCALER_VALUE 0x80000300
#define PRESCALER_RELOAD 0x80000304
#define INTERRUPT_TIMER 0x80000310
#define CYCLE_TIMER 0x80000320
#define TIMER_COUNTER 0x0
#define TIMER_RELOAD 0x4
#define TIMER_CONTROL 0x8
#define TIMER_ENABLE 0x1
#define TIMER_RESTART 0x2
#define TIMER_LOAD 0x4
#define TIMER_INTERRUPT 0x8

/* The hardware needs more clocks per tick than it has timers. */
#define CYCLES_PER_TICK 4

const struct device_range __sc_devices[] = {
    {0x80000000, SC_PAGE_SIZE}, /* the APB devices */
    {0x800ff000, SC_PAGE_SIZE}, /* APB plug-and-play */
    {0xfffff000, SC_PAGE_SIZE}, /* AHB plug-and-play */
    {0, 0},
};

static void set_bits(uintptr_t address, uint32_t bits, int on)
{
    uint32_t old = sc_load_physical(address);
    uint32_t wanted = on ? old | bits : old & ~bits;

    if (wanted != old)
        sc_store_physical(address, wanted);
}

uintptr_t __sc_board_ram_end(uintptr_t entry_sp)
{
    return entry_sp > RAM_START ? entry_sp : DEFAULT_RAM_END;
}

void __sc_board_set_caches(int on)
{
    if (!on)
        sc_store_asi(0, ASI_CACHE_CONTROL, 0);
    else if ((sc_load_asi(0, ASI_CACHE_CONTROL) & CACHES_ON) != CACHES_ON)
        sc_store_asi(0, ASI_CACHE_CONTROL, CACHES_ON | CACHES_FLUSH);
}

/* ---- APBUART ---- */

void __sc_board_put(uint8_t byte)
{
    set_bits(UART_CONTROL, UART_TRANSMIT_ENABLE, 1);
    while (!(sc_load_physical(UART_STATUS) & UART_TRANSMIT_EMPTY))
        continue;
    sc_store_physical(UART_DATA, byte);
}

int sc_console_poll(void)
{
    set_bits(UART_CONTROL, UART_RECEIVE_ENABLE, 1);

    uint32_t status = sc_load_physical(UART_STATUS);

    if (status & UART_DATA_READY)
        return sc_load_physical(UART_DATA) & 0xff;
    return status & SERIAL_INPUT_ENDED ? SC_END_OF_INPUT : SC_NO_INPUT;
}

/* ---- IRQMP ---- */

unsigned sc_core_count(void)
{
    return (sc_load_physical(IRQMP_STATUS) >> 28) + 1;
}

unsigned sc_cpu_count(void)
{
    return sc_core_count();
}

unsigned sc_cpu(void)
{
    uint32_t configuration;

    __asm__("rd %%asr17, %0" : "=r"(configuration));
    return configuration >> 28;
}

void __sc_board_wake(unsigned cpu)
{
    sc_store_physical(IRQMP_STATUS, 1u << cpu);
}

void sc_send_ipi(unsigned cpu)
{
    sc_store_physical(IRQMP_FORCE(cpu), 1u << SC_LEVEL_IPI);
}

void __sc_board_unmask(unsigned level, int on)
{
    if (level == SC_LEVEL_CONSOLE) {
        set_bits(UART_CONTROL, UART_RECEIVE_INTERRUPT, on);
        set_bits(UART_CONTROL, UART_RECEIVE_ENABLE, 1);
    }
    set_bits(IRQMP_MASK(sc_cpu()), 1u << level, on);
    /* The UART interrupts as a byte arrives, so one that is already here would wait for ever. */
    if (level == SC_LEVEL_CONSOLE && on && sc_load_physical(UART_STATUS) & UART_DATA_READY)
        sc_store_physical(IRQMP_FORCE(sc_cpu()), 1u << level);
}

/* Taking the trap is the acknowledgement. */
void __sc_board_serve(unsigned level, sc_handler *handler, struct sc_trap *trap)
{
    (void)level;
    handler(trap);
}

/* ---- GPTIMER, left as the loader set it until a program asks for time ---- */

static void start_timer(uintptr_t timer, uint32_t reload, uint32_t flags)
{
    if (sc_load_physical(PRESCALER_RELOAD) != CYCLES_PER_TICK - 1) {
        sc_store_physical(PRESCALER_RELOAD, CYCLES_PER_TICK - 1);
        sc_store_physical(PRESCALER_VALUE, CYCLES_PER_TICK - 1);
    }
    sc_store_physical(timer + TIMER_RELOAD, reload);
    sc_store_physical(timer + TIMER_CONTROL, TIMER_ENABLE | TIMER_RESTART | TIMER_LOAD | flags);
}

uint64_t sc_cycles(void)
{
    /* QEMU adds one to the reload value in 32 bits. */
    const uint32_t longest = UINT32_MAX - 1;

    if (!(sc_load_physical(CYCLE_TIMER + TIMER_CONTROL) & TIMER_ENABLE))
        start_timer(CYCLE_TIMER, longest, 0);

    uint32_t left = sc_load_physical(CYCLE_TIMER + TIMER_COUNTER);

    return left > longest ? 0 : (uint64_t)(longest - left) * CYCLES_PER_TICK;
}

void __sc_board_set_timer(uint32_t period)
{
    sc_store_physical(INTERRUPT_TIMER + TIMER_CONTROL, 0);
    sc_store_physical(IRQMP_CLEAR, 1u << SC_LEVEL_TIMER);
    if (period)
        start_timer(INTERRUPT_TIMER, (period - 1) / CYCLES_PER_TICK, TIMER_INTERRUPT);
}
