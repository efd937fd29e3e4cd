package org.ftnfs.protocol.nfs;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code ftype3}. */
public enum FileType {
    REGULAR(1),
    DIRECTORY(2),
    BLOCK(3),
    CHARACTER(4),
    SYMLINK(5),
    SOCKET(6),
    FIFO(7);

    private static final List<FileType> ALL = List.of(values());

    private final int code;

    FileType(int code) {
        this.code = code;
    }

    public int code() {
        return code;
    }

    public boolean isDevice() {
        return this == BLOCK || this == CHARACTER;
    }

    /** Whether MKNOD makes objects of this type. */
    public boolean isSpecial() {
        return isDevice() || this == SOCKET || this == FIFO;
    }

    static FileType decode(ByteBuf in) {
        return Xdr.readEnum(in, ALL, 1);
    }
}
