package org.ftnfs.containerfs;

import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.backup.Applied;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Cursor;
import org.ftnfs.containerfs.backup.Header;
import org.ftnfs.containerfs.backup.Item;
import org.ftnfs.containerfs.backup.Piece;
import org.ftnfs.containerfs.backup.Section;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;

/**
 * Applies a stream to a volume as ordinary transactions of bounded size. It trusts no item: whatever it is given, the
 * volume's counts stay right, and a stream that is complete has left a tree in which every file has a name. Nothing
 * else may change the volume's files meanwhile. The caller discards the transaction after any exception.
 */
@API(status = API.Status.INTERNAL)
public final class BackupApplier {
    /** An item changes about this many rows, with those that a snapshot saves. */
    private static final int ITEM_ROWS = 2;

    /** What one transaction may still do. */
    static final class Budget {
        int rows;
        int bytes;

        boolean isSpent() {
            return rows <= 0 || bytes <= 0;
        }
    }

    private final Transaction tx;
    private final Applied before;
    private final Piece piece;
    private final Budget budget = new Budget();
    private final TreeApplier tree;
    private final ContentApplier content;
    private final LimitApplier limits;
    private int index;
    private long part;

    private BackupApplier(Transaction tx, Applied before, Piece piece, boolean isPruned) {
        this.tx = tx;
        this.before = before;
        this.piece = piece;
        if (before.pieceChecksum() == piece.checksum()
                && before.items() < piece.items().size()) {
            index = before.items();
            part = before.part();
        }
        budget.rows = tx.store().stepRows();
        budget.bytes = tx.withinTransferSize(Integer.MAX_VALUE);
        tree = new TreeApplier(tx, before, budget);
        content = new ContentApplier(tx, budget, isPruned);
        limits = new LimitApplier(tx, budget, batch());
    }

    /** Starts a stream. The caller knows that the volume's files are those of the stream's base, if it has one. */
    public static Applied begin(Transaction tx, Header header) throws BadStream {
        check(header);
        List<String> lacking = Feature.labels(header.features() & ~Superblock.features(tx));
        BadStream.require(lacking.isEmpty(), "it needs features that the volume lacks: " + String.join(", ", lacking));
        BadStream.require(
                header.base() != null || Superblock.fileCount(tx) == 1, "a full stream needs an empty volume");
        new IdMark(header.nextId(), header.idEpoch()).continueIn(tx);
        return new Applied(Cursor.START, 0, 0, 0, 0, header.nextId(), 0, 0);
    }

    /** Applies as much of the piece as fits the transaction. Call it again until the result covers the piece. */
    public static Applied apply(Transaction tx, Applied before, Piece piece) throws CacheMiss, DamagedPage, BadStream {
        return apply(tx, before, piece, false);
    }

    /** Does the same after {@link #prune}, and so passes over the content of files that are no longer there. */
    public static Applied applyToKeptFiles(Transaction tx, Applied before, Piece piece)
            throws CacheMiss, DamagedPage, BadStream {
        return apply(tx, before, piece, true);
    }

    /** Removes an entry, and with its last name the file, and moves no time. It refuses a directory with entries. */
    public static boolean prune(Transaction tx, long directory, Directories.Entry entry) throws CacheMiss {
        return TreeApplier.prune(tx, directory, entry);
    }

    /** Refuses a header that no volume can have made. */
    public static void check(Header header) throws BadStream {
        BadStream.require(new IdMark(header.nextId(), header.idEpoch()).isValid(), "its file ids are impossible");
    }

    /** Refuses a piece with an item that no volume can have made. It cannot tell whether the items fit together. */
    public static void check(Header header, Piece piece) throws BadStream {
        for (Item item : piece.items()) {
            check(item, header.nextId());
        }
    }

    private static Applied apply(Transaction tx, Applied before, Piece piece, boolean isPruned)
            throws CacheMiss, DamagedPage, BadStream {
        BadStream.require(piece.from().equals(before.cursor()), "a piece does not start where the last one ended");
        Transaction.Savepoint start = tx.savepoint();
        BackupApplier applier = new BackupApplier(tx, before, piece, isPruned);
        int first = applier.index;
        Applied after;
        try {
            after = applier.run(piece.items().size());
        } catch (CacheMiss miss) {
            if (applier.index == first) {
                throw miss;
            }
            // The items before the miss are applied by themselves, or else each miss would repeat all of them.
            tx.rollbackTo(start);
            after = new BackupApplier(tx, before, piece, isPruned).run(applier.index);
        }
        tx.release(start);
        return after;
    }

    private Applied run(int end) throws CacheMiss, DamagedPage, BadStream {
        loadDescriptors();
        while (index < end && !budget.isSpent()) {
            Item item = piece.items().get(index);
            check(item, before.idEnd());
            budget.rows -= ITEM_ROWS;
            part = apply(item);
            if (part != 0) {
                break;
            }
            index++;
        }
        if (index < piece.items().size()) {
            return tree.applied(before.cursor(), piece.checksum(), index, part);
        }
        if (piece.from().section() == Section.LINKS && piece.to().section() != Section.LINKS) {
            tree.requireAllNamed();
        }
        return tree.applied(piece.to(), 0, 0, 0);
    }

    /** Gives zero if the item is applied, and otherwise where the next transaction goes on with it. */
    private long apply(Item item) throws CacheMiss, DamagedPage, BadStream {
        return switch (item.section()) {
            case CONTENT -> content.apply(item, part);
            case LIMITS -> limits.apply((Item.Limit) item) ? 0 : 1;
            default -> tree.apply(item) ? 0 : 1;
        };
    }

    private List<Item> batch() {
        return piece.items().subList(index, Math.min(piece.items().size(), index + budget.rows / ITEM_ROWS + 1));
    }

    /** One read brings the descriptors of all the items that may fit. */
    private void loadDescriptors() throws CacheMiss {
        List<Long> ids = new ArrayList<>();
        for (Item item : batch()) {
            if (item instanceof Item.File file) {
                ids.add(file.id());
            } else if (item instanceof Item.Link link) {
                ids.add(link.id());
            } else if (item instanceof Item.Size size) {
                ids.add(size.id());
            } else if (item instanceof Item.Gone gone) {
                ids.add(gone.id());
            }
        }
        tx.requireDescriptors(ids);
    }

    private static void check(Item item, long idEnd) throws BadStream {
        if (item instanceof Item.File file) {
            checkId(file.id(), idEnd);
            FileItems.check(file);
        } else if (item instanceof Item.Gone gone) {
            checkId(gone.id(), idEnd);
        } else if (item instanceof Item.Link link) {
            checkId(link.directory(), idEnd);
            checkId(link.id(), idEnd);
            BadStream.require(
                    Names.isEntryName(link.name()) && link.cookie() >= Directories.FIRST_COOKIE,
                    "directory " + link.directory() + " has an impossible entry");
        } else if (item instanceof Item.Unlink unlink) {
            checkId(unlink.directory(), idEnd);
            BadStream.require(
                    Names.isEntryName(unlink.name()), "directory " + unlink.directory() + " has an impossible entry");
        } else if (item instanceof Item.Limit limit) {
            LimitApplier.check(limit);
        } else {
            checkId(ContentApplier.check(item), idEnd);
        }
    }

    private static void checkId(long id, long idEnd) throws BadStream {
        if (id < Superblock.ROOT_ID || id >= idEnd) {
            throw new BadStream("file id " + id + " is impossible");
        }
    }
}
