/* The str functions of <string.h>. */
#include "runtime.h"
#include <string.h>

WEAK size_t strnlen(const char *text, size_t limit)
{
    size_t length = 0;

    while (length < limit && text[length])
        length++;
    return length;
}

WEAK size_t strlen(const char *text)
{
    const char *end = text;

    while (*end)
        end++;
    return end - text;
}

WEAK char *stpcpy(char *to, const char *from)
{
    while ((*to = *from++))
        to++;
    return to;
}

WEAK char *strcpy(char *to, const char *from)
{
    stpcpy(to, from);
    return to;
}

WEAK char *strncpy(char *to, const char *from, size_t size)
{
    size_t length = strnlen(from, size);

    memcpy(to, from, length);
    memset(to + length, 0, size - length);
    return to;
}

WEAK char *strncat(char *to, const char *from, size_t limit)
{
    char *end = to + strlen(to);

    while (limit-- && *from)
        *end++ = *from++;
    *end = '\0';
    return to;
}

WEAK char *strcat(char *to, const char *from)
{
    return strncat(to, from, SIZE_MAX);
}

WEAK int strncmp(const char *a, const char *b, size_t limit)
{
    for (; limit--; a++, b++)
        if (*a != *b || !*a)
            return (uint8_t)*a - (uint8_t)*b;
    return 0;
}

WEAK int strcmp(const char *a, const char *b)
{
    return strncmp(a, b, SIZE_MAX);
}

WEAK char *strchr(const char *text, int c)
{
    for (; *text != (char)c; text++)
        if (!*text)
            return NULL;
    return (char *)text;
}

WEAK char *strrchr(const char *text, int c)
{
    const char *last = NULL;

    do
        if (*text == (char)c)
            last = text;
    while (*text++);
    return (char *)last;
}

WEAK char *strstr(const char *text, const char *wanted)
{
    for (size_t length = strlen(wanted); strncmp(text, wanted, length); text++)
        if (!*text)
            return NULL;
    return (char *)text;
}

static size_t span(const char *text, const char *set, int inside)
{
    size_t length = 0;

    while (text[length] && (strchr(set, text[length]) != NULL) == inside)
        length++;
    return length;
}

WEAK size_t strspn(const char *text, const char *set)
{
    return span(text, set, 1);
}

WEAK size_t strcspn(const char *text, const char *set)
{
    return span(text, set, 0);
}

WEAK char *strpbrk(const char *text, const char *set)
{
    text += strcspn(text, set);
    return *text ? (char *)text : NULL;
}

WEAK char *strtok(char *text, const char *separators)
{
    static char *rest = "";
    char *token = text ? text : rest;

    token += strspn(token, separators);
    rest = token + strcspn(token, separators);
    if (*rest)
        *rest++ = '\0';
    return *token ? token : NULL;
}
