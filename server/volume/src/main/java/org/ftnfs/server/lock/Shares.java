package org.ftnfs.server.lock;

import io.netty.buffer.ByteBuf;
import java.util.Collection;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.server.table.Draft;
import org.ftnfs.server.table.Grouping;
import org.ftnfs.server.table.Table;

/** The reservations of whole files that Windows clients make. They bind each other and the opens of NFSv4. */
final class Shares {
    private static final int MAX_SHARES = 32_768;

    /** In {@code deny} and {@code access}, 1 is reading and 2 is writing. */
    record Share(long file, long host, Bytes ownerHandle, int deny, int access) {
        boolean hasOwnerOf(Share other) {
            return host == other.host && ownerHandle.equals(other.ownerHandle);
        }

        boolean conflictsWith(Share other) {
            return !hasOwnerOf(other) && excludes(other.access, other.deny);
        }

        boolean excludes(int otherAccess, int otherDeny) {
            return ((deny & otherAccess) | (access & otherDeny)) != 0;
        }
    }

    record Row(long id, Share share) {
        static Row decode(long id, ByteBuf in) {
            return new Row(
                    id,
                    new Share(
                            in.readLong(),
                            in.readLong(),
                            Xdr.readBytes(in, Xdr.UNBOUNDED),
                            in.readByte(),
                            in.readByte()));
        }

        void encode(ByteBuf out) {
            Xdr.writeBytes(out.writeLong(share.file()).writeLong(share.host()), share.ownerHandle());
            out.writeByte(share.deny()).writeByte(share.access());
        }
    }

    final Table<Row> table;
    private final Grouping<Long, Row> byFile;

    Shares(Store store) {
        table = new Table<>(store, new LockRowCodec<>(LockRowCodec.Kind.SHARE, Row::id, Row::encode, Row::decode));
        byFile = table.groupBy(row -> row.share().file());
    }

    Stream<Share> all() {
        return byFile.rows().map(Row::share);
    }

    /** Gives all shares as the transaction has left them so far. */
    Stream<Share> all(Transaction tx) {
        return table.in(tx).view(byFile).rows().map(Row::share);
    }

    boolean denies(long file, int access, int deny) {
        return table.size() > 0
                && byFile.rows(file).stream().anyMatch(row -> row.share().excludes(access, deny));
    }

    /** Replaces the owner's earlier share of the file. */
    LockResult share(Transaction tx, Share share) {
        Draft<Row> draft = table.in(tx);
        Collection<Row> ofFile = draft.view(byFile).rows(share.file());
        if (ofFile.stream().anyMatch(row -> row.share().conflictsWith(share))) {
            return LockResult.DENIED;
        }
        int replaced = remove(tx, ofFile.stream(), share::hasOwnerOf);
        if (draft.size() - replaced >= MAX_SHARES) {
            return LockResult.FULL;
        }
        table.put(tx, new Row(LockRowCodec.nextId(draft), share));
        return LockResult.GRANTED;
    }

    void unshare(Transaction tx, Share share) {
        remove(tx, table.in(tx).view(byFile).rows(share.file()).stream(), share::hasOwnerOf);
    }

    /** Gives the number of shares that it removed. */
    int removeIf(Transaction tx, Predicate<Share> unwanted) {
        return remove(tx, table.in(tx).view(byFile).rows(), unwanted);
    }

    private int remove(Transaction tx, Stream<Row> candidates, Predicate<Share> unwanted) {
        List<Row> rows = candidates.filter(row -> unwanted.test(row.share())).toList();
        rows.forEach(row -> table.delete(tx, row));
        return rows.size();
    }
}
