/* The device tree: Linux learns the cores and the devices from it, not from plug-and-play. */
#include <stddef.h>

#include "prom.h"

#define IRQMP_STATUS (IRQMP + 0x10)
#define MAX_CORES 8

struct property {
    const char *name; /* empty after a node's last property */
    const void *value;
    int size;
};

#define TEXT(name, text) {name, text, sizeof text}
#define WORDS(name, ...) {name, (const unsigned[]){__VA_ARGS__}, sizeof(unsigned[]){__VA_ARGS__}}
#define PROPERTIES(...) (const struct property[]){__VA_ARGS__, {"", NULL, -1}}
#define REGISTERS(base) WORDS("reg", base, 0x100)

#define CORE(number)                                                                               \
    {ROOT, PROPERTIES(TEXT("name", "cpu" #number), TEXT("device_type", "cpu"),                     \
                      WORDS("mid", number), WORDS("mmu-nctx", CONTEXTS),                           \
                      WORDS("clock-frequency", CLOCK_HZ))}

/* Format, machine type (LEON3), a locally administered Ethernet address, and their checksum. */
static const unsigned char idprom[32] = {1, 0x32, 0x02, [15] = 1 ^ 0x32 ^ 0x02};

enum { NONE, ROOT, BUS, INTERRUPT_CONTROLLER, TIMERS, SERIAL_PORT, FIRST_CORE };

static const struct {
    int parent;
    const struct property *properties;
} nodes[FIRST_CORE + MAX_CORES] = {
    [ROOT] = {NONE, PROPERTIES(TEXT("name", "sparcache"), TEXT("compatible", "leon"),
                               {"idprom", idprom, sizeof idprom})},
    [BUS] = {ROOT, PROPERTIES(TEXT("name", "ambapp0"), TEXT("device_type", "ambapp"))},
    [INTERRUPT_CONTROLLER] = {BUS, PROPERTIES(TEXT("name", "GAISLER_IRQMP"), REGISTERS(IRQMP))},
    [TIMERS] = {BUS, PROPERTIES(TEXT("name", "GAISLER_GPTIMER"), REGISTERS(GPTIMER),
                                WORDS("interrupts", GPTIMER_IRQ))},
    [SERIAL_PORT] = {BUS, PROPERTIES(TEXT("name", "GAISLER_APBUART"), TEXT("device_type", "serial"),
                                     REGISTERS(APBUART), WORDS("interrupts", APBUART_IRQ),
                                     WORDS("freq", CLOCK_HZ))},
    CORE(0), CORE(1), CORE(2), CORE(3), CORE(4), CORE(5), CORE(6), CORE(7),
};

/* One past the last node: the tree holds only the cores that are fitted. */
static int end_of_nodes(void)
{
    int cores = (read_device(IRQMP_STATUS) >> 28) + 1;
    return FIRST_CORE + (cores < MAX_CORES ? cores : MAX_CORES);
}

static int exists(int node)
{
    return node >= ROOT && node < end_of_nodes();
}

static int child_after(int parent, int node)
{
    while (exists(++node))
        if (nodes[node].parent == parent)
            return node;
    return NONE;
}

static int sibling(int node)
{
    if (node == NONE)
        return ROOT;
    return exists(node) ? child_after(nodes[node].parent, node) : NONE;
}

static int child(int node)
{
    return exists(node) ? child_after(node, node) : NONE;
}

static int same_text(const char *a, const char *b)
{
    while (*a && *a == *b)
        a++, b++;
    return *a == *b;
}

/* The named property, or else one with an empty name and a size of -1. A null name finds the
 * node's first. */
static const struct property *find(int node, const char *name)
{
    static const struct property absent = {"", NULL, -1};
    const struct property *property = exists(node) ? nodes[node].properties : &absent;

    while (name && *property->name && !same_text(property->name, name))
        property++;
    return property;
}

static int property_size(int node, const char *name)
{
    return find(node, name)->size;
}

static int get_property(int node, const char *name, char *value)
{
    const struct property *property = find(node, name);
    const char *bytes = property->value;

    for (int i = 0; i < property->size; i++)
        value[i] = bytes[i];
    return property->size;
}

static int set_property(int node, const char *name, const char *value, int size)
{
    (void)node, (void)name, (void)value, (void)size;
    return -1; /* the tree is read-only */
}

static const char *next_property(int node, const char *name)
{
    if (!name || !*name)
        return find(node, NULL)->name;

    const struct property *property = find(node, name);
    return *property->name ? property[1].name : "";
}

const struct node_operations node_operations = {
    sibling, child, property_size, get_property, set_property, next_property,
};
