package org.ftnfs.protocol.nfs;

import io.netty.buffer.ByteBuf;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/** {@code entry3} or {@code entryplus3}. Only READDIRPLUS carries the attributes and the handle. */
public record DirectoryEntry(
        long fileId,
        Bytes name,
        long cookie,
        @Nullable Attributes attributes,
        @Nullable FileHandle handle) {
    /** A listing with directory attributes takes this many bytes besides its entries and its status. */
    public static final int LISTING_OVERHEAD_BYTES = 4 + Attributes.ENCODED_BYTES + 8 + 4 + 4;

    private static final Bytes DOT = Bytes.of(".");
    private static final Bytes DOT_DOT = Bytes.of("..");

    public DirectoryEntry(long fileId, Bytes name, long cookie) {
        this(fileId, name, cookie, null, null);
    }

    public boolean isDotOrDotDot() {
        return name.equals(DOT) || name.equals(DOT_DOT);
    }

    /**
     * Returns the bytes that an entry adds to a READDIR result. They also count against READDIRPLUS's {@code dircount}.
     */
    public static int encodedBytes(int nameBytes) {
        return 4 + 8 + Xdr.opaqueSize(nameBytes) + 8;
    }

    /** Returns the bytes that an entry with attributes and a handle adds to a READDIRPLUS result. */
    public static int encodedPlusBytes(int nameBytes, int handleBytes) {
        return encodedBytes(nameBytes) + 4 + Attributes.ENCODED_BYTES + 4 + Xdr.opaqueSize(handleBytes);
    }

    static DirectoryEntry decode(ByteBuf in) {
        return new DirectoryEntry(Xdr.readLong(in), Xdr.readBytes(in, Xdr.UNBOUNDED), Xdr.readLong(in));
    }

    static DirectoryEntry decodePlus(ByteBuf in) {
        return new DirectoryEntry(
                Xdr.readLong(in),
                Xdr.readBytes(in, Xdr.UNBOUNDED),
                Xdr.readLong(in),
                Attributes.decodeOptional(in),
                Xdr.readOptional(in, FileHandle::decode));
    }

    static void encode(ByteBuf out, DirectoryEntry entry) {
        out.writeLong(entry.fileId);
        Xdr.writeBytes(out, entry.name);
        out.writeLong(entry.cookie);
    }

    static void encodePlus(ByteBuf out, DirectoryEntry entry) {
        encode(out, entry);
        Xdr.writeOptional(out, entry.attributes);
        Xdr.writeOptional(out, entry.handle);
    }
}
