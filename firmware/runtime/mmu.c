/* Page tables for the SPARC reference MMU, in 4 KB pages.
 *
 * The tables are reached by physical address only, so editing them leaves the caches alone.
 */
#include "runtime.h"

#define ENTRY_PTD 1
#define ENTRY_PTE 2
#define CONTEXT_TABLE ((uintptr_t)__page_tables)
#define LEVEL_1_ENTRIES 256
#define LOWER_ENTRIES 64

static sc_spinlock lock;
static uintptr_t tables_end; /* 0 until the context table is made */

static uintptr_t round_up(uintptr_t address, size_t alignment)
{
    return (address + alignment - 1) & -alignment;
}

static uintptr_t new_table(unsigned entries)
{
    size_t size = 4 * entries;
    uintptr_t table = round_up(tables_end ? tables_end : CONTEXT_TABLE, size);

    tables_end = table + size;
    if (tables_end > (uintptr_t)__page_tables_end)
        __sc_panic("out of page tables: link with -Wl,--defsym=__page_tables_size=8M");
    for (uintptr_t entry = table; entry < table + size; entry += 4)
        sc_store_physical(entry, 0);
    return table;
}

/* The table that `entry` points to, made if there is none. */
static uintptr_t descend(uintptr_t entry, unsigned entries)
{
    uint32_t ptd = sc_load_physical(entry);

    if (!ptd) {
        ptd = new_table(entries) >> 4 | ENTRY_PTD;
        sc_store_physical(entry, ptd);
    }
    return (ptd & ~3u) << 4;
}

static uintptr_t pte_address(uintptr_t root, uintptr_t address)
{
    uintptr_t level_2 = descend(root + 4 * (address >> 24), LOWER_ENTRIES);
    uintptr_t level_3 = descend(level_2 + 4 * (address >> 18 & 63), LOWER_ENTRIES);

    return level_3 + 4 * (address >> 12 & 63);
}

/* Maps consecutive frames from `pte`'s on, or unmaps if it is 0. True if a mapping was replaced. */
static int write_ptes(uintptr_t root, uintptr_t address, size_t size, uint32_t pte)
{
    uint32_t replaced = 0, step = pte ? SC_PAGE_SIZE >> 4 : 0;
    uintptr_t entry = 0;

    for (size_t pages = size / SC_PAGE_SIZE + (size % SC_PAGE_SIZE != 0); pages > 0; pages--) {
        if (entry % (4 * LOWER_ENTRIES) == 0)
            entry = pte_address(root, address);
        replaced |= sc_load_physical(entry);
        sc_store_physical(entry, pte);
        entry += 4;
        address += SC_PAGE_SIZE;
        pte += step;
    }
    return replaced != 0;
}

static uint32_t make_pte(uintptr_t frame, unsigned flags)
{
    return frame >> 4 | (flags & 0xfc) | ENTRY_PTE;
}

static unsigned ram_flags(void)
{
    return __sc_caches_disabled ? SC_RAM & ~SC_CACHEABLE : SC_RAM;
}

static void map_identity(uintptr_t root, uintptr_t start, uintptr_t end, unsigned flags)
{
    write_ptes(root, start, end - start, make_pte(start, flags));
}

/* A context's level-1 table. A new one maps the program and the devices. */
static uintptr_t root_table(unsigned context)
{
    if (!tables_end)
        new_table(SC_CONTEXTS);

    uintptr_t entry = CONTEXT_TABLE + 4 * context;
    int is_new = !sc_load_physical(entry);
    uintptr_t root = descend(entry, LEVEL_1_ENTRIES);

    if (is_new) {
        uintptr_t start = (uintptr_t)__program_start & -SC_PAGE_SIZE;

        map_identity(root, start, (uintptr_t)__program_end, ram_flags());
        map_identity(root, (uintptr_t)__stacks, __sc_heap_end, ram_flags());
        for (const struct device_range *device = __sc_devices; device->size; device++)
            map_identity(root, device->start, device->start + device->size, SC_READ_WRITE);
    }
    return root;
}

static uintptr_t current_root(void)
{
    return root_table(sc_load_asi(SC_MMU_CONTEXT, SC_ASI_MMU) % SC_CONTEXTS);
}

static void change_mapping(uintptr_t address, size_t size, uint32_t pte)
{
    if (address % SC_PAGE_SIZE)
        __sc_panic("sc_map, sc_unmap or sc_alias: the virtual address is not page-aligned");

    unsigned pil = __sc_acquire(&lock);

    if (write_ptes(current_root(), address, size, pte))
        sc_flush_tlb();
    __sc_release(&lock, pil);
}

void sc_map(uintptr_t virtual_address, uintptr_t physical_address, size_t size, unsigned flags)
{
    if (physical_address % SC_PAGE_SIZE)
        __sc_panic("sc_map: the physical address is not page-aligned");
    change_mapping(virtual_address, size, make_pte(physical_address, flags));
}

void sc_unmap(uintptr_t virtual_address, size_t size)
{
    change_mapping(virtual_address, size, 0);
}

uint32_t sc_pte(uintptr_t virtual_address)
{
    unsigned pil = __sc_acquire(&lock);
    uint32_t pte = sc_load_physical(pte_address(current_root(), virtual_address));

    __sc_release(&lock, pil);
    return pte;
}

void *sc_alias(uintptr_t page, const volatile void *object, size_t size)
{
    size_t offset = (uintptr_t)object % SC_PAGE_SIZE;

    for (size_t done = 0; done < offset + size; done += SC_PAGE_SIZE) {
        uint32_t pte = sc_pte((uintptr_t)object + done);

        if (!pte)
            __sc_panic("sc_alias: the object is not mapped");
        change_mapping(page + done, SC_PAGE_SIZE, pte & ~(SC_REFERENCED | SC_MODIFIED));
    }
    return (void *)(page + offset);
}

static void make_context(unsigned context)
{
    if (context >= SC_CONTEXTS)
        __sc_panic("sc_set_context: contexts are numbered 0 to 255");

    unsigned pil = __sc_acquire(&lock);

    root_table(context);
    __sc_release(&lock, pil);
}

void sc_set_context(unsigned context)
{
    make_context(context);
    sc_store_asi(SC_MMU_CONTEXT, SC_ASI_MMU, context);
}

/* Puts the caller's core in a context whose tables exist, with the MMU on. */
void __sc_mmu_join(unsigned context)
{
    uint32_t control = sc_load_asi(SC_MMU_CONTROL, SC_ASI_MMU);

    if (sc_load_asi(SC_MMU_CONTEXT, SC_ASI_MMU) != context)
        sc_store_asi(SC_MMU_CONTEXT, SC_ASI_MMU, context);
    if (!(control & MMU_ENABLE)) {
        sc_store_asi(SC_MMU_CONTEXT_TABLE, SC_ASI_MMU, CONTEXT_TABLE >> 4);
        sc_store_asi(SC_MMU_CONTROL, SC_ASI_MMU, control | MMU_ENABLE);
    }
    sc_flush_tlb();
}

void sc_mmu_enable(void)
{
    make_context(0);
    __sc_mmu_join(0);
}

void __sc_map_heap(uintptr_t old_end, uintptr_t new_end)
{
    uintptr_t start = round_up(old_end, SC_PAGE_SIZE);

    if (!tables_end || new_end <= start)
        return;

    unsigned pil = __sc_acquire(&lock);

    for (unsigned context = 0; context < SC_CONTEXTS; context++)
        if (sc_load_physical(CONTEXT_TABLE + 4 * context))
            map_identity(root_table(context), start, new_end, ram_flags());
    __sc_release(&lock, pil);
}
