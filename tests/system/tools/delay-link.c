/* Relays TCP connections on the loopback, and holds their bytes back as a network would. Not every kernel has netem.
 *
 *   cc -O2 -pthread -o delay-link delay-link.c
 *   delay-link MICROSECONDS PORT TARGET_PORT
 *
 * Each direction is delayed by MICROSECONDS. Later bytes are read meanwhile, so the delay does not limit the rate.
 */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

enum { CHUNKS = 32, CHUNK_BYTES = 256 << 10 };

typedef struct { int64_t due_ns; ssize_t length; char bytes[CHUNK_BYTES]; } Chunk;
typedef struct { int from, to; } Direction;

static int64_t delay_ns;
static int target_port;

static int64_t now_ns(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec * 1000000000LL + t.tv_nsec;
}

static struct sockaddr_in loopback(int port) {
    return (struct sockaddr_in){ .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = { htonl(INADDR_LOOPBACK) } };
}

static void *carry(void *argument) {
    const Direction *way = argument;
    Chunk *ring = malloc(CHUNKS * sizeof *ring);
    uint64_t taken = 0, sent = 0;
    for (int open = ring != NULL; open || sent < taken;) {
        Chunk *oldest = &ring[sent % CHUNKS], *next = &ring[taken % CHUNKS];
        int64_t wait_ns = sent < taken ? oldest->due_ns - now_ns() : 1000000000;
        struct pollfd input = { .fd = open && taken - sent < CHUNKS ? way->from : -1, .events = POLLIN };
        if (wait_ns <= 0) {
            if (send(way->to, oldest->bytes, oldest->length, MSG_NOSIGNAL) != oldest->length) break;
            sent++;
        } else if (ppoll(&input, 1, &(struct timespec){ wait_ns / 1000000000, wait_ns % 1000000000 }, NULL) > 0) {
            next->due_ns = now_ns() + delay_ns;
            next->length = read(way->from, next->bytes, CHUNK_BYTES);
            open = next->length > 0;
            taken += open;
        }
    }
    shutdown(way->to, SHUT_WR);
    free(ring);
    return NULL;
}

static void *relay(void *argument) {
    int caller = (int)(intptr_t)argument, target = socket(AF_INET, SOCK_STREAM, 0);
    struct sockaddr_in address = loopback(target_port);
    Direction forth = { caller, target }, back = { target, caller };
    pthread_t other;
    setsockopt(caller, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    setsockopt(target, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    if (!connect(target, (void *)&address, sizeof address) && !pthread_create(&other, NULL, carry, &back)) {
        carry(&forth);
        pthread_join(other, NULL);
    }
    close(caller);
    close(target);
    return NULL;
}

int main(int argc, char **argv) {
    if (argc != 4) {
        fputs("usage: delay-link MICROSECONDS PORT TARGET_PORT\n", stderr);
        return 2;
    }
    delay_ns = atol(argv[1]) * 1000;
    target_port = atoi(argv[3]);
    /* By default the kernel may wake a thread 50 microseconds late. */
    prctl(PR_SET_TIMERSLACK, 1);
    struct sockaddr_in address = loopback(atoi(argv[2]));
    int listener = socket(AF_INET, SOCK_STREAM, 0);
    if (bind(listener, (void *)&address, sizeof address) || listen(listener, 16)) {
        perror("delay-link");
        return 1;
    }
    for (int caller; (caller = accept(listener, NULL, NULL)) >= 0;) {
        pthread_t thread;
        if (pthread_create(&thread, NULL, relay, (void *)(intptr_t)caller)) close(caller);
        else pthread_detach(thread);
    }
    perror("delay-link");
    return 1;
}
