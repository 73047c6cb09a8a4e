/* The machine as a guest program sees it: MMU, caches, traps, timers and cores, on either board.
 *
 * Everything here needs supervisor mode, which is where main() starts.
 */
#ifndef SPARCACHE_H
#define SPARCACHE_H

#if defined(SC_BOARD_AJIT)
#define SC_BOARD_NAME "ajit"
#define SC_CLOCK_HZ 100000000 /* nominal */
#define SC_ASI_TLB_FLUSH 0x03
#define SC_ASI_MMU 0x04
#define SC_ASI_BYPASS 0x20
#define SC_LEVEL_TIMER 10
#define SC_LEVEL_CONSOLE 12
#elif defined(SC_BOARD_LEON3)
#define SC_BOARD_NAME "leon3"
#define SC_CLOCK_HZ 40000000
#define SC_ASI_TLB_FLUSH 0x18
#define SC_ASI_MMU 0x19
#define SC_ASI_BYPASS 0x1c
#define SC_LEVEL_TIMER 6
#define SC_LEVEL_CONSOLE 3
#else
#error "no board is chosen: compile with `sparcache cc`"
#endif

#define SC_ASI_DCACHE_FLUSH 0x11
#define SC_LEVEL_IPI 13

#define SC_MMU_CONTROL 0x000
#define SC_MMU_CONTEXT_TABLE 0x100
#define SC_MMU_CONTEXT 0x200
#define SC_MMU_FAULT_STATUS 0x300
#define SC_MMU_FAULT_ADDRESS 0x400

#define SC_PAGE_SIZE 4096
#define SC_CONTEXTS 256
#define SC_MAX_CPUS 16

/* The first of 1 GB of virtual addresses that neither board nor the runtime uses. */
#define SC_ALIAS_BASE 0xa0000000

/* Flags of a mapping, as in its PTE: one ACC value, with or without SC_CACHEABLE. */
#define SC_READ (0 << 2)
#define SC_READ_WRITE (1 << 2)
#define SC_READ_EXECUTE (2 << 2)
#define SC_READ_WRITE_EXECUTE (3 << 2)
#define SC_EXECUTE (4 << 2)
#define SC_USER_READ (5 << 2) /* the supervisor may also write */
#define SC_SUPERVISOR_READ_EXECUTE (6 << 2)
#define SC_SUPERVISOR_ALL (7 << 2)
#define SC_CACHEABLE (1 << 7)
#define SC_RAM (SC_READ_WRITE_EXECUTE | SC_CACHEABLE)

/* Bits that the MMU sets in a PTE. */
#define SC_REFERENCED (1 << 5)
#define SC_MODIFIED (1 << 6)

#define SC_TRAP_INSTRUCTION_ACCESS 0x01
#define SC_TRAP_ILLEGAL_INSTRUCTION 0x02
#define SC_TRAP_NOT_ALIGNED 0x07
#define SC_TRAP_FP_EXCEPTION 0x08
#define SC_TRAP_DATA_ACCESS 0x09
#define SC_TRAP_DIVISION_BY_ZERO 0x2a
#define SC_TRAP_INTERRUPT(level) (0x10 + (level))
#define SC_TRAP_SOFTWARE(number) (0x80 + (number))

#ifndef __ASSEMBLER__

#include <stddef.h>
#include <stdint.h>

#define SC_INLINE static __inline__ __attribute__((__always_inline__))
#define SC_PAGE_ALIGNED __attribute__((__aligned__(SC_PAGE_SIZE)))

/* ---- Measuring ---- */

/* If a program marks regions of interest, its statistics are the sum of them. */
SC_INLINE void sc_roi_begin(void)
{
    __asm__ volatile("sethi 0x3f0001, %%g0" ::: "memory");
}

SC_INLINE void sc_roi_end(void)
{
    __asm__ volatile("sethi 0x3f0002, %%g0" ::: "memory");
}

/* A cycle count, for taking differences. On leon3 it moves in fours and wraps after 2^34. */
uint64_t sc_cycles(void);

/* ---- Alternate spaces ---- */

/* Word accesses; `asi` must be a constant. */
#define sc_load_asi(address, asi)                                                                  \
    __extension__({                                                                                \
        uint32_t sc_word_;                                                                         \
        __asm__ volatile("lda [%1] %2, %0" : "=r"(sc_word_) : "r"(address), "n"(asi) : "memory");  \
        sc_word_;                                                                                  \
    })

#define sc_store_asi(address, asi, value)                                                          \
    __asm__ volatile("sta %0, [%1] %2" ::"r"((uint32_t)(value)), "r"(address), "n"(asi) : "memory")

/* Reads or writes a word at a physical address, past the MMU and the cache. */
SC_INLINE uint32_t sc_load_physical(uintptr_t address)
{
    return sc_load_asi(address, SC_ASI_BYPASS);
}

SC_INLINE void sc_store_physical(uintptr_t address, uint32_t value)
{
    sc_store_asi(address, SC_ASI_BYPASS, value);
}

/* ---- Caches: each call acts on the caller's core ---- */

/* FLUSH, which empties both caches on both boards. Needed after writing code. */
SC_INLINE void sc_flush_caches(void)
{
    /* V8 lets the next five instructions come from before the flush. */
    __asm__ volatile("flush %%sp; nop; nop; nop; nop; nop" ::: "memory");
}

SC_INLINE void sc_flush_dcache(void)
{
    sc_store_asi(0, SC_ASI_DCACHE_FLUSH, 0);
}

/* Empties the TLB and, on both boards, the caches with it. */
SC_INLINE void sc_flush_tlb(void)
{
    sc_store_asi(0x400, SC_ASI_TLB_FLUSH, 0);
}

