package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/** What calls can depend on: an object, or one name in a directory. Handles are always the reference's. */
record Key(FileHandle handle, @Nullable Bytes name) {
    private static final Bytes DOT = Bytes.of(".");
    private static final Bytes DOT_DOT = Bytes.of("..");
    private static final Bytes STATE = Bytes.of("/state");

    static Key of(FileHandle object) {
        return new Key(object, null);
    }

    static Key parentOf(FileHandle directory) {
        return new Key(directory, DOT_DOT);
    }

    /** Stands for a file's opens and locks. No entry can have its name. */
    static Key stateOf(FileHandle file) {
        return new Key(file, STATE);
    }

    boolean isName() {
        return name != null;
    }

    boolean isDotOrDotDot() {
        return DOT.equals(name) || DOT_DOT.equals(name);
    }

    boolean canBeEntry() {
        return name != null
                && name.length() > 0
                && !isDotOrDotDot()
                && !name.contains((byte) '/')
                && !name.contains((byte) 0);
    }

    Bytes requireName() {
        return requireNonNull(name);
    }
}
