/* Has files open, one of them removed, when it is half way; then echoes its input. */
#include <stdio.h>

int main(int argc, char **argv)
{
    char line[3][40];
    FILE *in = fopen(argv[argc - 1], "r"), *out = fopen("out", "w"), *gone = fopen("gone", "w+");

    setvbuf(in, NULL, _IONBF, 0);
    fputs(fgets(line[0], 40, in), out);
    fputs("kept\n", gone);
    fflush(NULL);
    remove("gone");
    puts("half way");

    rewind(gone);
    fputs(fgets(line[1], 40, in), out);
    fputs(fgets(line[2], 40, gone), out);
    for (int c; (c = getchar()) != EOF;)
        putchar(c);
    return fclose(out);
}
