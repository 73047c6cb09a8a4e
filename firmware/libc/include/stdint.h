/* GCC's <stdint.h> defers to the C library's; its own definitions will do. */
#include <stdint-gcc.h>
