package org.ftnfs.server.nfs4;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.function.BiConsumer;
import java.util.function.ToLongFunction;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.table.RowCodec;
import org.jspecify.annotations.Nullable;

/** Several tables share a type of key. A key holds the kind of its row, and an id within that kind. */
record StateCodec<R>(
        Key.Type type, int kind, ToLongFunction<R> idOf, BiConsumer<R, ByteBuf> encoder, Decoder<R> decoder)
        implements RowCodec<R> {
    interface Decoder<R> {
        R decode(long id, ByteBuf in);
    }

    Key key(long id) {
        return Key.of(type, kind, id);
    }

    /** Reads a row as the transaction has left it so far. */
    @Nullable
    R read(Transaction tx, long id) throws CacheMiss {
        byte[] value = tx.get(key(id));
        return value == null ? null : decoder.decode(id, Unpooled.wrappedBuffer(value));
    }

    @Override
    public boolean owns(Key key) {
        return key.number() == kind;
    }

    @Override
    public Key keyOf(R row) {
        return key(idOf.applyAsLong(row));
    }

    @Override
    public byte[] encode(R row) {
        Encodable value = out -> encoder.accept(row, out);
        return value.toByteArray();
    }

    @Override
    public R decode(Key key, byte[] value) {
        return decoder.decode(key.suffixNumber(), Unpooled.wrappedBuffer(value));
    }
}
