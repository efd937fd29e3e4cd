package org.ftnfs.simulation;

import java.util.List;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsStatus;

/** What a client can see of an operation. The model's answers and the server's have this one form. */
record Answer(NfsStatus status, List<?> details) {
    static final Answer DONE = ok();

    /** The attributes that are checked. The size of a directory is the server's choice, and counts as zero. */
    record Stat(int id, FileType type, long size, int links, int mode) {}

    static Answer ok(Object... details) {
        return new Answer(NfsStatus.OK, List.of(details));
    }

    static Answer failure(NfsStatus status) {
        return new Answer(status, List.of());
    }

    boolean isOk() {
        return status == NfsStatus.OK;
    }

    /** Returns what a successful LOOKUP or GETATTR has shown. */
    Stat stat() {
        return (Stat) details.get(0);
    }
}
