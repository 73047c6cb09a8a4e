/* Heat spreading over a plate: a five-point stencil in double precision. */
#include <stdint.h>

#define SIDE 100
#define STEPS 100
#define DIFFUSION 0.2

typedef double plate[SIDE][SIDE];

struct workspace {
    plate plates[2];
};

#include "workload.h"

static void step(plate from, plate to)
{
    for (int y = 1; y < SIDE - 1; y++) {
        for (int x = 1; x < SIDE - 1; x++) {
            double around = from[y - 1][x] + from[y + 1][x] + from[y][x - 1] + from[y][x + 1];

            to[y][x] = from[y][x] + DIFFUSION * (around - 4 * from[y][x]);
        }
    }
}

static uint32_t work(struct workspace *space, uint32_t seed)
{
    uint32_t checksum = 0;

    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++)
            space->plates[0][y][x] = space->plates[1][y][x] = next_random(&seed) % 1000 / 7.0;
    for (int i = 0; i < STEPS; i++)
        step(space->plates[i % 2], space->plates[(i + 1) % 2]);

    /* Every bit counts, so one wrong rounding changes the checksum. */
    for (int y = 0; y < SIDE; y++) {
        for (int x = 0; x < SIDE; x++) {
            union {
                double value;
                uint64_t bits;
            } cell = {space->plates[STEPS % 2][y][x]};

            checksum = mix(mix(checksum, cell.bits >> 32), cell.bits);
        }
    }
    return checksum;
}
