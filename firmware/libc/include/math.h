#ifndef _MATH_H
#define _MATH_H

/* Only what the FPU does by itself. `sparcache cc --hosted` has the whole of libm. */

#define HUGE_VAL __builtin_huge_val()
#define INFINITY __builtin_inff()
#define NAN __builtin_nanf("")
#define M_E 2.7182818284590452354
#define M_PI 3.14159265358979323846

#define isfinite(x) __builtin_isfinite(x)
#define isinf(x) __builtin_isinf_sign(x)
#define isnan(x) __builtin_isnan(x)
#define signbit(x) __builtin_signbit(x)

double fabs(double);
float fabsf(float);
double sqrt(double);
float sqrtf(float);

#endif
