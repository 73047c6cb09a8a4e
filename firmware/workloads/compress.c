/* LZ77 compression of 192 KB of made-up text, with hash chains, and back again. */
#include <stdint.h>
#include <string.h>

#define SIZE (192 * 1024)
#define WINDOW 4096
#define HASHES 4096
#define MIN_MATCH 3
#define MAX_MATCH (MIN_MATCH + 15)
#define MAX_PROBES 8
#define VOCABULARY 512

struct workspace {
    uint8_t text[SIZE], packed[SIZE + SIZE / 8], unpacked[SIZE];
    int newest[HASHES], older[WINDOW];
};

#include "workload.h"

/* Words from a fixed vocabulary, some far more common than others. */
static void make_text(uint8_t *text, uint32_t seed)
{
    for (int at = 0; at < SIZE;) {
        uint32_t choice = next_random(&seed);
        uint32_t letters = ((choice % VOCABULARY >> (choice >> 29)) + 1) * 0x9e3779b9;

        for (int left = 2 + (letters >> 29); left > 0 && at < SIZE; left--, letters >>= 3)
            text[at++] = "etaoinshrdlucmfw"[letters % 16];
        if (at < SIZE)
            text[at++] = ' ';
    }
}

static unsigned hash(const uint8_t *bytes)
{
    return (bytes[0] << 7 ^ bytes[1] << 4 ^ bytes[2]) % HASHES;
}

static int longest_match(const struct workspace *space, int at, int *distance)
{
    int best = 0, limit = SIZE - at < MAX_MATCH ? SIZE - at : MAX_MATCH;
    int from = space->newest[hash(space->text + at)];

    for (int probes = 0; probes < MAX_PROBES && from >= 0 && at - from < WINDOW; probes++) {
        int length = 0;

        while (length < limit && space->text[from + length] == space->text[at + length])
            length++;
        if (length > best) {
            best = length;
            *distance = at - from;
        }
        from = space->older[from % WINDOW];
    }
    return best;
}

/* A byte of flags tells which of the next eight items are matches: 12 bits of distance and 4 of
 * length. The others are literal bytes. */
static int pack(struct workspace *space)
{
    uint8_t *out = space->packed, *flags = out;

    memset(space->newest, -1, sizeof space->newest);
    for (int at = 0, item = 0; at < SIZE; item++) {
        int distance = 0, length = at + MIN_MATCH <= SIZE ? longest_match(space, at, &distance) : 0;

        if (item % 8 == 0)
            *(flags = out++) = 0;
        if (length >= MIN_MATCH) {
            *flags |= 1 << item % 8;
            *out++ = distance >> 4;
            *out++ = distance << 4 | (length - MIN_MATCH);
        } else {
            *out++ = space->text[at];
            length = 1;
        }
        for (; length > 0; length--, at++) {
            if (at + MIN_MATCH <= SIZE) {
                int *newest = &space->newest[hash(space->text + at)];

                space->older[at % WINDOW] = *newest;
                *newest = at;
            }
        }
    }
    return out - space->packed;
}

static void unpack(const uint8_t *in, uint8_t *out)
{
    const uint8_t *end = out + SIZE;

    for (unsigned flags = 1; out < end; flags >>= 1) {
        if (flags == 1)
            flags = 0x100 | *in++;
        if (flags & 1) {
            const uint8_t *from = out - (in[0] << 4 | in[1] >> 4);

            for (int length = MIN_MATCH + in[1] % 16; length > 0; length--)
                *out++ = *from++;
            in += 2;
        } else {
            *out++ = *in++;
        }
    }
}

static uint32_t work(struct workspace *space, uint32_t seed)
{
    uint32_t checksum = 0;

    make_text(space->text, seed);

    int size = pack(space);

    unpack(space->packed, space->unpacked);
    assert(memcmp(space->text, space->unpacked, SIZE) == 0);
    for (int i = 0; i < size; i++)
        checksum = mix(checksum, space->packed[i]);
    return checksum;
}
