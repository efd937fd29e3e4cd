package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/** {@code CB_COMPOUND4args}: a CB_SEQUENCE, and perhaps a CB_NOTIFY_LOCK, for the program that the client named. */
@API(status = API.Status.INTERNAL)
public record CallbackCall(
        int program,
        int minorVersion,
        SessionOp.Sequence sequence,
        @Nullable NotifyLock notifyLock) implements Request {
    static final int CB_SEQUENCE = 11;
    static final int CB_NOTIFY_LOCK = 13;

    private static final int VERSION = 1;
    private static final int CB_COMPOUND = 1;

    /** Says that a lock for which the owner has waited may be free. */
    public record NotifyLock(FileHandle file, Owner owner) implements Encodable {

        static NotifyLock decode(ByteBuf in) {
            return new NotifyLock(new FileHandle(Xdr.readBytes(in, Nfs4.MAX_HANDLE_BYTES)), Owner.decode(in));
        }

        @Override
        public void encode(ByteBuf out) {
            file.encode(out);
            owner.encode(out);
        }
    }

    /** Throws {@link XdrException} for any other callback, and for one that refers to earlier calls. */
    public static CallbackCall decode(int program, ByteBuf in) {
        Xdr.skipOpaque(in, Nfs4.MAX_OPAQUE_BYTES);
        int minorVersion = Xdr.readInt(in);
        Xdr.readInt(in);
        int count = Xdr.readInt(in);
        expect((count == 1 || count == 2) && Xdr.readInt(in) == CB_SEQUENCE);
        SessionOp.Sequence sequence = SessionOp.Sequence.decode(in);
        expect(Xdr.readInt(in) == 0 && (count == 1 || Xdr.readInt(in) == CB_NOTIFY_LOCK));
        return new CallbackCall(program, minorVersion, sequence, count == 1 ? null : NotifyLock.decode(in));
    }

    @Override
    public int version() {
        return VERSION;
    }

    @Override
    public int procedureNumber() {
        return CB_COMPOUND;
    }

    @Override
    public void encode(ByteBuf out) {
        Xdr.writeBytes(out, Bytes.EMPTY);
        out.writeInt(minorVersion).writeInt(0).writeInt(notifyLock == null ? 1 : 2);
        sequence.encode(out.writeInt(CB_SEQUENCE));
        out.writeInt(0);
        if (notifyLock != null) {
            notifyLock.encode(out.writeInt(CB_NOTIFY_LOCK));
        }
    }

    static void expect(boolean condition) {
        if (!condition) {
            throw new XdrException("the callback is not one that ftnfs uses");
        }
    }
}
