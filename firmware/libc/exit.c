/* Ending the program. */
#include "runtime.h"
#include <stdlib.h>

#define MAX_EXIT_FUNCTIONS 33 /* C's 32, and the runtime's for destructors */

static void (*exit_functions[MAX_EXIT_FUNCTIONS])(void);
static unsigned exit_function_count;

WEAK int atexit(void (*function)(void))
{
    if (exit_function_count == MAX_EXIT_FUNCTIONS)
        return -1;
    exit_functions[exit_function_count++] = function;
    return 0;
}

WEAK void exit(int status)
{
    while (exit_function_count)
        exit_functions[--exit_function_count]();
    sc_exit(status);
}

WEAK void _Exit(int status)
{
    sc_exit(status);
}

WEAK void abort(void)
{
    sc_exit(ABORT_STATUS);
}
