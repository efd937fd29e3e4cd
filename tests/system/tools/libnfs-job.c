/* A short job on libnfs that takes and frees a lock directory, and checks what it is told.
 *
 *   cc -O2 -o /tmp/libnfs-job libnfs-job.c -lnfs
 *   libnfs-job URL ROUNDS
 *
 * Each round is a mkdir, a stat and a rmdir of /lock. The first wrong answer ends the job with status 1.
 * libnfs takes its first xid from the time and the process id, so jobs that run one after another under
 * "unshare --pid --fork" repeat each other's xids.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>

#include <nfsc/libnfs.h>

static void require(struct nfs_context *nfs, int result, const char *step, long round) {
    if (result != 0) {
        fprintf(stderr, "round %ld: %s failed: %s\n", round, step, nfs_get_error(nfs));
        exit(1);
    }
}

int main(int argc, char **argv) {
    struct nfs_context *nfs = nfs_init_context();
    struct nfs_url *url = argc == 3 && nfs != NULL ? nfs_parse_url_dir(nfs, argv[1]) : NULL;
    if (url == NULL) {
        fprintf(stderr, "usage: libnfs-job URL ROUNDS\n");
        return 2;
    }
    require(nfs, nfs_mount(nfs, url->server, url->path), "mount", 0);
    for (long round = 1, rounds = atol(argv[2]); round <= rounds; round++) {
        struct nfs_stat_64 attributes;
        require(nfs, nfs_mkdir(nfs, "/lock"), "mkdir", round);
        require(nfs, nfs_stat64(nfs, "/lock", &attributes), "stat after mkdir", round);
        require(nfs, nfs_rmdir(nfs, "/lock"), "rmdir", round);
    }
    return 0;
}
