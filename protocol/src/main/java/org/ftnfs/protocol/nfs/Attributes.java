package org.ftnfs.protocol.nfs;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/** {@code fattr3}. All numbers are unsigned; {@code major} and {@code minor} are the two halves of {@code rdev}. */
public record Attributes(
        FileType type,
        int mode,
        int nlink,
        int uid,
        int gid,
        long size,
        long used,
        int major,
        int minor,
        long fsid,
        long fileId,
        NfsTime atime,
        NfsTime mtime,
        NfsTime ctime)
        implements Encodable {
    public static final int ENCODED_BYTES = 84;

    static Attributes decode(ByteBuf in) {
        Xdr.require(in, ENCODED_BYTES);
        return new Attributes(
                FileType.decode(in),
                in.readInt(),
                in.readInt(),
                in.readInt(),
                in.readInt(),
                in.readLong(),
                in.readLong(),
                in.readInt(),
                in.readInt(),
                in.readLong(),
                in.readLong(),
                NfsTime.decode(in),
                NfsTime.decode(in),
                NfsTime.decode(in));
    }

    @API(status = API.Status.INTERNAL)
    public static @Nullable Attributes decodeOptional(ByteBuf in) {
        return Xdr.readBoolean(in) ? decode(in) : null;
    }

    @Override
    public void encode(ByteBuf out) {
        out.writeInt(type.code()).writeInt(mode).writeInt(nlink).writeInt(uid).writeInt(gid);
        out.writeLong(size).writeLong(used).writeInt(major).writeInt(minor);
        out.writeLong(fsid).writeLong(fileId);
        atime.encode(out);
        mtime.encode(out);
        ctime.encode(out);
    }
}
