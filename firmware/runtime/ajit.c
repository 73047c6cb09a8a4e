/* AJIT's devices. With the MMU off they are as cacheable as RAM, so every access bypasses. */
#include "runtime.h"

#define CONTROLLERS 0xffff3000
#define CONTROLLER_ENABLE 1

#define IPI_MASK 0xffff3080
#define IPI_PENDING 0xffff3084

#define TIMER 0xffff3100
#define TIMER_ENABLE 1
#define TIMER_LONGEST 0x7fffffff

#define SERIAL_CONTROL 0xffff3200
#define SERIAL_TRANSMIT 0xffff3204
#define SERIAL_RECEIVE 0xffff3208
#define SERIAL_TRANSMIT_ENABLE 0x01
#define SERIAL_RECEIVE_ENABLE 0x02
#define SERIAL_RECEIVE_INTERRUPT 0x04
#define SERIAL_SETTINGS 0x07
#define SERIAL_TRANSMIT_BUSY 0x08
#define SERIAL_RECEIVE_FULL 0x10

/* Cores in bits 15:8 and threads in 7:0. Only sparcache has it; elsewhere it reads 0. */
#define MACHINE_SIZE 0xffff3f00

#define MMU_CACHEABLE_WHEN_OFF 0x100

const struct device_range __sc_devices[] = {{0xffff2000, 2 * SC_PAGE_SIZE}, {0, 0}};

static uint32_t with_bits(uint32_t word, uint32_t bits, int on)
{
    return on ? word | bits : word & ~bits;
}

/* Nothing tells how much RAM there is; by default it fills the address space. */
uintptr_t __sc_board_ram_end(uintptr_t entry_sp)
{
    (void)entry_sp;
    return 0x40000000;
}

void __sc_board_set_caches(int on)
{
    uint32_t control = sc_load_asi(SC_MMU_CONTROL, SC_ASI_MMU);
    uint32_t wanted = with_bits(control, MMU_CACHEABLE_WHEN_OFF, on);

    if (wanted != control)
        sc_store_asi(SC_MMU_CONTROL, SC_ASI_MMU, wanted);
}

uint64_t sc_cycles(void)
{
    uint32_t high, low, high_again;

    do
        __asm__ volatile("rd %%asr30, %0; rd %%asr31, %1; rd %%asr30, %2"
                         : "=r"(high), "=r"(low), "=r"(high_again));
    while (high != high_again);
    return (uint64_t)high << 32 | low;
}

/* ---- Serial ---- */

/* Turns a function of the port on if need be, and returns the control word. */
static uint32_t serial_status(uint32_t enable)
{
    uint32_t control = sc_load_physical(SERIAL_CONTROL);

    if (!(control & enable))
        sc_store_physical(SERIAL_CONTROL, (control & SERIAL_SETTINGS) | enable);
    return control;
}

void __sc_board_put(uint8_t byte)
{
    while (serial_status(SERIAL_TRANSMIT_ENABLE) & SERIAL_TRANSMIT_BUSY)
        continue;
    __asm__ volatile("stba %0, [%1] %2" ::"r"(byte), "r"(SERIAL_TRANSMIT), "n"(SC_ASI_BYPASS));
}

int sc_console_poll(void)
{
    uint32_t status = serial_status(SERIAL_RECEIVE_ENABLE);
    int byte;

    if (status & SERIAL_INPUT_ENDED)
        return SC_END_OF_INPUT;
    if (!(status & SERIAL_RECEIVE_FULL))
        return SC_NO_INPUT;
    __asm__ volatile("lduba [%1] %2, %0" : "=r"(byte) : "r"(SERIAL_RECEIVE), "n"(SC_ASI_BYPASS));
    return byte;
}

/* ---- Processors ---- */

unsigned sc_core_count(void)
{
    unsigned cores = sc_load_physical(MACHINE_SIZE) >> 8 & 0xff;

    return cores ? cores : 1;
}

unsigned sc_cpu_count(void)
{
    return sc_core_count() * ((sc_load_physical(MACHINE_SIZE) & 0xff) == 2 ? 2 : 1);
}

unsigned sc_cpu(void)
{
    uint32_t identity;

    __asm__("rd %%asr29, %0" : "=r"(identity));
    return (identity >> 8 & 0xff) + (identity & 1 ? sc_core_count() : 0);
}

/* The devices number a processor 2 * core + thread. */
static unsigned device_index(unsigned cpu)
{
    unsigned cores = sc_core_count();

    return cpu < cores ? 2 * cpu : 2 * (cpu - cores) + 1;
}

/* Threads never sleep. */
void __sc_board_wake(unsigned cpu)
{
    (void)cpu;
}

/* ---- Interrupts ---- */

static uintptr_t own_controller(void)
{
    return CONTROLLERS + 4 * device_index(sc_cpu());
}

/* Bit 0 of each processor's entry says that it is in a handler, with its controller off. */
static uint32_t unmasked_levels[SC_MAX_CPUS];
#define SERVING 1

static void update_controller(void)
{
    uint32_t levels = unmasked_levels[sc_cpu()];

    /* Disabling drops a latched level; and enabled with no levels would mean all of them. */
    sc_store_physical(own_controller(), 0);
    if (levels && !(levels & SERVING))
        sc_store_physical(own_controller(), levels | CONTROLLER_ENABLE);
}

static void set_own_levels(uint32_t bits, int on)
{
    uint32_t *levels = &unmasked_levels[sc_cpu()];

    *levels = with_bits(*levels, bits, on);
    update_controller();
}

static void set_ipi_bit(uintptr_t word, unsigned cpu, int on)
{
    static sc_spinlock lock;
    unsigned pil = __sc_acquire(&lock);

    sc_store_physical(word, with_bits(sc_load_physical(word), 1u << device_index(cpu), on));
    __sc_release(&lock, pil);
}

void sc_send_ipi(unsigned cpu)
{
    set_ipi_bit(IPI_PENDING, cpu, 1);
}

void __sc_board_unmask(unsigned level, int on)
{
    if (level == SC_LEVEL_IPI)
        set_ipi_bit(IPI_MASK, sc_cpu(), on);
    if (level == SC_LEVEL_CONSOLE) {
        uint32_t control = sc_load_physical(SERIAL_CONTROL) & SERIAL_SETTINGS;

        control |= SERIAL_RECEIVE_ENABLE;
        sc_store_physical(SERIAL_CONTROL, with_bits(control, SERIAL_RECEIVE_INTERRUPT, on));
    }
    set_own_levels(1u << level, on);
}

static uint32_t timer_period;

void __sc_board_set_timer(uint32_t period)
{
    timer_period = period < TIMER_LONGEST ? period : TIMER_LONGEST;
    sc_store_physical(TIMER, 0);
    if (period)
        sc_store_physical(TIMER, timer_period << 1 | TIMER_ENABLE);
}

void __sc_board_serve(unsigned level, sc_handler *handler, struct sc_trap *trap)
{
    set_own_levels(SERVING, 1);
    if (level == SC_LEVEL_IPI)
        set_ipi_bit(IPI_PENDING, sc_cpu(), 0);
    handler(trap);
    /* The timer fires once, and holds its line until it is restarted. */
    if (level == SC_LEVEL_TIMER)
        __sc_board_set_timer(timer_period);
    set_own_levels(SERVING, 0);
}
