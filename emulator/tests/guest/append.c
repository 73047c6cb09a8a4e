/* Appends a line to `log` each time that it runs. */
#include <stdio.h>

volatile int extra; /* for the debugger to set */

__attribute__((noipa)) void before_writing(void)
{
}

int main(void)
{
    FILE *log = fopen("log", "a");

    before_writing();
    fseek(log, 0, SEEK_END);
    fprintf(log, "%d\n", extra);
    return fclose(log);
}
