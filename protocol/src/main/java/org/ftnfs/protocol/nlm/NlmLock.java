package org.ftnfs.protocol.nlm;

import io.netty.buffer.ByteBuf;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code nlm4_lock}: an owner and a range of a file. The numbers are unsigned, and length 0 means without end. */
public record NlmLock(Bytes callerName, FileHandle handle, Bytes ownerHandle, int svid, long offset, long length) {
    static final int MAX_OBJECT_BYTES = 1024;

    static NlmLock decode(ByteBuf in, int version) {
        return new NlmLock(
                readObject(in),
                FileHandle.decode(in),
                readObject(in),
                Xdr.readInt(in),
                readNumber(in, version),
                readNumber(in, version));
    }

    static Bytes readObject(ByteBuf in) {
        return Xdr.readBytes(in, MAX_OBJECT_BYTES);
    }

    static long readNumber(ByteBuf in, int version) {
        return version == NlmProcedure.VERSION ? Xdr.readLong(in) : Integer.toUnsignedLong(Xdr.readInt(in));
    }

    static void writeNumber(ByteBuf out, int version, long number) {
        if (version == NlmProcedure.VERSION) {
            out.writeLong(number);
        } else {
            out.writeInt((int) Math.min(number, 0xffff_ffffL));
        }
    }

    void encode(ByteBuf out, int version) {
        Xdr.writeBytes(out, callerName);
        handle.encode(out);
        Xdr.writeBytes(out, ownerHandle);
        out.writeInt(svid);
        writeNumber(out, version, offset);
        writeNumber(out, version, length);
    }
}
