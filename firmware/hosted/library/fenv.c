/* <fenv.h>, in place of newlib's stubs. */
#include <fenv.h>
#include <float.h>

#define RD_SHIFT 30
#define RD (3u << RD_SHIFT)
#define TEM (0x1fu << 23)

const fenv_t __fe_default = 0;

static fenv_t read_fsr(void)
{
    fenv_t fsr;

    __asm__ volatile("st %%fsr, %0" : "=m"(fsr));
    return fsr;
}

/* The manual lets the next three instructions see the old FSR. */
static int replace(fenv_t field, fenv_t value)
{
    fenv_t fsr = (read_fsr() & ~field) | (value & field);

    __asm__ volatile("ld %0, %%fsr; nop; nop; nop" : : "m"(fsr) : "memory");
    return 0;
}

int fetestexcept(int exceptions)
{
    return read_fsr() & exceptions & FE_ALL_EXCEPT;
}

int feclearexcept(int exceptions)
{
    return replace(exceptions & FE_ALL_EXCEPT, 0);
}

int fegetexceptflag(fexcept_t *flags, int exceptions)
{
    *flags = fetestexcept(exceptions);
    return 0;
}

int fesetexceptflag(const fexcept_t *flags, int exceptions)
{
    return replace(exceptions & FE_ALL_EXCEPT, *flags);
}

/* Real divisions, so that an enabled exception traps. */
int feraiseexcept(int exceptions)
{
    static const volatile struct {
        int exception;
        float dividend, divisor;
    } causes[] = {{FE_INVALID, 0, 0},
                  {FE_DIVBYZERO, 1, 0},
                  {FE_OVERFLOW, FLT_MAX, FLT_MIN},
                  {FE_UNDERFLOW, FLT_MIN, FLT_MAX},
                  {FE_INEXACT, 1, 3}};
    fenv_t wanted = read_fsr() | exceptions;

    for (unsigned i = 0; i < sizeof causes / sizeof *causes; i++)
        if (exceptions & causes[i].exception)
            __asm__ volatile("" : : "f"(causes[i].dividend / causes[i].divisor));
    /* An overflow or an underflow is inexact too. */
    return replace(FE_ALL_EXCEPT, wanted);
}

int fegetround(void)
{
    return read_fsr() >> RD_SHIFT;
}

int fesetround(int mode)
{
    return mode < FE_TONEAREST || mode > FE_DOWNWARD || replace(RD, (fenv_t)mode << RD_SHIFT);
}

int fegetenv(fenv_t *environment)
{
    *environment = read_fsr();
    return 0;
}

int fesetenv(const fenv_t *environment)
{
    return replace(RD | TEM | FE_ALL_EXCEPT, *environment);
}

int feholdexcept(fenv_t *environment)
{
    fegetenv(environment);
    return replace(TEM | FE_ALL_EXCEPT, 0);
}

int feupdateenv(const fenv_t *environment)
{
    int raised = fetestexcept(FE_ALL_EXCEPT);

    fesetenv(environment);
    return feraiseexcept(raised);
}
