/* %f, %e, %g and %a. Works on a double's exact digits, so every result is correctly rounded. */
#include "format.h"

#define FRACTION_BITS 52
#define MAX_DIGITS 774 /* (2^53 - 1) * 5^1074 has 767; this is whole limbs */
#define LIMB 1000000000

/* The value digits[0].digits[1]digits[2]..., times 10 (or for %a, 2) to the `exponent`. */
struct digits {
    uint8_t digits[MAX_DIGITS];
    int count, exponent;
    unsigned base;
};

static int digit_at(const struct digits *number, int index)
{
    return index >= 0 && index < number->count ? number->digits[index] : 0;
}

static void drop_trailing_zeros(struct digits *number)
{
    while (number->count > 0 && number->digits[number->count - 1] == 0)
        number->count--;
}

/* mantissa * 2^power is an integer, or for a negative power mantissa * 5^-power / 10^-power. */
static void to_decimal(struct digits *number, uint64_t mantissa, int power)
{
    uint32_t limbs[MAX_DIGITS / 9] = {mantissa % LIMB, mantissa / LIMB};
    int used = 2;

    for (int left = power < 0 ? -power : power; left > 0;) {
        uint32_t factor = 1, carry = 0;

        for (; left > 0 && factor < LIMB / 5; left--)
            factor *= power < 0 ? 5 : 2;
        for (int i = 0; i < used; i++) {
            uint64_t product = (uint64_t)limbs[i] * factor + carry;

            carry = product / LIMB;
            limbs[i] = (uint32_t)product - carry * LIMB;
        }
        if (carry)
            limbs[used++] = carry;
    }

    number->base = 10;
    number->count = 0;
    while (used--) {
        for (uint32_t place = LIMB / 10; place; place /= 10) {
            int digit = limbs[used] / place % 10;

            if (digit || number->count)
                number->digits[number->count++] = digit;
        }
    }
    number->exponent = mantissa ? number->count - 1 + (power < 0 ? power : 0) : 0;
    drop_trailing_zeros(number);
}

static void to_hexadecimal(struct digits *number, uint64_t mantissa, int power)
{
    number->base = 16;
    number->count = 0;
    for (int shift = FRACTION_BITS; shift >= 0; shift -= 4)
        number->digits[number->count++] = mantissa >> shift & 15;
    number->exponent = mantissa ? power + FRACTION_BITS : 0;
    drop_trailing_zeros(number);
}

/* Keeps the first `kept` digits, rounding to nearest and ties to even. */
static void round_to(struct digits *number, int kept)
{
    if (kept >= number->count)
        return;

    unsigned dropped = digit_at(number, kept), half = number->base / 2;
    int beyond_tie = kept + 1 < number->count || digit_at(number, kept - 1) % 2;

    number->count = kept < 0 ? 0 : kept;
    if (dropped > half || (dropped == half && beyond_tie)) {
        while (number->count > 0 && number->digits[number->count - 1] == number->base - 1)
            number->count--;
        if (number->count > 0) {
            number->digits[number->count - 1]++;
        } else {
            number->digits[number->count++] = 1;
            number->exponent++;
        }
    }
    drop_trailing_zeros(number);
}

/* Writes "e+05" or the like and returns its length. */
static int exponent_text(char *text, char letter, int exponent, int min_digits)
{
    unsigned magnitude = exponent < 0 ? -exponent : exponent;
    int length = 0;

    text[length++] = letter;
    text[length++] = exponent < 0 ? '-' : '+';
    for (unsigned place = 1000, position = 4; place; place /= 10, position--)
        if (magnitude >= place || (int)position <= min_digits)
            text[length++] = '0' + magnitude / place % 10;
    return length;
}

/* Rounds for %g, and returns the style, 'e' or 'f', that shows the result best. */
static char choose_style(struct digits *number, int *precision, int keep_zeros)
{
    int significant = *precision ? *precision : 1;

    round_to(number, significant);

    int fixed = number->exponent >= -4 && number->exponent < significant;

    *precision = (keep_zeros ? significant : number->count) - 1 - (fixed ? number->exponent : 0);
    if (*precision < 0)
        *precision = 0;
    return fixed ? 'f' : 'e';
}

static void format_finite(struct sink *sink, const struct conversion *conversion, const char *sign,
                          uint64_t mantissa, int power)
{
    int upper = conversion->letter < 'a', precision = conversion->precision;
    const char *alphabet = upper ? "0123456789ABCDEFPX" : "0123456789abcdefpx";
    char style = conversion->letter | 0x20, prefix[4] = {*sign}, suffix[6];
    struct digits number;

    if (style == 'a') {
        to_hexadecimal(&number, mantissa, power);
        if (precision < 0)
            precision = number.count ? number.count - 1 : 0;
        prefix[*sign != '\0'] = '0';
        prefix[(*sign != '\0') + 1] = alphabet[17];
    } else {
        to_decimal(&number, mantissa, power);
        if (precision < 0)
            precision = 6;
    }
    if (style == 'g')
        style = choose_style(&number, &precision, conversion->flags & ALTERNATE);
    round_to(&number, 1 + precision + (style == 'f' ? number.exponent : 0));

    int units = style == 'f' ? number.exponent : 0; /* the digit just before the point */
    int first = units < 0 ? units : 0;
    int point = precision > 0 || conversion->flags & ALTERNATE;
    int suffix_length = style == 'e'   ? exponent_text(suffix, alphabet[14], number.exponent, 2)
                        : style == 'a' ? exponent_text(suffix, alphabet[16], number.exponent, 1)
                                       : 0;
    int length = units - first + 1 + point + precision + suffix_length;
    int padding = __sc_open_field(sink, conversion, prefix, length);

    for (int i = first; i <= units + precision; i++) {
        __sc_emit(sink, alphabet[digit_at(&number, i)]);
        if (i == units && point)
            __sc_emit(sink, '.');
    }
    emit_text(sink, suffix, suffix_length);
    emit_repeated(sink, ' ', padding);
}

void __sc_format_float(struct sink *sink, struct conversion *conversion, double value)
{
    union {
        double value;
        uint64_t bits;
    } number = {value};
    const uint64_t hidden_bit = 1ull << FRACTION_BITS;
    const char *sign = __sc_sign(conversion, number.bits >> 63);
    uint64_t fraction = number.bits % hidden_bit;
    int biased = number.bits >> FRACTION_BITS & 0x7ff;

    if (biased == 0) {
        format_finite(sink, conversion, sign, fraction, -1074);
    } else if (biased < 0x7ff) {
        format_finite(sink, conversion, sign, hidden_bit | fraction, biased - 1075);
    } else {
        const char *names = conversion->letter < 'a' ? "INFNAN" : "infnan";

        conversion->flags &= ~ZEROS;

        int padding = __sc_open_field(sink, conversion, sign, 3);

        emit_text(sink, fraction ? names + 3 : names, 3);
        emit_repeated(sink, ' ', padding);
    }
}
