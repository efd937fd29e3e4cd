package org.ftnfs.server.lock;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.xdr.Encodable;

/** The kinds of rows that locking stores. Within a kind, a row has an id. */
enum Rows {
    GRACE(0),
    HOST(1),
    LOCK(2),
    SHARE(3);

    private final int number;

    Rows(int number) {
        this.number = number;
    }

    NavigableMap<Long, ByteBuf> read(Store store) {
        NavigableMap<Long, ByteBuf> rows = new TreeMap<>();
        store.resident(Key.Type.LOCK).forEach((key, value) -> {
            if (key.number() == number) {
                rows.put(key.suffixNumber(), Unpooled.wrappedBuffer(value));
            }
        });
        return rows;
    }

    void put(Transaction tx, long id, Encodable value) {
        tx.put(Key.of(Key.Type.LOCK, number, id), value.toByteArray());
    }

    void delete(Transaction tx, long id) {
        tx.delete(Key.of(Key.Type.LOCK, number, id));
    }
}
