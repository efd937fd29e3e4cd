package org.ftnfs.tee.compare;

import org.ftnfs.protocol.nfs.FileHandle;

/**
 * An object that a reply describes, as it stood when the call was planned.
 *
 * @param comparable whether both servers must show the same attributes
 * @param links its names on the server under test; the reference may have more, in directories not yet copied
 * @param changed whether the call changed it
 */
record Subject(
        FileHandle handle, boolean comparable, int links, boolean provisional, boolean changed, boolean created) {
    static Subject of(FileHandle handle, TrackedObject tracked, boolean comparable, boolean changed, boolean created) {
        return new Subject(handle, comparable, tracked.links, tracked.provisional, changed, created);
    }

    Subject notComparable() {
        return new Subject(handle, false, links, provisional, changed, created);
    }
}
