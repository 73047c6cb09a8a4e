/* SHA-1's compression function and a table-driven CRC-32 over 64 KB of random bytes. */
#include <stdint.h>

#define WORDS (16 * 1024)
#define PASSES 6

struct workspace {
    uint32_t message[WORDS], crc_table[256];
};

#include "workload.h"

static uint32_t rotate(uint32_t word, int count)
{
    return word << count | word >> (32 - count);
}

static void sha1_block(uint32_t digest[5], const uint32_t *block)
{
    uint32_t a = digest[0], b = digest[1], c = digest[2], d = digest[3], e = digest[4], w[80];

    for (int t = 0; t < 16; t++)
        w[t] = block[t];
    for (int t = 16; t < 80; t++)
        w[t] = rotate(w[t - 3] ^ w[t - 8] ^ w[t - 14] ^ w[t - 16], 1);
    for (int t = 0; t < 80; t++) {
        uint32_t next = rotate(a, 5) + e + w[t];

        if (t < 20)
            next += ((b & c) | (~b & d)) + 0x5a827999;
        else if (t < 40)
            next += (b ^ c ^ d) + 0x6ed9eba1;
        else if (t < 60)
            next += ((b & c) | (b & d) | (c & d)) + 0x8f1bbcdc;
        else
            next += (b ^ c ^ d) + 0xca62c1d6;
        e = d;
        d = c;
        c = rotate(b, 30);
        b = a;
        a = next;
    }
    digest[0] += a;
    digest[1] += b;
    digest[2] += c;
    digest[3] += d;
    digest[4] += e;
}

static void make_crc_table(uint32_t *table)
{
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t crc = byte;

        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
        table[byte] = crc;
    }
}

static uint32_t crc32(const uint32_t *table, const uint8_t *bytes, size_t count)
{
    uint32_t crc = UINT32_MAX;

    while (count--)
        crc = crc >> 8 ^ table[(crc ^ *bytes++) & 0xff];
    return ~crc;
}

static uint32_t work(struct workspace *space, uint32_t seed)
{
    uint32_t digest[5] = {0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0};

    make_crc_table(space->crc_table);
    for (int i = 0; i < WORDS; i++)
        space->message[i] = next_random(&seed);
    for (int pass = 0; pass < PASSES; pass++) {
        space->message[pass] = crc32(space->crc_table, (uint8_t *)space->message, 4 * WORDS);
        for (int i = 0; i < WORDS; i += 16)
            sha1_block(digest, space->message + i);
    }
    return digest[0];
}
