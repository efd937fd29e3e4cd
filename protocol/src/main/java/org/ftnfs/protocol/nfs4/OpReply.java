package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/** {@code nfs_resop4}: an operation and its result. */
@API(status = API.Status.INTERNAL)
public record OpReply(OpCode code, Result result) implements Encodable {
    public static OpReply decode(ByteBuf in) {
        OpCode code = OpCode.of(Xdr.readInt(in));
        Status4 status = Status4.decode(in);
        return new OpReply(
                code, status == Status4.OK ? Decoders.success(code, in) : Decoders.failure(code, status, in));
    }

    public Status4 status() {
        return result.status();
    }

    /** Gives the number of bytes in the encoding. */
    public int size() {
        ByteBuf head = Unpooled.buffer(128);
        encodeHead(head);
        ByteBuf bulk = bulk();
        return head.readableBytes() + (bulk == null ? 0 : bulk.readableBytes() + Xdr.padding(bulk.readableBytes()));
    }

    @Override
    public @Nullable ByteBuf bulk() {
        return result.bulk();
    }

    @Override
    public void encodeHead(ByteBuf out) {
        out.writeInt(code.code()).writeInt(status().code());
        result.encodeHead(out);
        // SETATTR lists what it has set even when it fails, and a failure here sets nothing.
        if (code == OpCode.SETATTR && result instanceof Result.Plain) {
            Bitmap.EMPTY.encode(out);
        }
    }

    @Override
    public void encode(ByteBuf out) {
        encodeHead(out);
        ByteBuf bulk = bulk();
        if (bulk != null) {
            Xdr.writePadded(out, bulk);
        }
    }
}
