#ifndef _SETJMP_H
#define _SETJMP_H

/* The stack pointer and the return address. */
typedef unsigned long jmp_buf[2];

int setjmp(jmp_buf) __attribute__((__returns_twice__));
void longjmp(jmp_buf, int) __attribute__((__noreturn__));

#endif
