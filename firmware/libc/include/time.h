#ifndef _TIME_H
#define _TIME_H

#include <stddef.h>

/* Modelled time, from an arbitrary start. */
typedef long clock_t;
typedef long time_t;

#define CLOCKS_PER_SEC 1000000L

clock_t clock(void);
time_t time(time_t *);

#endif