/* Undoes start-up's turning the caches on, here and for cores started later. Call it before
 * anything is mapped: on ajit it works by leaving SC_CACHEABLE out of the program's pages. */
void sc_disable_caches(void);

/* ---- MMU ---- */

/* Turns the MMU on, in context 0. Every context maps the program, its stacks, its heap and the
 * devices at their physical addresses, in 4 KB pages. With `cc --mmu`, start-up calls this. */
void sc_mmu_enable(void);

/* Maps `size` bytes in the current context; both addresses must be page-aligned. If that replaces a
 * mapping, the caller's TLB and caches are flushed; other cores must call sc_flush_tlb(). */
void sc_map(uintptr_t virtual_address, uintptr_t physical_address, size_t size, unsigned flags);
void sc_unmap(uintptr_t virtual_address, size_t size);

/* Maps the pages that hold `object` a second time, from `page` on, and returns its new address. */
void *sc_alias(uintptr_t page, const volatile void *object, size_t size);

/* The PTE of an address in the current context, or 0. */
uint32_t sc_pte(uintptr_t virtual_address);

/* Switches the caller's core to a context, whose tables are made on first use. */
void sc_set_context(unsigned context);

/* Reading the status clears it. */
SC_INLINE uint32_t sc_fault_status(void)
{
    return sc_load_asi(SC_MMU_FAULT_STATUS, SC_ASI_MMU);
}

SC_INLINE uintptr_t sc_fault_address(void)
{
    return sc_load_asi(SC_MMU_FAULT_ADDRESS, SC_ASI_MMU);
}

/* ---- Traps and interrupts ---- */

/* The trapped program's state. It resumes with whatever the handler leaves here. */
struct sc_trap {
    uint32_t psr, pc, npc, y;
    uint32_t g[8], o[8], f[32];
    uint32_t fsr, type;
};

/* Handlers are plain C, run on the trapped stack with interrupts masked, and serve every core. */
typedef void sc_handler(struct sc_trap *trap);

/* Handles one trap type. With no handler (or NULL) a trap ends the run as a crash. */
void sc_on_trap(unsigned type, sc_handler *handler);

/* Resumes after the trapping instruction instead of trying it again. */
SC_INLINE void sc_skip_instruction(struct sc_trap *trap)
{
    trap->pc = trap->npc;
    trap->npc += 4;
}

/* Handles an interrupt level and unmasks it for the caller; NULL masks it. The runtime acknowledges
 * the timer and IPIs. A handler for SC_LEVEL_CONSOLE must read the input. */
void sc_on_interrupt(unsigned level, sc_handler *handler);

/* Interrupts the caller every `period` cycles. On ajit the next period starts after the handler. */
void sc_timer_start(uint32_t period, sc_handler *handler);
void sc_timer_stop(void);

/* Raises SC_LEVEL_IPI on a processor. */
void sc_send_ipi(unsigned cpu);

/* Sets PSR.PIL, 0 (all interrupts) to 15 (none but level 15), and returns the old one. */
unsigned sc_set_pil(unsigned level);

/* Powers down until an interrupt comes. ajit cannot, and returns at once, so call it in a loop. */
SC_INLINE void sc_sleep(void)
{
#ifdef SC_BOARD_LEON3
    __asm__ volatile("wr %%g0, %%asr19" ::: "memory");
#endif
}

/* ---- Cores ---- */

/* Processors are numbered from 0: the first thread of every core, then ajit's second threads. */
unsigned sc_cpu(void);
unsigned sc_cpu_count(void);
unsigned sc_core_count(void);

/* Runs job(argument) on another processor, once that is idle. If the caller's MMU is on, that
 * processor first joins the caller's context and calls sc_flush_tlb(). */
void sc_start_cpu(unsigned cpu, void (*job)(void *), void *argument);

/* Waits until that job has returned. */
void sc_join_cpu(unsigned cpu);

/* Runs job(cpu) on processors 0 to count - 1 and waits for them all. For processor 0 to call. */
void sc_run_parallel(unsigned count, void (*job)(unsigned cpu));

/* ---- Atomics and locks; <stdatomic.h> and GCC's __sync built-ins work too ---- */

SC_INLINE uint32_t sc_swap(volatile uint32_t *word, uint32_t value)
{
    __asm__ volatile("swap %1, %0" : "+r"(value), "+m"(*word) : : "memory");
    return value;
}

/* Zero is unlocked. */
typedef volatile uint8_t sc_spinlock;

/* LDSTUB; non-zero if the caller got the lock. */
SC_INLINE int sc_try_lock(sc_spinlock *lock)
{
    unsigned held;
    __asm__ volatile("ldstub %1, %0" : "=r"(held), "+m"(*lock) : : "memory");
    return !held;
}

void sc_lock(sc_spinlock *lock);

SC_INLINE void sc_unlock(sc_spinlock *lock)
{
    __asm__ volatile("stbar" ::: "memory");
    *lock = 0;
}

/* ---- What a C library is built on ---- */

#define SC_END_OF_INPUT (-1)
#define SC_NO_INPUT (-2)

/* Writes to the serial console; no other processor's bytes come between these. */
void sc_console_write(const void *bytes, size_t count);

/* The next byte of input or SC_END_OF_INPUT. One waits; the other may return SC_NO_INPUT. */
int sc_console_read(void);
int sc_console_poll(void);

/* Moves the end of the heap and returns the old end, or (void *)-1 if RAM has run out. */
void *sc_sbrk(ptrdiff_t increment);

/* Ends the run on every core, at once. */
void sc_exit(int status) __attribute__((__noreturn__));

#endif /* __ASSEMBLER__ */
#endif /* SPARCACHE_H */
