/* Standard input. Piped bytes arrive as they are; typed ones are echoed and can be erased. */
#include "system.h"
#include <stdio.h>

#ifdef SC_BOARD_AJIT
#define SERIAL_STATUS 0xffff3200
#else
#define SERIAL_STATUS 0x80000104
#endif
#define SERIAL_TYPED (1u << 18)

#define CONTROL(letter) ((letter) & 0x1f)
#define DELETE 0x7f
#define INTERRUPTED_STATUS 130

int __sc_read_console(char *bytes, size_t count)
{
    size_t done = 0;

    while (done < count && (done == 0 || bytes[done - 1] != '\n')) {
        int byte = sc_console_read();

        if (byte == SC_END_OF_INPUT)
            break;
        if (!(sc_load_physical(SERIAL_STATUS) & SERIAL_TYPED)) {
            bytes[done++] = byte;
        } else if (byte == CONTROL('C')) {
            sc_exit(INTERRUPTED_STATUS);
        } else if (byte == CONTROL('D')) {
            break;
        } else if (byte != DELETE && byte != '\b') {
            bytes[done] = byte == '\r' ? '\n' : byte;
            sc_console_write(&bytes[done++], 1);
        } else if (done > 0) {
            done--;
            sc_console_write("\b \b", 3);
        }
    }
    return done;
}

/* newlib has these only under reserved names. */
WEAK ssize_t getdelim(char **line, size_t *size, int delimiter, FILE *stream)
{
    return __getdelim(line, size, delimiter, stream);
}

WEAK ssize_t getline(char **line, size_t *size, FILE *stream)
{
    return getdelim(line, size, '\n', stream);
}
