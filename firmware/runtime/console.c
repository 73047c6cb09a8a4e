/* The serial console, above the board's driver. */
#include "runtime.h"

void sc_console_write(const void *bytes, size_t count)
{
    static sc_spinlock lock;
    unsigned pil = __sc_acquire(&lock);

    for (size_t i = 0; i < count; i++)
        __sc_board_put(((const uint8_t *)bytes)[i]);
    __sc_release(&lock, pil);
}

int sc_console_read(void)
{
    int byte;

    do
        byte = sc_console_poll();
    while (byte == SC_NO_INPUT);
    return byte;
}

void __sc_panic(const char *message)
{
    while (*message)
        __sc_board_put(*message++);
    __sc_board_put('\n');
    sc_exit(ABORT_STATUS);
}
