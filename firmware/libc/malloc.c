/* A first-fit allocator. Free blocks are listed by address, so that neighbours merge. */
#include "runtime.h"
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define GROWTH 65536

/* Comes before each block's bytes; its size is also their alignment. */
struct block {
    size_t size; /* with this header */
    struct block *next;
};

static struct block *free_blocks;
static sc_spinlock lock;

static struct block *at(struct block *block, size_t offset)
{
    return (struct block *)((char *)block + offset);
}

static void merge_with_next(struct block *block)
{
    if (at(block, block->size) == block->next) {
        block->size += block->next->size;
        block->next = block->next->next;
    }
}

static void give_back(struct block *block)
{
    struct block **link = &free_blocks, *before = NULL;

    for (; *link && *link < block; link = &before->next)
        before = *link;
    block->next = *link;
    *link = block;
    merge_with_next(block);
    if (before)
        merge_with_next(before);
}

/* Cuts a block in two and returns the second part. */
static struct block *split(struct block *block, size_t offset)
{
    struct block *rest = at(block, offset);

    *rest = (struct block){block->size - offset, block->next};
    block->size = offset;
    return rest;
}

static struct block *take(size_t size)
{
    for (struct block **link = &free_blocks, *block; (block = *link); link = &block->next) {
        if (block->size >= size) {
            *link = block->size > size ? split(block, size) : block->next;
            return block;
        }
    }
    return NULL;
}

static struct block *grow_and_take(size_t size)
{
    size_t growth = size < GROWTH ? GROWTH : size;
    struct block *block = sc_sbrk(growth);

    if (block == (void *)-1)
        return NULL;
    block->size = growth;
    give_back(block);
    return take(size);
}

WEAK void *aligned_alloc(size_t alignment, size_t bytes)
{
    const size_t header = sizeof(struct block), largest = PTRDIFF_MAX / 2;
    size_t slack = alignment > header ? alignment - header : 0;
    struct block *block = NULL;

    if (bytes < largest - 2 * header && alignment < largest) {
        size_t size = (header + bytes + slack + header - 1) & -header;
        unsigned pil = __sc_acquire(&lock);

        block = take(size);
        if (!block)
            block = grow_and_take(size);

        size_t gap = block && slack ? -(uintptr_t)(block + 1) % alignment : 0;

        if (gap) {
            struct block *front = block;

            block = split(front, gap);
            give_back(front);
        }
        __sc_release(&lock, pil);
    }
    if (!block)
        errno = ENOMEM;
    return block ? block + 1 : NULL;
}

WEAK void *malloc(size_t bytes)
{
    return aligned_alloc(1, bytes);
}

WEAK void free(void *bytes)
{
    if (bytes) {
        unsigned pil = __sc_acquire(&lock);

        give_back((struct block *)bytes - 1);
        __sc_release(&lock, pil);
    }
}

WEAK void *calloc(size_t count, size_t size)
{
    size_t total;
    void *bytes = malloc(__builtin_mul_overflow(count, size, &total) ? SIZE_MAX : total);

    return bytes ? memset(bytes, 0, total) : NULL;
}

WEAK void *realloc(void *old, size_t size)
{
    if (!old)
        return malloc(size);

    size_t old_size = ((struct block *)old - 1)->size - sizeof(struct block);

    if (size <= old_size)
        return old;

    void *bytes = malloc(size);

    if (bytes) {
        memcpy(bytes, old, old_size);
        free(old);
    }
    return bytes;
}

WEAK char *strdup(const char *text)
{
    char *copy = malloc(strlen(text) + 1);

    return copy ? strcpy(copy, text) : NULL;
}
