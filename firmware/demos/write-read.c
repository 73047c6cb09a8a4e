/* Stores through one alias and loads through another, in the next page. */
#include "writer.h"

int main(void)
{
    return write_then_read(1);
}
