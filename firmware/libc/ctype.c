/* Character classes of the C locale. */
#include "runtime.h"
#include <ctype.h>

static int between(int c, int first, int last)
{
    return c >= first && c <= last;
}

WEAK int isalnum(int c)
{
    return isalpha(c) || isdigit(c);
}

WEAK int isalpha(int c)
{
    return islower(c) || isupper(c);
}

WEAK int isblank(int c)
{
    return c == ' ' || c == '\t';
}

WEAK int iscntrl(int c)
{
    return between(c, 0, 0x1f) || c == 0x7f;
}

WEAK int isdigit(int c)
{
    return between(c, '0', '9');
}

WEAK int isgraph(int c)
{
    return between(c, '!', '~');
}

WEAK int islower(int c)
{
    return between(c, 'a', 'z');
}

WEAK int isprint(int c)
{
    return between(c, ' ', '~');
}

WEAK int ispunct(int c)
{
    return isgraph(c) && !isalnum(c);
}

WEAK int isspace(int c)
{
    return c == ' ' || between(c, '\t', '\r');
}

WEAK int isupper(int c)
{
    return between(c, 'A', 'Z');
}

WEAK int isxdigit(int c)
{
    return isdigit(c) || between(tolower(c), 'a', 'f');
}

WEAK int tolower(int c)
{
    return isupper(c) ? c - 'A' + 'a' : c;
}

WEAK int toupper(int c)
{
    return islower(c) ? c - 'a' + 'A' : c;
}
