/* A failed assert(). */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

void __sc_assert_failed(const char *condition, const char *file, int line, const char *function)
{
    printf("%s:%d: %s: assertion failed: %s\n", file, line, function, condition);
    abort();
}
