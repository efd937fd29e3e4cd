package org.ftnfs.containerfs;

import io.netty.buffer.Unpooled;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Item;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.diskdriver.Page;

/** Applies a stream's lengths, data and holes, in one transaction. The files keep the times that the stream gave. */
final class ContentApplier {
    /** A change to data that a snapshot shares also rewrites about this many rows of the file's page map. */
    private static final int MAP_ROWS = 8;

    private final Transaction tx;
    private final BackupApplier.Budget budget;
    private final boolean isPruned;

    ContentApplier(Transaction tx, BackupApplier.Budget budget, boolean isPruned) {
        this.tx = tx;
        this.budget = budget;
        this.isPruned = isPruned;
    }

    /** Refuses an impossible item, and gives the id of any other's file. */
    static long check(Item item) throws BadStream {
        if (item instanceof Item.Size size) {
            return checkRange(size.id(), 0, size.length());
        } else if (item instanceof Item.Hole hole) {
            return checkRange(hole.id(), hole.offset(), hole.length());
        }
        Item.Data data = (Item.Data) item;
        return checkRange(data.id(), data.offset(), data.bytes().length);
    }

    /** Gives zero if the item is applied, and otherwise the number of its bytes that are. */
    long apply(Item item, long doneBytes) throws CacheMiss, DamagedPage, BadStream {
        long id = check(item);
        Descriptor file = tx.descriptorOrNull(id);
        if (file == null || !file.isRegular()) {
            BadStream.require(isPruned, "it has data of " + id + ", which is no regular file");
            return 0;
        }
        long mtime = file.mtime();
        long ctime = file.ctime;
        long changeCounter = file.changeCounter;
        try {
            return change(file, item, (int) doneBytes);
        } catch (FsException e) {
            throw new BadStream("file " + id + " cannot take its data", e);
        } finally {
            file.setMtime(mtime);
            file.ctime = ctime;
            file.changeCounter = changeCounter;
        }
    }

    private long change(Descriptor file, Item item, int doneBytes)
            throws CacheMiss, DamagedPage, BadStream, FsException {
        if (item instanceof Item.Size size) {
            if (size.isNew() && file.allocatedPages > 0) {
                resize(file, 0);
            }
            resize(file, size.length());
        } else if (item instanceof Item.Hole hole) {
            requireWithin(file, hole.offset() + hole.length());
            spendOnDropping(file, hole.length());
            FileData.punch(tx, file, hole.offset(), hole.offset() + hole.length());
        } else {
            return write(file, (Item.Data) item, doneBytes);
        }
        return 0;
    }

    private void resize(Descriptor file, long length) throws CacheMiss, DamagedPage, FsException {
        if (length < file.length) {
            spendOnDropping(file, file.length - length);
        }
        if (length != file.length) {
            FileData.resize(tx, file, length);
        }
    }

    private long write(Descriptor file, Item.Data data, int doneBytes)
            throws CacheMiss, DamagedPage, BadStream, FsException {
        int length = data.bytes().length;
        requireWithin(file, data.offset() + length);
        int count = Math.min(length - doneBytes, Math.max(1, budget.bytes / Page.BYTES) * Page.BYTES);
        if (count <= 0) {
            return 0;
        }
        FileData.write(
                tx, file, data.offset() + doneBytes, Unpooled.wrappedBuffer(data.bytes(), doneBytes, count), count);
        budget.bytes -= (int) FileData.pagesFor(count) * Page.BYTES;
        budget.rows -= SharedData.isMapped(file) ? MAP_ROWS : 0;
        return doneBytes + count == length ? 0 : doneBytes + count;
    }

    private void spendOnDropping(Descriptor file, long bytes) {
        if (file.allocatedPages > 0) {
            budget.rows -= (int) Math.min(Math.max(0, budget.rows), MAP_ROWS + bytes / ObjectId.BYTES);
            budget.bytes -= 2 * Page.BYTES;
        }
    }

    private static void requireWithin(Descriptor file, long end) throws BadStream {
        if (end > file.length) {
            throw new BadStream("it has data past the end of file " + file.id());
        }
    }

    private static long checkRange(long id, long offset, long length) throws BadStream {
        if (offset < 0 || offset % Page.BYTES != 0 || length < 0 || length > FileData.MAX_SIZE - offset) {
            throw new BadStream("file " + id + " has an impossible range");
        }
        return id;
    }
}
