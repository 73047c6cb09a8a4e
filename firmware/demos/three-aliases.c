/* Reads one word through three aliases in turn: one more than S = 2 allows. */
#include "readers.h"

int main(void)
{
    return read_through(3);
}
