package org.ftnfs.tee.compare;

import java.util.concurrent.atomic.AtomicLong;
import org.ftnfs.protocol.nfs.FileHandle;
import org.jspecify.annotations.Nullable;

/** What the synchronizer has done in one run. The run's lock guards all but the bytes. */
final class CopyCounters {
    private static final int REMEMBERED_OBJECTS = 1 << 12;

    /** The last attempts to copy these objects have failed. */
    final BoundedMap<FileHandle, Boolean> givenUp = new BoundedMap<>(REMEMBERED_OBJECTS);

    /** This includes the data of the files that needed no copy. */
    final AtomicLong bytes = new AtomicLong();

    long jobs;

    @Nullable
    String lastFailure;

    void noteFailure(String path, CallFailure failure) {
        lastFailure = path + ": " + Tree.describe(failure);
    }
}
