/* Commits the mistake that its input names, or with "+" after the letter does the same thing
 * properly. It first prints the addresses that a report must quote. */
#include <sparcache.h>
#include <stdio.h>

#define ALIAS (SC_ALIAS_BASE + SC_PAGE_SIZE)
#define RETL 0x81c3e008
#define MOV_TO_O0(value) (0x90102000 | (value))

/* Each function's first instruction is its access. */
uint32_t reader(uintptr_t address);
void writer(uintptr_t address, uint32_t value);
void bypasser(uintptr_t address, uint32_t value);

#define QUOTE(text) #text
#define NUMBER(macro) QUOTE(macro)
#define FUNCTION(name, access)                                                                     \
    __asm__(".text; .align 4; .type " #name ", #function\n" #name ": " access "; retl; nop\n"      \
            ".size " #name ", 12")

FUNCTION(reader, "ld [%o0], %o0");
FUNCTION(writer, "st %o1, [%o0]");
FUNCTION(bypasser, "sta %o1, [%o0] " NUMBER(SC_ASI_BYPASS));

/* The words in use lie mid-page, where neither stack nor page tables evict them. */
#define WORD 0x200
#define OFFSET (4 * WORD)
static uint32_t first[1024] SC_PAGE_ALIGNED = {[WORD] = 0x11, RETL, MOV_TO_O0(1)};
static uint32_t second[1024] SC_PAGE_ALIGNED = {[WORD] = 0x22};

static uintptr_t entry_of(uintptr_t va)
{
    uintptr_t entry = sc_load_asi(SC_MMU_CONTEXT_TABLE, SC_ASI_MMU) << 4;
    unsigned indices[] = {va >> 24, va >> 18 & 63, va >> 12 & 63};

    for (int level = 0; level < 3; level++)
        entry = ((sc_load_physical(entry) & ~3) << 4) + 4 * indices[level];
    return entry;
}

static uint32_t go;

static void store_when_told(void *unused)
{
    while (!sc_load_physical((uintptr_t)&go))
        continue;
    writer(ALIAS + OFFSET, 0x33);
}

int main(void)
{
    int mistake = getchar(), properly = getchar() == '+';
    uintptr_t word = (uintptr_t)&first[WORD], other_alias = ALIAS + SC_PAGE_SIZE + OFFSET;

    sc_mmu_enable();
    sc_alias(ALIAS, first, SC_PAGE_SIZE);
    sc_alias(ALIAS + SC_PAGE_SIZE, first, SC_PAGE_SIZE);
    uintptr_t entry = entry_of(other_alias);
    uint32_t (*code)(void) = (uint32_t(*)(void))(other_alias + 4);

    printf("reader %p\nwriter %p\nbypasser %p\nword %p\nmoved %p\nentry %p\n", reader, writer,
           bypasser, (void *)word, &second[WORD], (void *)entry);

    /* Starting a core flushes ajit's D-cache, so it comes before the first read. */
    if (mistake == 'c')
        sc_start_cpu(1, store_when_told, 0);
    if (mistake == 'i')
        code();
    else
        reader(other_alias);

    switch (mistake) {
    case 's': /* a synonym */
        writer(ALIAS + OFFSET, 0x33);
        break;
    case 'c': /* another core */
        sc_store_physical((uintptr_t)&go, 1);
        sc_join_cpu(1);
        break;
    case 'b': /* a bypass */
        bypasser(word, 0x33);
        break;
    case 'i': /* an instruction */
        writer(ALIAS + OFFSET + 8, MOV_TO_O0(2));
        break;
    case 'l': /* a mapping, in a line */
    case 't': /* a mapping, in the TLB */
        bypasser(entry, (uintptr_t)second >> 4 | SC_RAM | 2);
        if (mistake == 't')
            sc_flush_dcache();
        break;
    }
    if (properly)
        sc_flush_tlb();
    return mistake == 'i' ? code() : reader(other_alias);
}
