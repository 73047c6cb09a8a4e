/* What the parts of the boot PROM share: its place in memory and the LEON3 board's devices. */
#ifndef PROM_H
#define PROM_H

#define RAM 0x40000000
#define KERNEL_BASE 0xf0000000 /* where Linux sees RAM */
#define PROM_BASE 0xffd00000   /* where Linux expects the PROM; it keeps these mappings */
#define PROM_SIZE 0x4000       /* the start of RAM, which Linux never reuses; the kernel follows */

#define CLOCK_HZ 40000000
#define CONTEXTS 256
#define APBUART 0x80000100
#define APBUART_IRQ 3
#define IRQMP 0x80000200
#define GPTIMER 0x80000300
#define GPTIMER_IRQ 6

#define ASI_CACHE_CONTROL 0x02
#define ASI_MMU_FLUSH 0x18
#define ASI_MMU 0x19
#define ASI_BYPASS 0x1c

#ifndef __ASSEMBLER__

static inline unsigned read_device(unsigned address)
{
    unsigned value;
    __asm__ volatile("lda [%1] %2, %0" : "=r"(value) : "r"(address), "i"(ASI_BYPASS));
    return value;
}

static inline void write_device(unsigned address, unsigned value)
{
    __asm__ volatile("sta %0, [%1] %2" : : "r"(value), "r"(address), "i"(ASI_BYPASS));
}

/* How Linux walks the device tree. A node is a non-zero number. */
struct node_operations {
    int (*sibling)(int node);
    int (*child)(int node);
    int (*property_size)(int node, const char *name);
    int (*get_property)(int node, const char *name, char *value);
    int (*set_property)(int node, const char *name, const char *value, int size);
    const char *(*next_property)(int node, const char *name);
};

extern const struct node_operations node_operations;

_Noreturn void power_off(int status);

#endif
#endif
