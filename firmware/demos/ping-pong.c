/* Reads one word through two aliases in turn. */
#include "readers.h"

int main(void)
{
    return read_through(2);
}
