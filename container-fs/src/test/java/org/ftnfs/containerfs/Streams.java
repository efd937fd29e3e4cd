package org.ftnfs.containerfs;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.ftnfs.containerfs.backup.Applied;
import org.ftnfs.containerfs.backup.Cursor;
import org.ftnfs.containerfs.backup.Header;
import org.ftnfs.containerfs.backup.Piece;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.PageMap;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.containerfs.store.Scan;
import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/** Makes and applies streams with blocking calls, and describes what a volume holds. */
final class Streams {
    private Streams() {}

    static TestVolume newVolume() throws Exception {
        TestVolume volume = TestVolume.formatted(Feature.ALL);
        // A step of a stream keeps its progress, and so may miss many times.
        volume.maxAttempts = 2000;
        volume.journaled = false;
        return volume;
    }

    static Snapshot snapshot(TestVolume volume, String name) throws Exception {
        UUID identity = new UUID(1, name.hashCode());
        return volume.run(tx -> Snapshots.create(tx, name, Snapshot.Origin.OPERATOR, "", identity));
    }

    static Header header(TestVolume source, Snapshot target, @Nullable Snapshot base) throws Exception {
        return Header.decode(source.run(tx -> BackupProducer.header(tx, target, base, 7, "test"))
                .encode());
    }

    /** Gives the next piece as its reader would have it. */
    static Piece next(TestVolume source, BackupProducer producer) throws Exception {
        return Piece.decode(nextAsMade(source, producer).encode());
    }

    static Piece nextAsMade(TestVolume source, BackupProducer producer) throws Exception {
        while (true) {
            Piece[] piece = new Piece[1];
            source.change(tx -> piece[0] = producer.step(tx));
            if (piece[0] != null) {
                return piece[0];
            }
        }
    }

    static List<Piece> pieces(TestVolume source, Header header) throws Exception {
        BackupProducer producer = new BackupProducer(header, Cursor.START);
        List<Piece> pieces = new ArrayList<>();
        do {
            pieces.add(next(source, producer));
        } while (!pieces.get(pieces.size() - 1).isLast());
        return pieces;
    }

    static Applied applyOnce(TestVolume target, Applied before, Piece piece) throws Exception {
        return Applied.decode(
                target.run(tx -> BackupApplier.apply(tx, before, piece)).encode());
    }

    static void apply(TestVolume target, Header header, List<Piece> pieces) throws Exception {
        Applied applied = target.run(tx -> BackupApplier.begin(tx, header));
        for (Piece piece : pieces) {
            do {
                applied = applyOnce(target, applied, piece);
                target.reapAll();
            } while (!applied.covers(piece));
        }
        settle(target);
    }

    static void settle(TestVolume volume) throws Exception {
        while (Snapshots.hasWork(volume.store)) {
            volume.change(Snapshots::step);
        }
        volume.reapAll();
        while (Quotas.hasWork(volume.store)) {
            volume.change(Quotas::step);
        }
    }

    /** Gives a line for all that a client or an operator can learn of each live file, and for each quota's limits. */
    static List<String> describe(TestVolume volume) throws Exception {
        List<String> lines = new ArrayList<>();
        for (Map.Entry<Key, byte[]> row : rows(volume, Key.Type.DESCRIPTOR)) {
            Descriptor file = Descriptor.decode(row.getKey().number(), row.getValue());
            lines.add(List.of(
                            file.id(),
                            file.kind(),
                            file.mode(),
                            file.uid(),
                            file.gid(),
                            file.links,
                            file.length,
                            file.atime(),
                            file.mtime(),
                            file.ctime,
                            file.birthTime,
                            file.changeCounter,
                            file.parent,
                            file.nextCookieOrDevice,
                            file.wasCreatedWith(5),
                            Xattrs.bytesOf(file),
                            AclRow.accessEntries(file),
                            AclRow.defaultEntries(file),
                            file.allocatedPages)
                    .toString());
            if (file.isRegular()) {
                describeData(volume, file.id(), DataRanges.pages(file), lines);
            }
        }
        for (Key.Type type : List.of(Key.Type.NAME, Key.Type.COOKIE, Key.Type.SYMLINK, Key.Type.XATTRS, Key.Type.ACL)) {
            rows(volume, type)
                    .forEach(
                            row -> lines.add(row.getKey() + " " + HexFormat.of().formatHex(row.getValue())));
        }
        Quotas.list(volume.store).forEach(quota -> lines.add(quota.id() + " " + quota.limit()));
        return lines;
    }

    private static void describeData(TestVolume volume, long id, long pages, List<String> lines) throws Exception {
        for (long next = 0; next < pages; ) {
            long from = next;
            PageMap map = volume.run(tx -> DataRanges.stored(tx, tx.descriptor(id), from));
            for (PageRange run : map.stored()) {
                for (long page = run.first(); page < run.end(); page++) {
                    long offset = page * Page.BYTES;
                    ByteBuf data = volume.run(tx -> FileData.read(tx, tx.descriptor(id), offset, Page.BYTES));
                    lines.add(id + " page " + page + " " + Arrays.hashCode(ByteBufUtil.getBytes(data)));
                    data.release();
                }
            }
            next = map.end();
        }
    }

    private static List<Map.Entry<Key, byte[]>> rows(TestVolume volume, Key.Type type) throws Exception {
        List<Map.Entry<Key, byte[]>> rows = new ArrayList<>();
        while (true) {
            Key from = rows.isEmpty()
                    ? Key.of(type, 0)
                    : rows.get(rows.size() - 1).getKey().successor();
            Scan scan = volume.run(tx -> tx.walk(from, Key.of(type, Long.MAX_VALUE), 1000));
            rows.addAll(scan.rows());
            if (scan.exhausted()) {
                return rows;
            }
        }
    }
}
