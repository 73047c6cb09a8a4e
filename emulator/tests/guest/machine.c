/* Turns the MMU on, recurses past the register windows, writes through aliases and takes traps.
 * It prints the same on both boards and on QEMU. */
#include <sparcache.h>
#include <stdio.h>
#include <stdlib.h>

#define WORDS (2 * SC_PAGE_SIZE / 4)
#define UNMAPPED (SC_ALIAS_BASE + 0x100000)

static uint32_t buffer[WORDS] SC_PAGE_ALIGNED;
static volatile uint32_t *views[3];
static volatile unsigned ticks, ipis;

/* Every level writes through one alias on the way down, and reads through another on the way up. */
__attribute__((noinline)) static uint32_t descend(unsigned depth, uint32_t seed)
{
    if (depth == 0)
        return seed;
    views[depth % 3][depth * 37 % WORDS] += seed;

    uint32_t below = descend(depth - 1, seed * 69069 + 1);

    return below * 31 + views[(depth + 1) % 3][depth * 37 % WORDS];
}

static void map_on_demand(struct sc_trap *trap)
{
    uint32_t status = sc_fault_status();
    uintptr_t page = sc_fault_address() & -SC_PAGE_SIZE;

    printf("trap %u: fault type %u at %#x\n", trap->type, status >> 2 & 7, page);
    sc_map(page, (uintptr_t)buffer, SC_PAGE_SIZE, SC_RAM);
}

static void double_o0(struct sc_trap *trap)
{
    trap->o[0] *= 2;
    sc_skip_instruction(trap);
}

/* Traps from every window, the invalid one among them. */
__attribute__((noinline)) static unsigned trap_at_depth(unsigned depth)
{
    volatile unsigned below = depth ? trap_at_depth(depth - 1) : 1;
    register unsigned value __asm__("o0") = below;

    __asm__ volatile("ta 3; ta 16" : "+r"(value));
    return value + depth;
}

/* Deep enough to push the interrupted windows out, and careless of the FP registers. */
static void tick(struct sc_trap *trap)
{
    char text[32];

    snprintf(text, sizeof text, "%f", trap->pc / 3.0);
    ticks++;
}

static void count_ipi(struct sc_trap *trap)
{
    ipis += trap->type == SC_TRAP_INTERRUPT(SC_LEVEL_IPI);
}

__attribute__((noinline)) static double harmonic(unsigned n)
{
    return n ? harmonic(n - 1) + 1.0 / n : 0;
}

static void interrupts(void)
{
    volatile unsigned n = 30;
    double expected = harmonic(n);
    unsigned wrong = 0;
    uint64_t start = sc_cycles();

    sc_timer_start(100000, tick);
    while (ticks < 50)
        wrong += harmonic(n) != expected;
    sc_timer_stop();
    printf("%.15f, %u wrong under interrupts, which took %s\n", expected, wrong,
           sc_cycles() - start >= 49 * 100000 ? "their time" : "too little time");

    sc_on_interrupt(SC_LEVEL_IPI, count_ipi);
    for (unsigned sent = 1; sent <= 3; sent++) {
        sc_send_ipi(sc_cpu());
        while (ipis < sent)
            continue;
    }
    printf("%u IPIs\n", ipis);
}

int main(void)
{
    volatile uint32_t *unmapped = (uint32_t *)UNMAPPED;
    uint32_t sum = 0;

    sc_mmu_enable();
    views[0] = buffer;
    views[1] = sc_alias(SC_ALIAS_BASE + 0x1000, buffer, sizeof buffer);
    views[2] = sc_alias(SC_ALIAS_BASE + 0x4000, buffer, sizeof buffer);
    for (unsigned depth = 1; depth <= 1000; depth++)
        sum ^= descend(depth, sum + depth);
    printf("checksum %08x\n", sum);

    sc_on_trap(SC_TRAP_DATA_ACCESS, map_on_demand);
    unmapped[1] = 1234;
    printf("%u, flags %#x\n", views[1][1], sc_pte(UNMAPPED) & 0xff);
    sc_map(UNMAPPED, (uintptr_t)buffer, SC_PAGE_SIZE, SC_READ | SC_CACHEABLE);
    unmapped[1]++;
    printf("%u\n", sc_load_physical((uintptr_t)&buffer[1]));

    sc_set_context(5);

    volatile char *heap = malloc(1 << 20);

    heap[999999] = 'h';
    printf("%u in context 5\n", unmapped[1]);
    sc_set_context(0);
    printf("%c in context 0\n", heap[999999]);

    sc_on_trap(SC_TRAP_SOFTWARE(16), double_o0);
    printf("%u\n", trap_at_depth(20));
    interrupts();
}
