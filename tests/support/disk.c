/* The part of disk.py that runs inside a process, through LD_PRELOAD. It is for 64-bit Linux with glibc.
 *
 * Before a file under DISK_FOLDER changes, what the change will destroy is added to that file's undo log. A sync
 * strikes out the entries that were there when the sync began.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

#define BLOCK 4096
#define NAP_MICROSECONDS 2000
#define AT_POSITION (-1)
#define SYNCED (-1)
#define ALSO_NAMED(name, function) extern __typeof(name) name __attribute__((alias(#function)))

/* disk.py has the same two layouts. */
struct switches {
    int64_t sync_microseconds;
    int64_t is_full;
    int64_t free_blocks;
    int64_t syncs;
    int64_t refusals;
};

/* `length` old bytes follow. If `size` is SYNCED, `offset` is how much of the log has been struck out. */
struct entry {
    int64_t size;
    int64_t offset;
    int64_t length;
};

static volatile struct switches *disk;
static char folder[PATH_MAX];
static char control[PATH_MAX];

static int real_open(int directory, const char *path, int flags, mode_t mode) {
    return syscall(SYS_openat, directory, path, flags, mode);
}

/* A layer that fails in silence would let a test pass for no reason. */
static void require(int is_well, const char *what) {
    if (!is_well) {
        perror(what);
        abort();
    }
}

