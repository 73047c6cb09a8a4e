/* Follows pointers in random order round a 1 MB list, so that nearly every node is a miss. */
#include <stdint.h>

#define NODES (16 * 1024)
#define LAPS 100

/* 64 bytes: one to a cache line. */
struct node {
    struct node *next;
    uint32_t values[15];
};

struct workspace {
    struct node nodes[NODES];
};

#include "workload.h"

static uint32_t work(struct workspace *space, uint32_t seed)
{
    struct node *nodes = space->nodes, *node = nodes;
    uint32_t checksum = 0;

    for (int i = 0; i < NODES; i++) {
        nodes[i].next = &nodes[i];
        nodes[i].values[0] = next_random(&seed);
    }
    /* Sattolo's shuffle, which leaves a single cycle. */
    for (int i = NODES - 1; i > 0; i--) {
        struct node *other = &nodes[next_random(&seed) % i], *next = other->next;

        other->next = nodes[i].next;
        nodes[i].next = next;
    }
    for (int step = 0; step < LAPS * NODES; step++) {
        checksum = mix(checksum, node->values[0]);
        node = node->next;
    }
    assert(node == nodes);
    return checksum;
}
