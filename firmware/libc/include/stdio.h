#ifndef _STDIO_H
#define _STDIO_H

#include <stddef.h>

#define EOF (-1)
#define BUFSIZ 256

/* There are no files: all three streams are the serial console, unbuffered. */
typedef struct __sc_file FILE;
#define stdin ((FILE *)1)
#define stdout ((FILE *)2)
#define stderr ((FILE *)3)

#define __SC_FORMAT(string, first) __attribute__((__format__(__printf__, string, first)))

int printf(const char *, ...) __SC_FORMAT(1, 2);
int fprintf(FILE *, const char *, ...) __SC_FORMAT(2, 3);
int sprintf(char *, const char *, ...) __SC_FORMAT(2, 3);
int snprintf(char *, size_t, const char *, ...) __SC_FORMAT(3, 4);
int vprintf(const char *, __builtin_va_list);
int vfprintf(FILE *, const char *, __builtin_va_list);
int vsprintf(char *, const char *, __builtin_va_list);
int vsnprintf(char *, size_t, const char *, __builtin_va_list);

int putchar(int);
int putc(int, FILE *);
int fputc(int, FILE *);
int puts(const char *);
int fputs(const char *, FILE *);
size_t fwrite(const void *, size_t, size_t, FILE *);
int fflush(FILE *);

int getchar(void);
int getc(FILE *);
int fgetc(FILE *);
char *fgets(char *, int, FILE *);

#endif
