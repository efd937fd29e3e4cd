package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/** {@code COMPOUND4res}. The data of its first read is its bulk, so the data of any later one must need no release. */
@API(status = API.Status.INTERNAL)
public record CompoundReply(Status4 status, Bytes tag, List<OpReply> replies) implements Encodable {
    /** Makes a reply whose status is that of its last operation. */
    public CompoundReply(Bytes tag, List<OpReply> replies) {
        this(replies.isEmpty() ? Status4.OK : replies.get(replies.size() - 1).status(), tag, replies);
    }

    public static CompoundReply decode(ByteBuf in) {
        return new CompoundReply(
                Status4.decode(in),
                Xdr.readBytes(in, Nfs4.MAX_OPAQUE_BYTES),
                Xdr.readArray(in, Xdr.UNBOUNDED, OpReply::decode));
    }

    /** Gives the bytes that a reply with this tag takes before its first operation. */
    public static int headerSize(Bytes tag) {
        return 2 * Integer.BYTES + Xdr.opaqueSize(tag.length());
    }

    /** Gives the last result of the type, and throws {@link IllegalStateException} if there is none. */
    public <T extends Result> T last(Class<T> type) {
        for (int i = replies.size() - 1; i >= 0; i--) {
            if (type.isInstance(replies.get(i).result())) {
                return type.cast(replies.get(i).result());
            }
        }
        throw new IllegalStateException("the reply has no " + type.getSimpleName() + ": " + this);
    }

    /** Frees the bulk data of a reply that is not going to be sent. */
    public void release() {
        ByteBuf bulk = bulk();
        if (bulk != null) {
            bulk.release();
        }
    }

    @Override
    public @Nullable ByteBuf bulk() {
        int index = bulkIndex();
        return index < replies.size() ? replies.get(index).bulk() : null;
    }

    @Override
    public void encodeHead(ByteBuf out) {
        Xdr.writeBytes(out.writeInt(status.code()), tag);
        out.writeInt(replies.size());
        int index = bulkIndex();
        for (int i = 0; i < index; i++) {
            replies.get(i).encode(out);
        }
        if (index < replies.size()) {
            replies.get(index).encodeHead(out);
        }
    }

    @Override
    public void encodeTail(ByteBuf out) {
        for (int i = bulkIndex() + 1; i < replies.size(); i++) {
            replies.get(i).encode(out);
        }
    }

    @Override
    public void encode(ByteBuf out) {
        encodeHead(out);
        ByteBuf bulk = bulk();
        if (bulk != null) {
            Xdr.writePadded(out, bulk);
            encodeTail(out);
        }
    }

    private int bulkIndex() {
        int index = 0;
        while (index < replies.size() && replies.get(index).bulk() == null) {
            index++;
        }
        return index;
    }
}
