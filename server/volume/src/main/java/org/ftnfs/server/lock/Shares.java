package org.ftnfs.server.lock;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;

/** Windows's reservations of whole files. They bind only each other. Like {@link LockTable}, it changes at once. */
final class Shares {
    private static final int MAX_SHARES = 32_768;

    /** In {@code deny} and {@code access}, 1 is reading and 2 is writing. */
    record Share(long file, long host, Bytes ownerHandle, int deny, int access) {
        static Share decode(ByteBuf in) {
            return new Share(
                    in.readLong(), in.readLong(), Xdr.readBytes(in, Xdr.UNBOUNDED), in.readByte(), in.readByte());
        }

        void encode(ByteBuf out) {
            Xdr.writeBytes(out.writeLong(file).writeLong(host), ownerHandle);
            out.writeByte(deny).writeByte(access);
        }

        boolean hasOwnerOf(Share other) {
            return host == other.host && ownerHandle.equals(other.ownerHandle);
        }

        boolean conflictsWith(Share other) {
            return !hasOwnerOf(other) && ((deny & other.access) | (access & other.deny)) != 0;
        }
    }

    private record Row(long id, Share share) {}

    private final Map<Long, List<Row>> byFile = new LinkedHashMap<>();
    private long nextId;
    private int size;

    Shares(Store store) {
        Rows.SHARE.read(store).forEach((id, row) -> {
            index(new Row(id, Share.decode(row)));
            nextId = id + 1;
        });
    }

    Stream<Share> all() {
        return byFile.values().stream().flatMap(List::stream).map(Row::share);
    }

    /** Replaces the owner's earlier share of the file. */
    NlmStatus share(Transaction tx, Share share) {
        if (byFile.getOrDefault(share.file(), List.of()).stream()
                .anyMatch(row -> row.share().conflictsWith(share))) {
            return NlmStatus.DENIED;
        }
        unshare(tx, share);
        if (size >= MAX_SHARES) {
            return NlmStatus.DENIED_NOLOCKS;
        }
        Row row = new Row(nextId++, share);
        Rows.SHARE.put(tx, row.id(), share::encode);
        index(row);
        return NlmStatus.GRANTED;
    }

    void unshare(Transaction tx, Share share) {
        removeOf(tx, share.file(), share::hasOwnerOf);
    }

    /** Gives the number removed. */
    int removeIf(Transaction tx, Predicate<Share> unwanted) {
        int before = size;
        List.copyOf(byFile.keySet()).forEach(file -> removeOf(tx, file, unwanted));
        return before - size;
    }

    private void removeOf(Transaction tx, long file, Predicate<Share> unwanted) {
        List<Row> kept = new ArrayList<>();
        for (Row row : byFile.getOrDefault(file, List.of())) {
            if (unwanted.test(row.share())) {
                Rows.SHARE.delete(tx, row.id());
                size--;
            } else {
                kept.add(row);
            }
        }
        byFile.compute(file, (unused, rows) -> kept.isEmpty() ? null : kept);
    }

    private void index(Row row) {
        byFile.computeIfAbsent(row.share().file(), unused -> new ArrayList<>(1)).add(row);
        size++;
    }
}
