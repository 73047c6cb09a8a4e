/* The SPARC ABI's long double routines that GCC's soft-fp has no twin of. */

#include "soft-fp.h"
#include "quad.h"

/* As FSR.fcc. */
enum { EQUAL, LESS, GREATER, UNORDERED };

int _Q_cmp(long double a, long double b)
{
    FP_DECL_EX;
    FP_DECL_Q(A);
    FP_DECL_Q(B);
    int order;

    FP_UNPACK_RAW_Q(A, a);
    FP_UNPACK_RAW_Q(B, b);
    FP_CMP_Q(order, A, B, UNORDERED, 0);
    return order == -1 ? LESS : order == 1 ? GREATER : order;
}

int _Q_cmpe(long double a, long double b)
{
    return _Q_cmp(a, b);
}

int _Q_feq(long double a, long double b)
{
    return _Q_cmp(a, b) == EQUAL;
}

int _Q_fne(long double a, long double b)
{
    return _Q_cmp(a, b) != EQUAL;
}

int _Q_flt(long double a, long double b)
{
    return _Q_cmp(a, b) == LESS;
}

int _Q_fgt(long double a, long double b)
{
    return _Q_cmp(a, b) == GREATER;
}

int _Q_fle(long double a, long double b)
{
    int order = _Q_cmp(a, b);

    return order == LESS || order == EQUAL;
}

int _Q_fge(long double a, long double b)
{
    return _Q_fle(b, a);
}

long double _Q_sqrt(long double a)
{
    FP_DECL_EX;
    FP_DECL_Q(A);
    FP_DECL_Q(R);
    long double root;

    FP_UNPACK_Q(A, a);
    FP_SQRT_Q(R, A);
    FP_PACK_Q(root, R);
    return root;
}
