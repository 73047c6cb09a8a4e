/* The printf family. None calls another, so a program may replace any one of them. */
#include "format.h"
#include <stdio.h>

/* Gathering the text first keeps lines from different cores apart. */
static int print(const char *format, va_list arguments)
{
    char buffer[BUFSIZ];
    struct sink sink = {.buffer = buffer, .size = sizeof buffer, .to_console = 1};

    __sc_format(&sink, format, arguments);
    sc_console_write(buffer, sink.used);
    return sink.total;
}

static int print_into(char *buffer, size_t size, const char *format, va_list arguments)
{
    struct sink sink = {.buffer = buffer, .size = size ? size - 1 : 0};

    __sc_format(&sink, format, arguments);
    if (size)
        buffer[sink.used] = '\0';
    return sink.total;
}

#define RETURN_WITH_ARGUMENTS(call)                                                                \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    int length = call;                                                                             \
    va_end(arguments);                                                                             \
    return length

WEAK int printf(const char *format, ...)
{
    RETURN_WITH_ARGUMENTS(print(format, arguments));
}

WEAK int fprintf(FILE *stream __attribute__((unused)), const char *format, ...)
{
    RETURN_WITH_ARGUMENTS(print(format, arguments));
}

WEAK int sprintf(char *buffer, const char *format, ...)
{
    RETURN_WITH_ARGUMENTS(print_into(buffer, SIZE_MAX, format, arguments));
}

WEAK int snprintf(char *buffer, size_t size, const char *format, ...)
{
    RETURN_WITH_ARGUMENTS(print_into(buffer, size, format, arguments));
}

WEAK int vprintf(const char *format, va_list arguments)
{
    return print(format, arguments);
}

WEAK int vfprintf(FILE *stream __attribute__((unused)), const char *format, va_list arguments)
{
    return print(format, arguments);
}

WEAK int vsprintf(char *buffer, const char *format, va_list arguments)
{
    return print_into(buffer, SIZE_MAX, format, arguments);
}

WEAK int vsnprintf(char *buffer, size_t size, const char *format, va_list arguments)
{
    return print_into(buffer, size, format, arguments);
}
