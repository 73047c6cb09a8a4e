/* C++'s new and delete under their mangled names, on whichever malloc is linked. */
#include "runtime.h"

void *malloc(size_t size);
void *aligned_alloc(size_t alignment, size_t size);
void free(void *block);

static void *checked(void *block)
{
    if (!block)
        __sc_panic("new: out of memory, and there are no exceptions; raise --ram");
    return block;
}

/* Each form calls the plainest, so that a program need replace only that one. */
#define NEW(name, parameters, value) WEAK void *name parameters { return value; }
#define DELETE(name, parameters, call) WEAK void name parameters { call; }
#define UNUSED __attribute__((unused))

NEW(_Znwj, (size_t n), checked(malloc(n ?: 1)))
NEW(_Znaj, (size_t n), _Znwj(n))
NEW(_ZnwjRKSt9nothrow_t, (size_t n, UNUSED const void *tag), malloc(n ?: 1))
NEW(_ZnajRKSt9nothrow_t, (size_t n, const void *tag), _ZnwjRKSt9nothrow_t(n, tag))
NEW(_ZnwjSt11align_val_t, (size_t n, size_t unit), checked(aligned_alloc(unit, n ?: unit)))
NEW(_ZnajSt11align_val_t, (size_t n, size_t unit), _ZnwjSt11align_val_t(n, unit))

DELETE(_ZdlPv, (void *p), free(p))
DELETE(_ZdaPv, (void *p), _ZdlPv(p))
DELETE(_ZdlPvj, (void *p, UNUSED size_t n), _ZdlPv(p))
DELETE(_ZdaPvj, (void *p, UNUSED size_t n), _ZdaPv(p))
DELETE(_ZdlPvSt11align_val_t, (void *p, UNUSED size_t unit), free(p))
DELETE(_ZdaPvSt11align_val_t, (void *p, size_t unit), _ZdlPvSt11align_val_t(p, unit))
DELETE(_ZdlPvjSt11align_val_t, (void *p, UNUSED size_t n, size_t unit), _ZdlPvSt11align_val_t(p, unit))
DELETE(_ZdaPvjSt11align_val_t, (void *p, UNUSED size_t n, size_t unit), _ZdaPvSt11align_val_t(p, unit))

/* std::nothrow */
WEAK const char _ZSt7nothrow = 0;
