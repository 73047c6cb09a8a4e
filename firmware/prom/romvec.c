/* Version 0 of Sun's PROM interface, as far as Linux uses it. */
#include <stddef.h>

#include "prom.h"

#define UART_DATA (APBUART + 0x0)
#define UART_STATUS (APBUART + 0x4)
#define UART_CONTROL (APBUART + 0x8)
#define UART_TRANSMITTER_EMPTY 0x4
#define UART_TRANSMITTER_ON 0x2
#define PRESCALER (GPTIMER + 0x0)
#define PRESCALER_RELOAD (GPTIMER + 0x4)

#define NO_PANIC (-1)

/* Written by the loader; src/prom.rs has the same layout. */
extern const struct {
    unsigned ram_size;
    const int *panic_cpu; /* Linux's variable of that name, or null if its address is unknown */
    char command_line[256];
} parameters;

static struct bank {
    const struct bank *next;
    unsigned start, size;
} ram = {.start = RAM};

void set_up_board(void)
{
    ram.size = parameters.ram_size;

    /* Linux takes for granted that the timers count microseconds. */
    write_device(PRESCALER_RELOAD, CLOCK_HZ / 1000000 - 1);
    write_device(PRESCALER, CLOCK_HZ / 1000000 - 1);

    /* The receiver stays off until Linux wants input: its probe would throw a byte away. */
    write_device(UART_CONTROL, UART_TRANSMITTER_ON);
}

/* Returns non-zero, or Linux would send the character again. */
static int put_character(int character)
{
    while (!(read_device(UART_STATUS) & UART_TRANSMITTER_EMPTY))
        ;
    write_device(UART_DATA, character & 0xff);
    return 1;
}

/* Told `panic=-1`, Linux answers a panic by asking for a reboot, just as it does for a user. */
static void stop(void)
{
    power_off(parameters.panic_cpu && *parameters.panic_cpu != NO_PANIC);
}

static const struct bank *const banks = &ram;
static const char *const arguments[8] = {"vmlinux", parameters.command_line};
static const char *const *const boot_arguments = arguments;
static const char first_serial_port = 1;
static void (*sync_hook)(void);

const struct romvec {
    unsigned magic, version, plugin_revision, print_revision;
    const struct bank *const *total_memory, *const *prom_memory, *const *available_memory;
    const struct node_operations *node_operations;
    const void *boot_string_and_device_operations[10];
    const char *input, *output;
    const void *get_character, *blocking_put_character, *poll_character;
    int (*put_character)(int character);
    const void *put_string;
    void (*reboot)(void);
    const void *printf;
    void (*enter_monitor)(void);
    const void *ticks;
    void (*halt)(void);
    void (**sync_hook)(void);
    void (*evaluate_forth)(void); /* Linux has only one thing to say in Forth: "reset" */
    const char *const *const *boot_arguments;
} romvec = {
    .magic = 0x10010407,
    .available_memory = &banks,
    .node_operations = &node_operations,
    .input = &first_serial_port,
    .output = &first_serial_port,
    .put_character = put_character,
    .reboot = stop,
    .enter_monitor = stop,
    .halt = stop,
    .sync_hook = &sync_hook,
    .evaluate_forth = stop,
    .boot_arguments = &boot_arguments,
};

_Static_assert(offsetof(struct romvec, output) == 0x4c, "Linux's struct linux_romvec");
_Static_assert(offsetof(struct romvec, boot_arguments) == 0x80, "Linux's struct linux_romvec");
