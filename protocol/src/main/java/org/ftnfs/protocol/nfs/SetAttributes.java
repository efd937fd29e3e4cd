package org.ftnfs.protocol.nfs;

import io.netty.buffer.ByteBuf;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/** {@code sattr3}. A null field is left as it is. */
public record SetAttributes(
        @Nullable Integer mode,
        @Nullable Integer uid,
        @Nullable Integer gid,
        @Nullable Long size,
        SetTime atime,
        SetTime mtime)
        implements Encodable {
    public static final SetAttributes NONE =
            new SetAttributes(null, null, null, null, SetTime.DONT_CHANGE, SetTime.DONT_CHANGE);

    public SetAttributes withMode(int newMode) {
        return new SetAttributes(newMode, uid, gid, size, atime, mtime);
    }

    public SetAttributes withUid(int newUid) {
        return new SetAttributes(mode, newUid, gid, size, atime, mtime);
    }

    public SetAttributes withGid(int newGid) {
        return new SetAttributes(mode, uid, newGid, size, atime, mtime);
    }

    public SetAttributes withSize(long newSize) {
        return new SetAttributes(mode, uid, gid, newSize, atime, mtime);
    }

    public SetAttributes withTimes(SetTime newAtime, SetTime newMtime) {
        return new SetAttributes(mode, uid, gid, size, newAtime, newMtime);
    }

    static SetAttributes decode(ByteBuf in) {
        return new SetAttributes(
                Xdr.readOptional(in, Xdr::readInt),
                Xdr.readOptional(in, Xdr::readInt),
                Xdr.readOptional(in, Xdr::readInt),
                Xdr.readOptional(in, Xdr::readLong),
                SetTime.decode(in),
                SetTime.decode(in));
    }

    @Override
    public void encode(ByteBuf out) {
        writeOptionalInt(out, mode);
        writeOptionalInt(out, uid);
        writeOptionalInt(out, gid);
        Xdr.writeBoolean(out, size != null);
        if (size != null) {
            out.writeLong(size);
        }
        atime.encode(out);
        mtime.encode(out);
    }

    private static void writeOptionalInt(ByteBuf out, @Nullable Integer value) {
        Xdr.writeBoolean(out, value != null);
        if (value != null) {
            out.writeInt(value);
        }
    }
}
