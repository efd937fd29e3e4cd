package org.ftnfs.server.access;

import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.User;
import org.ftnfs.server.exports.Grant;

/** What stays the same while one call moves from file to file within an export. */
record Caller(
        AccessCheck access,
        Transaction tx,
        Transaction shown,
        boolean mayWrite,
        long exportRoot,
        Grant grant,
        User user) {
    FileSystem fs() {
        return access.fileSystem();
    }
}
