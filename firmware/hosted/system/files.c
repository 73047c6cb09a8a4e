/* Descriptors 0 to 2 start as the console. Other files live on the heap until the run ends. */
#include "system.h"
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define DESCRIPTORS 64

struct file {
    char *bytes;
    size_t size, capacity;
    unsigned users; /* names and descriptors */
};

struct name {
    struct name *next;
    struct file *file;
    char path[];
};

struct descriptor {
    struct file *file; /* NULL if closed */
    int flags;
    size_t position;
};

static struct file console = {.users = 4};
static struct name *names;
static struct descriptor descriptors[DESCRIPTORS] = {
    {&console, O_RDONLY}, {&console, O_WRONLY}, {&console, O_WRONLY}};

static void unlock(int *unused)
{
    __sc_libc_unlock();
}

/* Holds the library's lock until the function returns. */
#define LOCKED __attribute__((cleanup(unlock))) int locked = (__sc_libc_lock(), 0)

static struct descriptor *opened(int number)
{
    return number >= 0 && number < DESCRIPTORS && descriptors[number].file ? &descriptors[number]
                                                                           : NULL;
}

/* The link that points at the name, or the NULL that ends the list. */
static struct name **find(const char *path)
{
    struct name **link = &names;

    while (*link && strcmp((*link)->path, path) != 0)
        link = &(*link)->next;
    return link;
}

static int add_name(const char *path, struct file *file)
{
    struct name *name = malloc(sizeof *name + strlen(path) + 1);

    if (!name)
        return fail(ENOSPC);
    name->next = names;
    name->file = file;
    strcpy(name->path, path);
    names = name;
    file->users++;
    return 0;
}

static void release(struct file *file)
{
    if (--file->users == 0) {
        free(file->bytes);
        free(file);
    }
}

WEAK int _open(const char *path, int flags, ...)
{
    LOCKED;
    struct name *name = *find(path);
    int number = 0;

    while (opened(number))
        number++;
    if (number == DESCRIPTORS)
        return fail(EMFILE);
    if (name && (flags & O_CREAT) && (flags & O_EXCL))
        return fail(EEXIST);
    if (!name && !(flags & O_CREAT))
        return fail(ENOENT);

    struct file *file = name ? name->file : calloc(1, sizeof *file);
    if (!name && (!file || add_name(path, file) != 0)) {
        free(file);
        return fail(ENOSPC);
    }
    if (flags & O_TRUNC)
        file->size = 0;
    file->users++;
    descriptors[number] = (struct descriptor){file, flags};
    return number;
}
POSIX_NAME(open);

WEAK int _close(int number)
{
    LOCKED;
    struct descriptor *open = opened(number);

    if (!open)
        return fail(EBADF);
    release(open->file);
    open->file = NULL;
    return 0;
}
POSIX_NAME(close);

WEAK int _read(int number, void *bytes, size_t count)
{
    LOCKED;
    struct descriptor *open = opened(number);

    if (!open || (open->flags & O_ACCMODE) == O_WRONLY)
        return fail(EBADF);
    if (open->file == &console)
        return __sc_read_console(bytes, count);
    if (open->position >= open->file->size)
        return 0;
    if (count > open->file->size - open->position)
        count = open->file->size - open->position;
    memcpy(bytes, open->file->bytes + open->position, count);
    open->position += count;
    return count;
}
POSIX_NAME(read);

/* Lengthens a file with zeros. */
static int grow(struct file *file, size_t size)
{
    if (size > file->capacity) {
        char *bytes = realloc(file->bytes, size + size / 2);

        if (!bytes)
            return fail(ENOSPC);
        file->bytes = bytes;
        file->capacity = size + size / 2;
    }
    memset(file->bytes + file->size, 0, size - file->size);
    file->size = size;
    return 0;
}

WEAK int _write(int number, const void *bytes, size_t count)
{
    LOCKED;
    struct descriptor *open = opened(number);

    if (!open || (open->flags & O_ACCMODE) == O_RDONLY)
        return fail(EBADF);
    if (open->file == &console) {
        sc_console_write(bytes, count);
        return count;
    }
    if (open->flags & O_APPEND)
        open->position = open->file->size;
    if (count > INT32_MAX - open->position)
        return fail(EFBIG);
    if (open->position + count > open->file->size && grow(open->file, open->position + count) != 0)
        return -1;
    memcpy(open->file->bytes + open->position, bytes, count);
    open->position += count;
    return count;
}
POSIX_NAME(write);

WEAK off_t _lseek(int number, off_t offset, int whence)
{
    LOCKED;
    struct descriptor *open = opened(number);

    if (!open)
        return fail(EBADF);
    if (open->file == &console)
        return fail(ESPIPE);

    size_t origin = whence == SEEK_CUR ? open->position : whence == SEEK_END ? open->file->size : 0;
    off_t position = origin + offset;
    if (position < 0 || whence < SEEK_SET || whence > SEEK_END)
        return fail(EINVAL);
    return open->position = position;
}
POSIX_NAME(lseek);

static int describe(const struct file *file, struct stat *status)
{
    mode_t kind = file == &console ? S_IFCHR : S_IFREG;

    *status = (struct stat){.st_mode = kind | 0666, .st_nlink = 1, .st_size = file->size};
    return 0;
}

WEAK int _fstat(int number, struct stat *status)
{
    LOCKED;

    return opened(number) ? describe(opened(number)->file, status) : fail(EBADF);
}
POSIX_NAME(fstat);

WEAK int _stat(const char *path, struct stat *status)
{
    LOCKED;
    struct name *name = *find(path);

    return name ? describe(name->file, status) : fail(ENOENT);
}
POSIX_NAME(stat);

WEAK int _isatty(int number)
{
    LOCKED;

    return opened(number) && opened(number)->file == &console;
}
POSIX_NAME(isatty);

/* newlib's rename() is a link and an unlink. */
WEAK int _link(const char *old_path, const char *new_path)
{
    LOCKED;
    struct name *name = *find(old_path);

    if (!name)
        return fail(ENOENT);
    return *find(new_path) ? fail(EEXIST) : add_name(new_path, name->file);
}
POSIX_NAME(link);

WEAK int _unlink(const char *path)
{
    LOCKED;
    struct name **link = find(path), *name = *link;

    if (!name)
        return fail(ENOENT);
    *link = name->next;
    release(name->file);
    free(name);
    return 0;
}
POSIX_NAME(unlink);
