/* GCC's <limits.h> defines everything, but insists on including the C library's too. */