__attribute__((constructor)) static void attach(void) {
    char path[PATH_MAX + 32];
    if (!getenv("DISK_FOLDER"))
        return;
    snprintf(folder, sizeof folder, "%s", getenv("DISK_FOLDER"));
    snprintf(control, sizeof control, "%s", getenv("DISK_CONTROL"));
    snprintf(path, sizeof path, "%s/switches", control);
    int fd = real_open(AT_FDCWD, path, O_RDWR, 0);
    void *shared = mmap(NULL, sizeof *disk, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    require(shared != MAP_FAILED, path);
    close(fd);
    disk = shared;
}

/* Which files are ours */

static int is_in_folder(const char *path) {
    size_t length = strlen(folder);
    return strncmp(path, folder, length) == 0 && (path[length] == '/' || path[length] == 0);
}

static int is_ours(int fd, struct stat *file) {
    char link[32];
    char path[PATH_MAX] = "";
    if (!disk || fstat(fd, file) != 0)
        return 0;
    if (!S_ISREG(file->st_mode) && !S_ISDIR(file->st_mode))
        return 0;
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    return readlink(link, path, sizeof path - 1) > 0 && is_in_folder(path);
}

/* Closing any other kind of descriptor would drop the process's locks on the file. */
static int is_our_path(int directory, const char *path, struct stat *file) {
    int fd = real_open(directory, path, O_PATH | O_NOFOLLOW | O_CLOEXEC, 0);
    if (fd < 0)
        return 0;
    int answer = is_ours(fd, file);
    close(fd);
    return answer;
}

/* Room */

static int64_t blocks(int64_t bytes) {
    return (bytes + BLOCK - 1) / BLOCK;
}

static int take_room(int64_t count) {
    if (!disk->is_full || count <= 0)
        return 1;
    if (__sync_sub_and_fetch(&disk->free_blocks, count) >= 0)
        return 1;
    __sync_add_and_fetch(&disk->free_blocks, count);
    __sync_add_and_fetch(&disk->refusals, 1);
    errno = ENOSPC;
    return 0;
}

static int64_t blocks_held(const struct stat *file) {
    int64_t allocated = blocks(file->st_blocks * 512);
    return allocated < blocks(file->st_size) ? allocated : blocks(file->st_size);
}

static void give_room(int64_t count) {
    if (disk->is_full && count > 0)
        __sync_add_and_fetch(&disk->free_blocks, count);
}

/* Undo logs */

static int lock_log(const struct stat *file) {
    char path[PATH_MAX + 32];
    snprintf(path, sizeof path, "%s/undo/%lu", control, (unsigned long)file->st_ino);
    int log = real_open(AT_FDCWD, path, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    require(log >= 0, path);
    while (flock(log, LOCK_EX) != 0)
        require(errno == EINTR, path);
    return log;
}

static void unlock_log(int log) {
    int error = errno;
    flock(log, LOCK_UN);
    close(log);
    errno = error;
}

static void add_entry(int log, struct entry entry, void *old_bytes) {
    struct iovec parts[] = {{&entry, sizeof entry}, {old_bytes, entry.length}};
    require(syscall(SYS_writev, log, parts, 2) == (long)sizeof entry + entry.length, "undo log");
}

static void read_old_bytes(int fd, void *bytes, int64_t length, int64_t offset) {
    char link[32];
    if (pread(fd, bytes, length, offset) == length)
        return;
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    int reader = real_open(AT_FDCWD, link, O_RDONLY | O_CLOEXEC, 0);
    require(pread(reader, bytes, length, offset) == length, link);
    close(reader);
}

static void remember(int log, int fd, int64_t size, int64_t from, int64_t to) {
    struct entry entry = {size, from, 0};
    if (from < size)
        entry.length = (to < size ? to : size) - from;
    void *old_bytes = malloc(entry.length + 1);
    if (entry.length)
        read_old_bytes(fd, old_bytes, entry.length, from);
    add_entry(log, entry, old_bytes);
    free(old_bytes);
}

static void forget(const struct stat *file) {
    int log = lock_log(file);
    syscall(SYS_ftruncate, log, 0L);
    unlock_log(log);
}

/* Syncing */

static int64_t microseconds(void) {
    struct timespec now;
    syscall(SYS_clock_gettime, CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

/* It goes to the kernel directly, out of libfaketime's reach. */
static void linger(void) {
    struct timespec nap = {0, NAP_MICROSECONDS * 1000};
    int64_t began = microseconds();
    while (microseconds() - began < disk->sync_microseconds)
        syscall(SYS_nanosleep, &nap, NULL);
}

static int sync_with(long call, int fd) {
    struct stat file;
    if (!is_ours(fd, &file))
        return syscall(call, fd);
    int log = lock_log(&file);
    int64_t covered = lseek(log, 0, SEEK_END);
    /* This empty entry keeps an overlapping sync from clearing the log, which would change what `covered` means. */
    add_entry(log, (struct entry){SYNCED, 0, 0}, NULL);
    unlock_log(log);
    __sync_add_and_fetch(&disk->syncs, 1);
    linger();
    int result = syscall(call, fd);
    if (result != 0)
        return result;
    log = lock_log(&file);
    if (lseek(log, 0, SEEK_END) == covered + (int64_t)sizeof(struct entry))
        syscall(SYS_ftruncate, log, 0L);
    else
        add_entry(log, (struct entry){SYNCED, covered, 0}, NULL);
    unlock_log(log);
    return 0;
}

int fsync(int fd) {
    return sync_with(SYS_fsync, fd);
}

int fdatasync(int fd) {
    return sync_with(SYS_fdatasync, fd);
}

/* Writing */

static ssize_t real_write(int fd, const struct iovec *parts, int count, off_t offset) {
    if (offset == AT_POSITION)
        return syscall(SYS_writev, fd, parts, count);
    return syscall(SYS_pwritev, fd, parts, count, offset, 0L);
}

static ssize_t write_parts(int fd, const struct iovec *parts, int count, off_t offset) {
    struct stat file;
    if (!is_ours(fd, &file))
        return real_write(fd, parts, count, offset);
    int flags = fcntl(fd, F_GETFL);
    int log = lock_log(&file);
    fstat(fd, &file);
    int64_t from = offset;
    if (flags & O_APPEND)
        from = file.st_size;
    else if (offset == AT_POSITION)
        from = lseek(fd, 0, SEEK_CUR);
    int64_t to = from;
    for (int each = 0; each < count; each++)
        to += parts[each].iov_len;
    ssize_t result = -1;
    if (take_room(blocks(to) - blocks(file.st_size))) {
        remember(log, fd, file.st_size, from, to);
        result = real_write(fd, parts, count, offset);
    }
    unlock_log(log);
    if (result > 0 && (flags & O_DSYNC))
        fdatasync(fd);
    return result;
}

ssize_t write(int fd, const void *bytes, size_t length) {
    return write_parts(fd, &(struct iovec){(void *)bytes, length}, 1, AT_POSITION);
}

ssize_t pwrite(int fd, const void *bytes, size_t length, off_t offset) {
    return write_parts(fd, &(struct iovec){(void *)bytes, length}, 1, offset);
}
ALSO_NAMED(pwrite64, pwrite);

ssize_t writev(int fd, const struct iovec *parts, int count) {
    return write_parts(fd, parts, count, AT_POSITION);
}

/* Callers fall back on plain writes. */
ssize_t sendfile(int to, int from, off_t *offset, size_t length) {
    struct stat file;
    if (!is_ours(to, &file))
        return syscall(SYS_sendfile, to, from, offset, length);
    errno = EINVAL;
    return -1;
}
ssize_t sendfile64(int, int, off_t *, size_t) __attribute__((alias("sendfile")));

int ftruncate(int fd, off_t size) {
    struct stat file;
    if (!is_ours(fd, &file))
        return syscall(SYS_ftruncate, fd, size);
    int log = lock_log(&file);
    fstat(fd, &file);
    remember(log, fd, file.st_size, size, file.st_size);
    int result = syscall(SYS_ftruncate, fd, size);
    if (result == 0)
        give_room(blocks_held(&file) - blocks(size));
    unlock_log(log);
    return result;
}
ALSO_NAMED(ftruncate64, ftruncate);

int posix_fallocate(int fd, off_t offset, off_t length) {
    struct stat file;
    if (is_ours(fd, &file)) {
        if (!take_room(blocks(offset + length) - blocks_held(&file)))
            return ENOSPC;
        int log = lock_log(&file);
        remember(log, fd, file.st_size, file.st_size, file.st_size);
        unlock_log(log);
    }
    int (*next)(int, off_t, off_t) = dlsym(RTLD_NEXT, "posix_fallocate");
    return next(fd, offset, length);
}
ALSO_NAMED(posix_fallocate64, posix_fallocate);

/* Names */

static int open_file(int directory, const char *path, int flags, mode_t mode) {
    struct stat file;
    if (!disk || !(flags & (O_CREAT | O_TRUNC)))
        return real_open(directory, path, flags, mode);
    int existed = is_our_path(directory, path, &file);
    int fd = real_open(directory, path, existed ? flags & ~O_TRUNC : flags, mode);
    if (fd < 0 || !is_ours(fd, &file))
        return fd;
    if (!existed)
        forget(&file); /* the log of a deleted file that had this inode */
    else if (flags & O_TRUNC)
        ftruncate(fd, 0);
    return fd;
}

int open(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    mode_t mode = va_arg(rest, mode_t);
    va_end(rest);
    return open_file(AT_FDCWD, path, flags, mode);
}
ALSO_NAMED(open64, open);

int openat(int directory, const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    mode_t mode = va_arg(rest, mode_t);
    va_end(rest);
    return open_file(directory, path, flags, mode);
}
ALSO_NAMED(openat64, openat);

static void release(const struct stat *file) {
    if (S_ISREG(file->st_mode) && file->st_nlink > 1)
        return;
    give_room(blocks_held(file));
    forget(file);
}

int unlinkat(int directory, const char *path, int flags) {
    struct stat file;
    int was_ours = is_our_path(directory, path, &file);
    int result = syscall(SYS_unlinkat, directory, path, flags);
    if (result == 0 && was_ours)
        release(&file);
    return result;
}

int unlink(const char *path) {
    return unlinkat(AT_FDCWD, path, 0);
}

int rename(const char *from, const char *to) {
    struct stat replaced;
    int was_ours = is_our_path(AT_FDCWD, to, &replaced);
    int result = syscall(SYS_renameat2, AT_FDCWD, from, AT_FDCWD, to, 0);
    if (result == 0 && was_ours)
        release(&replaced);
    return result;
}

int mkdir(const char *path, mode_t mode) {
    struct stat made;
    int result = syscall(SYS_mkdirat, AT_FDCWD, path, mode);
    if (result != 0 || !is_our_path(AT_FDCWD, path, &made) || take_room(1))
        return result;
    rmdir(path);
    errno = ENOSPC;
    return -1;
}

int statvfs(const char *path, struct statvfs *answer) {
    struct stat file;
    int (*next)(const char *, struct statvfs *) = dlsym(RTLD_NEXT, "statvfs");
    int result = next(path, answer);
    if (result == 0 && is_our_path(AT_FDCWD, path, &file) && disk->is_full) {
        answer->f_bfree = disk->free_blocks * BLOCK / answer->f_frsize;
        answer->f_bavail = answer->f_bfree;
    }
    return result;
}
ALSO_NAMED(statvfs64, statvfs);

/* stdio, which QuickFIX uses. glibc's own streams write by calls that cannot be replaced. */

static ssize_t stream_read(void *fd, char *bytes, size_t length) {
    return read((intptr_t)fd, bytes, length);
}

static ssize_t stream_write(void *fd, const char *bytes, size_t length) {
    ssize_t written = write((intptr_t)fd, bytes, length);
    return written < 0 ? 0 : written;
}

static int stream_seek(void *fd, off64_t *offset, int whence) {
    *offset = lseek((intptr_t)fd, *offset, whence);
    return *offset < 0 ? -1 : 0;
}

static int stream_close(void *fd) {
    return close((intptr_t)fd);
}

static int flags_for(const char *mode) {
    int flags = strchr(mode, '+') ? O_RDWR : O_WRONLY;
    if (mode[0] == 'w')
        flags |= O_CREAT | O_TRUNC;
    if (mode[0] == 'a')
        flags |= O_CREAT | O_APPEND;
    if (strchr(mode, 'x'))
        flags |= O_EXCL;
    if (strchr(mode, 'e'))
        flags |= O_CLOEXEC;
    return flags;
}

FILE *fopen(const char *path, const char *mode) {
    static FILE *(*next)(const char *, const char *);
    struct stat file;
    if (!next)
        next = dlsym(RTLD_NEXT, "fopen");
    if (!disk || (mode[0] == 'r' && !strchr(mode, '+')))
        return next(path, mode);
    int fd = open_file(AT_FDCWD, path, flags_for(mode), 0666);
    if (fd < 0)
        return NULL;
    if (!is_ours(fd, &file))
        return fdopen(fd, mode);
    cookie_io_functions_t calls = {stream_read, stream_write, stream_seek, stream_close};
    FILE *stream = fopencookie((void *)(intptr_t)fd, mode, calls);
    stream->_fileno = fd; /* C++ streams ask for it */
    return stream;
}
ALSO_NAMED(fopen64, fopen);
