/* The engine behind the printf family. */
#ifndef FORMAT_H
#define FORMAT_H

#include "runtime.h"
#include <stdarg.h>

/* Where text goes: a buffer that is sent to the console when full, or else cuts the text short. */
struct sink {
    char *buffer;
    size_t size, used;
    size_t total; /* characters offered, kept or not */
    int to_console;
};

enum flag { LEFT = 1, PLUS = 2, SPACE = 4, ALTERNATE = 8, ZEROS = 16 };

struct conversion {
    unsigned flags;
    int width;
    int precision; /* negative if none was given */
    char letter;
};

void __sc_format(struct sink *sink, const char *format, va_list arguments);
void __sc_format_float(struct sink *sink, struct conversion *conversion, double value);

void __sc_emit(struct sink *sink, char c);

/* The sign that a number takes, or "". */
const char *__sc_sign(const struct conversion *conversion, int negative);

/* Emits padding and `prefix` before a body of `length`. Returns the padding still due after it. */
int __sc_open_field(struct sink *sink, const struct conversion *conversion, const char *prefix,
                    int length);

static inline void emit_text(struct sink *sink, const char *text, int length)
{
    while (length-- > 0)
        __sc_emit(sink, *text++);
}

static inline void emit_repeated(struct sink *sink, char c, int count)
{
    while (count-- > 0)
        __sc_emit(sink, c);
}

static inline int text_length(const char *text, unsigned limit)
{
    unsigned length = 0;

    while (length < limit && text[length])
        length++;
    return length;
}

#endif
