package org.ftnfs.server.lock;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.function.BiConsumer;
import java.util.function.ToLongFunction;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.table.Draft;
import org.ftnfs.server.table.RowCodec;

/** The four tables of locking share one key type. A key holds the kind of its row, and an id within that kind. */
record LockRowCodec<R>(Kind kind, ToLongFunction<R> idOf, BiConsumer<R, ByteBuf> encoder, Decoder<R> decoder)
        implements RowCodec<R> {
    enum Kind {
        GRACE(0),
        HOST(1),
        LOCK(2),
        SHARE(3);

        private final int number;

        Kind(int number) {
            this.number = number;
        }

        Key key(long id) {
            return Key.of(Key.Type.LOCK, number, id);
        }
    }

    interface Decoder<R> {
        R decode(long id, ByteBuf in);
    }

    /** Ids only rise while a node runs, so they give the rows' order of age, and none names two rows in turn. */
    static long nextId(Draft<?> rows) {
        Key highest = rows.highestKey();
        return highest == null ? 0 : highest.suffixNumber() + 1;
    }

    @Override
    public Key.Type type() {
        return Key.Type.LOCK;
    }

    @Override
    public boolean owns(Key key) {
        return key.number() == kind.number;
    }

    @Override
    public Key keyOf(R row) {
        return kind.key(idOf.applyAsLong(row));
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
