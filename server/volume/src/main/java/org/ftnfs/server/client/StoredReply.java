package org.ftnfs.server.client;

import io.netty.buffer.ByteBuf;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.table.RowCodec;

/**
 * A row of the reply cache: a {@link ReplyMark}, the client's address, the call's {@link Fingerprint} and the encoded
 * result. Every change writes one, so the fields are decoded only when they are asked for.
 */
final class StoredReply {
    static final RowCodec<StoredReply> CODEC = new RowCodec<>() {
        @Override
        public Key.Type type() {
            return Key.Type.REPLY;
        }

        @Override
        public Key keyOf(StoredReply row) {
            return Key.of(Key.Type.REPLY, row.slot);
        }

        @Override
        public byte[] encode(StoredReply row) {
            return row.bytes;
        }

        @Override
        public StoredReply decode(Key key, byte[] value) {
            return new StoredReply((int) key.number(), value);
        }
    };

    private static final int ADDRESS_OFFSET = Long.BYTES;

    final int slot;
    private final byte[] bytes;

    private StoredReply(int slot, byte[] bytes) {
        this.slot = slot;
        this.bytes = bytes;
    }

    static StoredReply of(int slot, long mark, InetSocketAddress client, Fingerprint call, ByteBuf result) {
        byte[] address = AddressCodec.encode(client);
        ByteBuffer row = ByteBuffer.allocate(
                ADDRESS_OFFSET + address.length + Fingerprint.NUMBER_BYTES + result.readableBytes());
        call.encode(row.putLong(mark).put(address));
        result.readBytes(row.array(), row.position(), result.readableBytes());
        return new StoredReply(slot, row.array());
    }

    long mark() {
        return ByteBuffer.wrap(bytes).getLong();
    }

    /** Gives the client's address undecoded, which is enough to compare it. */
    ByteBuffer encodedClient() {
        return ByteBuffer.wrap(bytes, ADDRESS_OFFSET, fingerprintOffset() - ADDRESS_OFFSET);
    }

    InetSocketAddress client() {
        return AddressCodec.decode(ByteBuffer.wrap(bytes).position(ADDRESS_OFFSET));
    }

    /** The caller gives the host of {@link #client}, so that all fingerprints of a connection share one object. */
    Fingerprint fingerprint(InetAddress host) {
        return Fingerprint.decode(host, ByteBuffer.wrap(bytes).position(fingerprintOffset()));
    }

    Encodable result() {
        int offset = fingerprintOffset() + Fingerprint.NUMBER_BYTES;
        return out -> out.writeBytes(bytes, offset, bytes.length - offset);
    }

    boolean isSameAs(StoredReply other) {
        return slot == other.slot && Arrays.equals(bytes, other.bytes);
    }

    private int fingerprintOffset() {
        return ADDRESS_OFFSET + AddressCodec.lengthAt(bytes, ADDRESS_OFFSET);
    }
}
