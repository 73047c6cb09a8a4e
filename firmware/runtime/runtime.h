/* What the runtime's files share. Its private names start with __sc_, out of programs' way. */
#ifndef RUNTIME_H
#define RUNTIME_H

#include <sparcache.h>

#define WINDOWS 8
#define MINIMUM_FRAME 96

#define PSR_ET 0x20
#define PSR_S 0x80
#define PSR_PIL 0xf00
#define PSR_EF 0x1000

#define TRAP_WINDOW_OVERFLOW 0x05
#define TRAP_WINDOW_UNDERFLOW 0x06
#define TRAP_FLUSH_WINDOWS 0x83

#ifdef __ASSEMBLER__
/* clang-format off */

#define FUNCTION(name) .global name; .type name, #function; name:
#define WEAK_FUNCTION(name) .weak name; .type name, #function; name:
#define END(name) .size name, . - name

/* A write to a state register may take three instructions to show. */
#define SETTLE nop; nop; nop

/* clang-format on */
#else

#include "../libgcc/weak.h"

#define MMU_ENABLE 1

/* What a shell reports for SIGABRT. */
#define ABORT_STATUS 134

/* From the linker script. */
extern char __program_start[], __program_end[], __page_tables[], __page_tables_end[];
extern char __stacks[], __heap_start[];

extern uintptr_t __sc_heap_end, __sc_ram_end;
extern int __sc_caches_disabled;

/* Reports a misuse of the runtime and exits as abort() does. */
void __sc_panic(const char *message) __attribute__((noreturn));

/* A lock that interrupt handlers may take too. Returns the PIL to give back on release. */
unsigned __sc_acquire(sc_spinlock *lock);
void __sc_release(sc_spinlock *lock, unsigned pil);

void __sc_mmu_join(unsigned context);
void __sc_map_heap(uintptr_t old_end, uintptr_t new_end);

/* ---- What each board provides, beside sc_cpu, sc_cycles and the like ---- */

/* Set in the serial port's status once all input is read. Only sparcache has this bit. */
#define SERIAL_INPUT_ENDED (1u << 19)

struct device_range {
    uintptr_t start;
    size_t size;
};

/* Ends with a size of 0. */
extern const struct device_range __sc_devices[];

uintptr_t __sc_board_ram_end(uintptr_t entry_sp);
void __sc_board_set_caches(int on);
void __sc_board_put(uint8_t byte);
void __sc_board_wake(unsigned cpu);
void __sc_board_unmask(unsigned level, int on);

/* Calls the handler, with whatever the interrupt controller and the device need around it. */
void __sc_board_serve(unsigned level, sc_handler *handler, struct sc_trap *trap);

/* A period of 0 stops the timer. */
void __sc_board_set_timer(uint32_t period);

#endif /* __ASSEMBLER__ */
#endif
