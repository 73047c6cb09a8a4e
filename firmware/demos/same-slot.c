/* Stores and loads through aliases 1 MB apart, which share a set in a cache of any size. */
#include "writer.h"

int main(void)
{
    return write_then_read(1024 * 1024 / SC_PAGE_SIZE);
}
