/* Unformatted input and output. Every stream is the console. */
#include "runtime.h"
#include <stdio.h>
#include <string.h>

#define ANY_STREAM FILE *stream __attribute__((unused))

static int put(unsigned char byte)
{
    sc_console_write(&byte, 1);
    return byte;
}

WEAK int putchar(int c)
{
    return put(c);
}

WEAK int putc(int c, ANY_STREAM)
{
    return put(c);
}

WEAK int fputc(int c, ANY_STREAM)
{
    return put(c);
}

WEAK int fputs(const char *text, ANY_STREAM)
{
    sc_console_write(text, strlen(text));
    return 0;
}

WEAK int puts(const char *text)
{
    char line[BUFSIZ];
    size_t length = strlen(text);

    /* One write keeps a line whole among other cores' output. */
    if (length < sizeof line) {
        memcpy(line, text, length);
        line[length] = '\n';
        sc_console_write(line, length + 1);
    } else {
        sc_console_write(text, length);
        put('\n');
    }
    return 0;
}

WEAK size_t fwrite(const void *items, size_t size, size_t count, ANY_STREAM)
{
    sc_console_write(items, size * count);
    return size ? count : 0;
}

WEAK int fflush(ANY_STREAM)
{
    return 0;
}

WEAK int getchar(void)
{
    return sc_console_read();
}

WEAK int getc(ANY_STREAM)
{
    return sc_console_read();
}

WEAK int fgetc(ANY_STREAM)
{
    return sc_console_read();
}

/* A terminal's Enter key sends CR, so CR, LF and CR LF each become one newline. */
static int get_text(void)
{
    static int previous;
    int c = sc_console_read();

    if (c == '\n' && previous == '\r')
        c = sc_console_read();
    previous = c;
    return c == '\r' ? '\n' : c;
}

WEAK char *fgets(char *line, int size, ANY_STREAM)
{
    int length = 0, c = 0;

    while (c != '\n' && length < size - 1 && (c = get_text()) != EOF)
        line[length++] = c;
    if (size <= 0 || (c == EOF && length == 0))
        return NULL;
    line[length] = '\0';
    return line;
}
