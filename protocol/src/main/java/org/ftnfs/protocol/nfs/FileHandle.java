package org.ftnfs.protocol.nfs;

import io.netty.buffer.ByteBuf;
import java.util.HexFormat;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code nfs_fh3}: a server's name for an object. */
public record FileHandle(Bytes bytes) implements Encodable {
    public static final int MAX_BYTES = 64;

    /** Shares the array, which nobody may change afterwards. */
    public static FileHandle wrap(byte[] bytes) {
        return new FileHandle(Bytes.wrap(bytes));
    }

    public static FileHandle decode(ByteBuf in) {
        return new FileHandle(Xdr.readBytes(in, MAX_BYTES));
    }

    @Override
    public void encode(ByteBuf out) {
        Xdr.writeBytes(out, bytes);
    }

    @Override
    public String toString() {
        return HexFormat.of().formatHex(bytes.unwrap());
    }
}
