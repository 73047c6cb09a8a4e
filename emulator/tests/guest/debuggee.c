/* What the debugger's tests stop in. They find a line by the comment at its end. */
#include <setjmp.h>
#include <sparcache.h>
#include <stdio.h>

enum { USUAL = 1, SPIN, CRASH, REMAP, TRAP, ECHO, JUMP };

volatile int mode = USUAL; /* for the debugger to set */
volatile int counter, flag;
volatile short half = -2;
volatile double ratio;
char text[] = "two\tlines\n";
static volatile int frames[2][SC_PAGE_SIZE / 4] SC_PAGE_ALIGNED = {{11}, {22}};

int bottom(int value)
{
    return value + 100; /* bottom */
}

int descend(int depth)
{
    int mine = 3 * depth;

#ifdef REGIONS
    depth % 8 < 4 ? sc_roi_end() : sc_roi_begin();
#endif
    if (depth == 0)
        return bottom(mine);
    return mine + descend(depth - 1); /* recursion */
}

/* Stores its argument to `flag` in the delay slot of a branch. */
void raise_flag(int value);
__asm__(".text; .align 4; .global raise_flag, in_slot, after_branch\n"
        ".type raise_flag, #function\n"
        "raise_flag:   sethi %hi(flag), %g1\n"
        "              ba after_branch\n"
        "in_slot:       st %o0, [%g1 + %lo(flag)]\n"
        "              unimp\n"
        "after_branch: retl\n"
        "               nop\n");

void handler(struct sc_trap *trap)
{
    sc_skip_instruction(trap);
}

int load(volatile int *address)
{
    return *address; /* load */
}

/* Points an alias at the next frame by rewriting its PTE, and flushes nothing. */
int remap(volatile int *alias)
{
    uintptr_t entry = sc_load_asi(SC_MMU_CONTEXT_TABLE, SC_ASI_MMU) << 4;
    const unsigned indices[] = {SC_ALIAS_BASE >> 24, 0, 0};

    load(alias);
    for (int level = 0; level < 3; level++)
        entry = ((sc_load_physical(entry) & ~3) << 4) + 4 * indices[level];
    sc_store_physical(entry, sc_load_physical(entry) + (SC_PAGE_SIZE >> 4));
    return load(alias); /* remapped */
}

static jmp_buf landing;

__attribute__((noipa)) void jump(void)
{
    longjmp(landing, 1);
}

__attribute__((noipa)) void jump_within(void)
{
    if (!setjmp(landing))
        jump();
}

__attribute__((noipa)) double halve(double value)
{
    return value / 2;
}

__attribute__((noipa)) int jumps(void)
{
    jump_within(); /* within */
    if (!setjmp(landing)) /* setjmp */
        jump(); /* jump */
    ratio = halve(1.5); /* landed */
    return 0;
}

int main(void)
{
    volatile int *alias = sc_alias(SC_ALIAS_BASE, frames[0], SC_PAGE_SIZE);

    if (mode == SPIN)
        for (puts("spinning");;)
            counter++;
    if (mode == TRAP)
        sc_on_trap(SC_TRAP_DATA_ACCESS, handler);
    if (mode == CRASH || mode == TRAP)
        load((int *)0xb0000000);
    if (mode == REMAP)
        return remap(alias);
    if (mode == JUMP)
        return jumps();
    if (mode == ECHO) {
        puts("type");
        printf("got %c\n", getchar());
    }

    int sum = descend(20); /* first */
    raise_flag(7); /* second */
    for (int i = 0; i < 5; i++) /* loop */
        counter += i; /* body */
    *alias = 33; /* after */
    ratio = sum / 4.0;
    printf("sum %d, counter %d", sum, counter);
    return 42;
}
