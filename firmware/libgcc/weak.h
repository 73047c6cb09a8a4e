#ifndef WEAK_H
#define WEAK_H

#include <stddef.h>
#include <stdint.h>

/* A definition that a program's own one replaces. */
#define WEAK __attribute__((weak))

#endif
