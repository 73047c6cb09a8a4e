/* The destructors of C++'s static objects. There may be any number, and atexit() has room for 32.
 * So the first few take a place there each, and the rest share the last of those places. */
#include "runtime.h"

#define MAX_PLACES 16

void *malloc(size_t size);
int atexit(void (*function)(void));

static struct destructor {
    struct destructor *earlier;
    void (*function)(void *);
    void *object;
    int has_place;
} *latest;
static unsigned places;
static sc_spinlock lock;

static void destroy(void)
{
    for (struct destructor *next; (next = latest);) {
        latest = next->earlier;
        places -= next->has_place;
        next->function(next->object);
        if (next->has_place)
            break;
    }
}

WEAK int __cxa_atexit(void (*function)(void *), void *object, void *library)
{
    struct destructor *added = malloc(sizeof *added);

    (void)library;
    if (!added)
        __sc_panic("out of memory for a static object's destructor; raise --ram");
    unsigned pil = __sc_acquire(&lock);
    int has_place = places < MAX_PLACES && atexit(destroy) == 0;
    *added = (struct destructor){latest, function, object, has_place};
    latest = added;
    places += has_place;
    __sc_release(&lock, pil);
    return 0;
}
