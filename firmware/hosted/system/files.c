/* Descriptors 0 to 2 start as the console. Other files are those of the emulator's --dir or,
 * without one, live on the heap until the run ends. */
#include "system.h"
#include <fcntl.h>
#include <stdio.h>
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
    int handle; /* the host's, if the file is `on_host` */
};

static struct file console = {.users = 4};
static struct file on_host = {.users = 1};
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

/* Asks the host about a path. Fails with ENOSYS if the path is the heap's, as tmpfile()'s are. */
static int ask_about(enum host_call call, const char *path, uintptr_t operand)
{
    return strncmp(path, "/tmp/t1.", 8) == 0 ? fail(ENOSYS)
                                             : ask_host(call, (uintptr_t)path, operand, 0, 0);
}

/* Reads or writes a file of the host's, which moves only so much at a time. */
static int transfer(enum host_call call, struct descriptor *open, const char *bytes, size_t count)
{
    size_t done = 0;

    for (int moved = 1; moved && done < count; done += moved, open->position += moved) {
        moved = ask_host(call, open->handle, (uintptr_t)bytes + done, count - done, open->position);
        if (moved < 0)
            return done ? (int)done : -1;
    }
    return done;
}

static int size_of(const struct descriptor *open)
{
    return open->file == &on_host ? ask_host(HOST_SIZE, open->handle, 0, 0, 0)
                                  : (int)open->file->size;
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
    int number = 0, error = errno;

    while (opened(number))
        number++;
    if (number == DESCRIPTORS)
        return fail(EMFILE);

    int handle = ask_about(HOST_OPEN, path, flags);
    if (handle >= 0) {
        on_host.users++;
        descriptors[number] = (struct descriptor){&on_host, flags, 0, handle};
        return number;
    }
    if (errno != ENOSYS)
        return -1;
    errno = error;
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
    if (open->file == &on_host)
        ask_host(HOST_CLOSE, open->handle, 0, 0, 0);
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
    if (open->file == &on_host)
        return transfer(HOST_READ, open, bytes, count);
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
        open->position = size_of(open);
    if (open->position > INT32_MAX || count > INT32_MAX - open->position)
        return fail(EFBIG);
    if (open->file == &on_host)
        return transfer(HOST_WRITE, open, bytes, count);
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

    size_t origin = whence == SEEK_CUR ? open->position : whence == SEEK_END ? size_of(open) : 0;
    off_t position = origin + offset;
    if (position < 0 || whence < SEEK_SET || whence > SEEK_END)
        return fail(EINVAL);
    return open->position = position;
}
POSIX_NAME(lseek);

static int describe(mode_t kind, int size, struct stat *status)
{
    *status = (struct stat){.st_mode = kind | 0666, .st_nlink = 1, .st_size = size};
    return size < 0 ? -1 : 0;
}

WEAK int _fstat(int number, struct stat *status)
{
    LOCKED;
    struct descriptor *open = opened(number);

    if (!open)
        return fail(EBADF);
    return describe(open->file == &console ? S_IFCHR : S_IFREG, size_of(open), status);
}
POSIX_NAME(fstat);

WEAK int _stat(const char *path, struct stat *status)
{
    LOCKED;
    int number = _open(path, O_RDONLY);

    if (number < 0)
        return errno == EISDIR ? describe(S_IFDIR, 0, status) : -1;

    int result = _fstat(number, status);
    _close(number);
    return result;
}
POSIX_NAME(stat);

WEAK int _isatty(int number)
{
    LOCKED;

    return opened(number) && opened(number)->file == &console;
}
POSIX_NAME(isatty);

WEAK int access(const char *path, int mode)
{
    struct stat status;

    return _stat(path, &status);
}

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
        return ask_about(HOST_UNLINK, path, 0) == 0 ? 0 : errno == ENOSYS ? fail(ENOENT) : -1;
    *link = name->next;
    release(name->file);
    free(name);
    return 0;
}
POSIX_NAME(unlink);

WEAK int rename(const char *old_path, const char *new_path)
{
    LOCKED;
    int result = ask_about(HOST_RENAME, old_path, (uintptr_t)new_path);

    if (result == 0 || errno != ENOSYS)
        return result;
    return _link(old_path, new_path) != 0 ? -1 : _unlink(old_path);
}
