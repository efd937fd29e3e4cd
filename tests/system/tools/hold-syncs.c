/*
 * Makes a process's disk hang: fsync and fdatasync wait for as long as a file exists.
 *
 *   cc -shared -fPIC -o hold-syncs.so hold-syncs.c
 *   HOLD_SYNCS_WHILE=/tmp/hold LD_PRELOAD=./hold-syncs.so PROGRAM
 */
#define _GNU_SOURCE
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

static int held(long call, int fd) {
    const char *file = getenv("HOLD_SYNCS_WHILE");
    while (file != NULL && access(file, F_OK) == 0) {
        usleep(10000);
    }
    return (int)syscall(call, fd);
}

int fsync(int fd) { return held(SYS_fsync, fd); }

int fdatasync(int fd) { return held(SYS_fdatasync, fd); }
