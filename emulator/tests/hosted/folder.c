/* Uses the files of its folder in every way. It prints the same on the host. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static void show(const char *name)
{
    char text[64] = "";
    FILE *file = fopen(name, "rb");

    if (!file) {
        printf("%s: %s\n", name, errno == ENOENT ? "absent" : "refused");
        return;
    }
    fseek(file, 0, SEEK_END);
    long size = ftell(file);
    rewind(file);
    printf("%s: %ld %zu", name, size, fread(text, 1, sizeof text - 1, file));
    printf(" [%s]\n", text);
    fclose(file);
}

int main(int argc, char **argv)
{
    for (int n = 1; n <= argc; n++)
        printf("%d <%s>\n", n, argv[n] ? argv[n] : "end");
    show("notes.txt");
    show("log");

    FILE *file = fopen("notes.txt", "r+");
    fseek(file, 2, SEEK_SET);
    fputs("XY", file);
    fclose(file);
    file = fopen("./notes.txt", "a");
    fputs("more", file);
    fclose(file);
    show("notes.txt");
    printf("%d", rename("notes.txt", "sub/moved"));
    printf(" %d", remove("notes.txt"));
    printf(" %d\n", fopen("sub/moved", "wx") == NULL);
    show("notes.txt");
    show("sub/../sub/moved");

    enum { BIG = 300000 };
    char *out = malloc(BIG), *in = calloc(BIG + 1, 1);
    for (int n = 0; n < BIG; n++)
        out[n] = n * 7 + n / 251;
    FILE *files[] = {fopen("big", "w+b"), tmpfile()};
    for (int n = 0; n < 2; n++) {
        fwrite(out, 1, BIG, files[n]);
        rewind(files[n]);
        printf("%zu", fread(in, 1, BIG + 1, files[n]));
        printf(" %d\n", memcmp(in, out, BIG));
    }
    struct stat status;
    printf("%d\n", stat("sub", &status) == 0 && S_ISDIR(status.st_mode));
    printf("%d\n", stat("big", &status) == 0 && status.st_size == BIG);

    /* exit() must flush it. */
    fputs("ran", fopen("log", "a"));
    return 0;
}
