/* <sys/fenv.h> for SPARC. newlib's own is a placeholder with no rounding modes and no exceptions. */
#ifndef _SYS_FENV_H_
#define _SYS_FENV_H_

/* As in FSR.aexc. */
#define FE_INEXACT 0x020
#define FE_DIVBYZERO 0x040
#define FE_UNDERFLOW 0x080
#define FE_OVERFLOW 0x100
#define FE_INVALID 0x200
#define FE_ALL_EXCEPT 0x3e0

/* The values of FSR.RD. */
#define FE_TONEAREST 0
#define FE_TOWARDZERO 1
#define FE_UPWARD 2
#define FE_DOWNWARD 3

/* An environment is the FSR. */
typedef unsigned fenv_t;
typedef unsigned fexcept_t;

extern const fenv_t __fe_default;
#define FE_DFL_ENV (&__fe_default)

#endif
