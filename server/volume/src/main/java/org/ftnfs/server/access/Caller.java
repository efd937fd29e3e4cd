package org.ftnfs.server.access;

import java.util.function.Supplier;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.User;
import org.ftnfs.server.exports.Grant;
import org.jspecify.annotations.Nullable;

/**
 * What stays the same while one call moves from file to file within an export.
 *
 * @param refusal logs and gives the failure of a call that lacks the export's protection; null if it has that
 */
record Caller(
        AccessCheck access,
        Transaction tx,
        Transaction shown,
        boolean mayWrite,
        long exportRoot,
        Grant grant,
        User user,
        @Nullable Supplier<FsException> refusal) {
    FileSystem fs() {
        return access.fileSystem();
    }
}
