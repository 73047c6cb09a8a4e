/* Format strings, and every conversion but floating point. */
#include "format.h"

void __sc_emit(struct sink *sink, char c)
{
    if (sink->used == sink->size && sink->to_console) {
        sc_console_write(sink->buffer, sink->used);
        sink->used = 0;
    }
    if (sink->used < sink->size)
        sink->buffer[sink->used++] = c;
    sink->total++;
}

const char *__sc_sign(const struct conversion *conversion, int negative)
{
    return negative ? "-" : conversion->flags & PLUS ? "+" : conversion->flags & SPACE ? " " : "";
}

int __sc_open_field(struct sink *sink, const struct conversion *conversion, const char *prefix,
                    int length)
{
    int prefix_length = text_length(prefix, -1);
    int padding = conversion->width - prefix_length - length;
    unsigned style = conversion->flags & (LEFT | ZEROS);

    emit_repeated(sink, ' ', style == 0 ? padding : 0);
    emit_text(sink, prefix, prefix_length);
    emit_repeated(sink, '0', style == ZEROS ? padding : 0);
    return style & LEFT ? padding : 0;
}

static void format_text(struct sink *sink, struct conversion *conversion, const char *text,
                        int length)
{
    conversion->flags &= ~ZEROS;

    int padding = __sc_open_field(sink, conversion, "", length);

    emit_text(sink, text, length);
    emit_repeated(sink, ' ', padding);
}

static void format_integer(struct sink *sink, struct conversion *conversion, const char *prefix,
                           uint64_t value, unsigned base)
{
    const char *alphabet = conversion->letter == 'X' ? "0123456789ABCDEF" : "0123456789abcdef";
    char digits[22];
    int length = 0;

    for (; value > UINT32_MAX; value /= base)
        digits[length++] = alphabet[value % base];
    for (uint32_t rest = value; rest; rest /= base)
        digits[length++] = alphabet[rest % base];

    int shown = conversion->precision < 0 ? 1 : conversion->precision;

    if (shown <= length)
        shown = length + (base == 8 && conversion->flags & ALTERNATE);
    if (conversion->precision >= 0)
        conversion->flags &= ~ZEROS;

    int padding = __sc_open_field(sink, conversion, prefix, shown);

    emit_repeated(sink, '0', shown - length);
    while (length)
        __sc_emit(sink, digits[--length]);
    emit_repeated(sink, ' ', padding);
}

static unsigned flag_for(char c)
{
    static const char letters[] = "-+ #0"; /* in the order of enum flag */

    for (int i = 0; letters[i]; i++)
        if (c == letters[i])
            return 1u << i;
    return 0;
}

static int parse_number(const char **format, va_list *arguments)
{
    int number = 0;

    if (**format == '*') {
        ++*format;
        return va_arg(*arguments, int);
    }
    while (**format >= '0' && **format <= '9')
        number = 10 * number + *(*format)++ - '0';
    return number;
}

/* The argument's width in bits. long, size_t and ptrdiff_t are all 32 here. */
static int parse_length(const char **format)
{
    for (int bits = 32, longs = 0;; ++*format) {
        char c = **format;

        if (c == 'h')
            bits /= 2;
        else if (c == 'j' || (c == 'l' && ++longs == 2))
            bits = 64;
        else if (c != 'l' && c != 'z' && c != 't' && c != 'L')
            return bits;
    }
}

static uint64_t unsigned_argument(va_list *arguments, int bits)
{
    if (bits == 64)
        return va_arg(*arguments, uint64_t);
    return va_arg(*arguments, unsigned) << (32 - bits) >> (32 - bits);
}

static int64_t signed_argument(va_list *arguments, int bits)
{
    return (int64_t)(unsigned_argument(arguments, bits) << (64 - bits)) >> (64 - bits);
}

/* False if the letter names no conversion. */
static int convert(struct sink *sink, struct conversion *conversion, int bits, va_list *arguments)
{
    switch (conversion->letter) {
    case 'd':
    case 'i': {
        int64_t value = signed_argument(arguments, bits);
        uint64_t magnitude = value < 0 ? -(uint64_t)value : (uint64_t)value;

        format_integer(sink, conversion, __sc_sign(conversion, value < 0), magnitude, 10);
        return 1;
    }
    case 'u':
        format_integer(sink, conversion, "", unsigned_argument(arguments, bits), 10);
        return 1;
    case 'o':
        format_integer(sink, conversion, "", unsigned_argument(arguments, bits), 8);
        return 1;
    case 'x':
    case 'X': {
        uint64_t value = unsigned_argument(arguments, bits);
        char prefix[] = {'0', conversion->letter, '\0'};

        format_integer(sink, conversion, value && conversion->flags & ALTERNATE ? prefix : "",
                       value, 16);
        return 1;
    }
    case 'p':
        format_integer(sink, conversion, "0x", (uintptr_t)va_arg(*arguments, void *), 16);
        return 1;
    case 'c': {
        char c = va_arg(*arguments, int);

        format_text(sink, conversion, &c, 1);
        return 1;
    }
    case 's': {
        const char *text = va_arg(*arguments, const char *);

        text = text ? text : "(null)";
        format_text(sink, conversion, text, text_length(text, conversion->precision));
        return 1;
    }
    case 'e':
    case 'E':
    case 'f':
    case 'F':
    case 'g':
    case 'G':
    case 'a':
    case 'A':
        __sc_format_float(sink, conversion, va_arg(*arguments, double));
        return 1;
    case '%':
        __sc_emit(sink, '%');
        return 1;
    default:
        return 0;
    }
}

void __sc_format(struct sink *sink, const char *format, va_list arguments)
{
    while (*format) {
        if (*format != '%') {
            __sc_emit(sink, *format++);
            continue;
        }

        const char *start = format++;
        struct conversion conversion = {.precision = -1};

        for (unsigned flag; (flag = flag_for(*format)); format++)
            conversion.flags |= flag;
        conversion.width = parse_number(&format, &arguments);
        if (conversion.width < 0) {
            conversion.flags |= LEFT;
            conversion.width = -conversion.width;
        }
        if (*format == '.') {
            format++;
            conversion.precision = parse_number(&format, &arguments);
        }

        int bits = parse_length(&format);

        conversion.letter = *format;
        if (convert(sink, &conversion, bits, &arguments))
            format++;
        else
            emit_text(sink, start, format - start);
    }
}
