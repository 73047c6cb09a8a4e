/* Gives the length of each line of input, and fails unless a sleep takes modelled time. */
#include <stdio.h>
#include <time.h>
#include <unistd.h>

ssize_t getline(char **, size_t *, FILE *);

int main(void)
{
    char *line = NULL;
    size_t size = 0;
    int length;

    usleep(20000);
    if (clock() < CLOCKS_PER_SEC / 50)
        return 1;
    puts("ready");
    while ((length = getline(&line, &size, stdin)) > 0)
        printf("%d bytes\n", length);
    return 0;
}
