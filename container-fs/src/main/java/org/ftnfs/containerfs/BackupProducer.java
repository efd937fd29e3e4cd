package org.ftnfs.containerfs;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Cursor;
import org.ftnfs.containerfs.backup.Header;
import org.ftnfs.containerfs.backup.Item;
import org.ftnfs.containerfs.backup.Piece;
import org.ftnfs.containerfs.backup.Section;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.jspecify.annotations.Nullable;

/**
 * Makes the pieces of a stream from a serving volume, on either node. It only reads, a bounded amount in each step, and
 * in passing, so the cache stays the clients'. It remembers nothing but facts about the snapshots, which stay true.
 */
@API(status = API.Status.INTERNAL)
public final class BackupProducer {
    static final String BAD_CURSOR = "the place to go on from is not in this stream";

    /** The largest item of any other section than the content still fits a piece that has this much. */
    private static final int PIECE_BYTES = 256 << 10;

    private static final int ITEM_HEAD_BYTES = 32;

    /** A step looks at no more files or entries than this. */
    private static final int STEP_UNITS = 256;

    /** A piece ends after this many, even if it is empty, so that its reader sees progress. */
    private static final int PIECE_UNITS = 16_384;

    /** The snapshots of a stream, as one transaction has them. The base is null in a full stream. */
    record Views(
            Transaction live, Snapshot target, @Nullable Snapshot base) {}

    enum Outcome {
        GOES_ON,
        NEEDS_NEW_PIECE,
        SECTION_ENDS
    }

    /** Goes through one section. */
    interface Source {
        /** Adds the next item, if any, with at most {@code roomBytes} of data. If it throws, it has added none. */
        Outcome advance(Views views, int roomBytes, List<Item> out) throws CacheMiss, DamagedPage, BadStream;

        /** Gives the token from which another source would give what this one has not given yet. */
        byte[] token();
    }

    private final Header header;
    private final @Nullable Consumer<ByteBuf> loans;
    private final List<Item> items = new ArrayList<>();
    private Cursor pieceStart;
    private Source source;
    private int pieceBytes;
    private int pieceUnits;

    /** Goes on from the start or the end of any piece of this header's stream, whichever node has made that. */
    public BackupProducer(Header header, Cursor cursor) throws BadStream {
        this(header, cursor, null);
    }

    /**
     * Does the same, but leaves long data in the cache. {@code loans} gets each buffer that the next piece refers to,
     * and releases it on the store's thread when that piece is no longer needed.
     */
    public BackupProducer(Header header, Cursor cursor, @Nullable Consumer<ByteBuf> loans) throws BadStream {
        this.loans = loans;
        BadStream.require(!cursor.isEnd(), "the stream has ended");
        this.header = header;
        pieceStart = cursor;
        source = sourceAt(cursor);
    }

    /** Describes the stream that leads from {@code base} to {@code target}, or that holds all of that. */
    public static Header header(
            Transaction tx, Snapshot target, @Nullable Snapshot base, long volumeId, String volumeName)
            throws BadStream {
        if (base != null && base.sequence() >= target.sequence()) {
            throw new BadStream("snapshot '" + base.name() + "' is not older than '" + target.name() + "'");
        }
        IdMark mark = IdMark.of(tx);
        return new Header(
                Superblock.features(tx),
                volumeId,
                volumeName,
                pointOf(target),
                base == null ? null : pointOf(base),
                mark.nextId(),
                mark.epoch(),
                base == null ? estimateBytes(tx) : 0);
    }

    /**
     * Gives the next piece, or null if that needs more steps. What it has found before a miss is kept, so the step
     * that follows one must be a new call, and each piece is given once.
     */
    public @Nullable Piece step(Transaction tx) throws CacheMiss, DamagedPage, BadStream {
        if (pieceStart.isEnd()) {
            throw new IllegalStateException("the stream has ended");
        }
        Header.Point base = header.base();
        Views views = new Views(tx, find(tx, header.snapshot()), base == null ? null : find(tx, base));
        tx.store().setPassing(true);
        try {
            return fill(views);
        } finally {
            tx.store().setPassing(false);
        }
    }

    /** Gives the id of the file whose data is being read, or zero. */
    public long currentFile() {
        return source instanceof ContentSource content ? content.currentFile() : 0;
    }

    private @Nullable Piece fill(Views views) throws CacheMiss, DamagedPage, BadStream {
        Section section = pieceStart.section();
        int fullAt = section == Section.CONTENT ? ContentSource.PIECE_BYTES : PIECE_BYTES;
        for (int units = 0; units < STEP_UNITS; units++) {
            int known = items.size();
            Outcome outcome = source.advance(views, Piece.MAX_ITEM_BYTES - ITEM_HEAD_BYTES - pieceBytes, items);
            if (outcome == Outcome.SECTION_ENDS) {
                return endAt(Cursor.startOf(section.next()));
            }
            for (Item item : items.subList(known, items.size())) {
                pieceBytes += Piece.sizeOf(item);
            }
            if (++pieceUnits >= PIECE_UNITS || pieceBytes >= fullAt || outcome == Outcome.NEEDS_NEW_PIECE) {
                Cursor end = new Cursor(section, source.token());
                if (!end.equals(pieceStart)) {
                    return endAt(end);
                }
            }
        }
        return null;
    }

    private Piece endAt(Cursor end) throws BadStream {
        Piece piece = new Piece(pieceStart, end, items);
        if (end.section() != pieceStart.section() && !end.isEnd()) {
            source = sourceAt(end);
        }
        pieceStart = end;
        items.clear();
        pieceBytes = 0;
        pieceUnits = 0;
        return piece;
    }

    private Source sourceAt(Cursor cursor) throws BadStream {
        return switch (cursor.section()) {
            case LIMITS -> new LimitSource(cursor.token());
            case CONTENT -> new ContentSource(cursor.token(), loans);
            default -> new TreeSource(cursor.section(), cursor.token());
        };
    }

    private static Snapshot find(Transaction tx, Header.Point point) throws BadStream {
        Snapshot named = Snapshots.find(tx, point.name());
        Snapshot found = named != null && named.uuid().equals(point.uuid()) ? named : Snapshots.find(tx, point.uuid());
        if (found == null) {
            throw new BadStream("snapshot '" + point.name() + "' has been deleted");
        }
        return found;
    }

    private static Header.Point pointOf(Snapshot snapshot) {
        return new Header.Point(snapshot.uuid(), snapshot.name(), snapshot.createdNanos());
    }

    /** This is the live volume's data, which is near enough for a recent snapshot. */
    private static long estimateBytes(Transaction tx) {
        long kept = Snapshots.list(tx).stream().mapToLong(Snapshot::dataBytes).sum();
        return Math.max(0, tx.store().liveBytes() + tx.store().unflushedBytes() - kept);
    }
}
