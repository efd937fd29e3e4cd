package org.ftnfs.containerfs;

import static org.ftnfs.containerfs.AttributeRules.requireRegular;
import static org.ftnfs.containerfs.FsException.require;

import java.util.OptionalLong;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FileSystem.Change;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.PageMap;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.diskdriver.Page;

/**
 * The operations on a file's holes and on shared data. They behave as those of {@link FileSystem} do: each is atomic,
 * checks permissions and quotas, and moves the times. Offsets and lengths are unsigned.
 */
@API(status = API.Status.INTERNAL)
public final class SparseFiles {
    /** A seek takes what lies beyond so many lookups for data, which is always allowed. */
    private static final int MAX_SEEK_LOOKUPS = 32;

    /** This allows for the rows that a clone adds. */
    private static final int CLONE_DISK_BYTES = 4096;

    private SparseFiles() {}

    /**
     * Finds the first data, or else the first hole, from an offset on. The file's end counts as a hole. The answer is
     * empty if the offset is not within the file, or if no data follows it.
     */
    public static OptionalLong seek(Transaction tx, User user, long fileId, long offset, boolean forData)
            throws CacheMiss, FsException {
        Descriptor file = requireRegular(tx.descriptor(fileId));
        user.requireContentRead(tx, file);
        if (offset < 0 || offset >= file.length) {
            return OptionalLong.empty();
        }
        long page = forData ? nextData(tx, file, offset / Page.BYTES) : nextHole(tx, file, offset / Page.BYTES);
        if (page < DataRanges.pages(file)) {
            return OptionalLong.of(Math.max(offset, page * Page.BYTES));
        }
        return forData ? OptionalLong.empty() : OptionalLong.of(file.length);
    }

    /** Makes a range read as zeros and frees its whole pages. The size stays. It needs the feature {@code reaper}. */
    public static Change punch(Transaction tx, User user, long fileId, long offset, long length)
            throws CacheMiss, DamagedPage, FsException {
        Descriptor file = writable(tx, user, fileId);
        requireFeature(tx, Feature.REAPER);
        require(length != 0, Reason.INVALID_ARGUMENT);
        long end = endOf(offset, length);
        return change(tx, user, file, () -> FileData.punch(tx, file, offset, end));
    }

    /**
     * Makes the file at least as long as the range, and fails if the quotas or the disk lack room for the range's
     * holes. It sets nothing aside, because every write goes to a new place on the disk.
     */
    public static Change allocate(Transaction tx, User user, long fileId, long offset, long length)
            throws CacheMiss, DamagedPage, FsException {
        Descriptor file = writable(tx, user, fileId);
        require(length != 0, Reason.INVALID_ARGUMENT);
        long end = endOf(offset, length);
        long holes = holesIn(tx, file, new PageRange(offset / Page.BYTES, FileData.pagesFor(end)));
        requireQuotaFor(tx, file, holes);
        return change(tx, user, file, () -> {
            tx.grow(holes * Page.BYTES);
            FileData.resize(tx, file, Math.max(file.length, end));
        });
    }

    /**
     * Gives a range of the target the data of a range of the source, and lets the target grow to hold it. A count of
     * zero reaches to the source's end. Both offsets must be multiples of the page size, and so must the count, unless
     * the range reaches the ends of both files. It needs the feature {@code snapshots}. No data is copied, unless the
     * range mixes many parts that came through long chains of clones. More than one transfer of such a range is
     * refused as an invalid argument.
     *
     * @param sourceView is this transaction, or its view of the snapshot that has the source
     * @param source is the descriptor that this view has given
     */
    public static Change clone(
            Transaction tx,
            User reader,
            Transaction sourceView,
            Descriptor source,
            long sourceOffset,
            User writer,
            long targetId,
            long targetOffset,
            long count)
            throws CacheMiss, DamagedPage, FsException {
        // An earlier operation of the transaction may have removed the source, and given up its data.
        require(source.links > 0, Reason.NO_SUCH_FILE);
        reader.requireContentRead(sourceView, requireRegular(source));
        Descriptor target = writable(tx, writer, targetId);
        requireFeature(tx, Feature.SNAPSHOTS);
        require(sourceOffset >= 0 && sourceOffset <= source.length, Reason.INVALID_ARGUMENT);
        require(count >= 0 && count <= source.length - sourceOffset, Reason.INVALID_ARGUMENT);
        long length = count == 0 ? source.length - sourceOffset : count;
        long targetEnd = endOf(targetOffset, length);
        boolean reachesEnds = sourceOffset + length == source.length && targetEnd >= target.length;
        require((sourceOffset | targetOffset | (reachesEnds ? 0 : length)) % Page.BYTES == 0, Reason.INVALID_ARGUMENT);
        boolean isSameFile = source.id() == targetId && !source.isDetached;
        require(!isSameFile || Math.abs(sourceOffset - targetOffset) >= length, Reason.INVALID_ARGUMENT);
        if (length == 0) {
            return new Change(target.snapshot(), target.snapshot());
        }
        return change(tx, writer, target, () -> {
            if (sourceOffset == 0 && targetOffset == 0 && reachesEnds) {
                SharedData.adopt(tx, target, source);
            } else {
                RangeClone.run(tx, source, sourceOffset, target, targetOffset, length);
            }
            tx.grow(CLONE_DISK_BYTES);
            tx.touchContent(target);
        });
    }

    private interface Edit {
        void run() throws CacheMiss, DamagedPage, FsException;
    }

    private static Change change(Transaction tx, User user, Descriptor file, Edit edit)
            throws CacheMiss, DamagedPage, FsException {
        Descriptor before = file.snapshot();
        return FileSystem.atomically(tx, () -> {
            edit.run();
            AttributeRules.onContentChanged(user, file);
            return new Change(before, file.snapshot());
        });
    }

    private static Descriptor writable(Transaction tx, User user, long fileId) throws CacheMiss, FsException {
        Descriptor file = requireRegular(tx.descriptor(fileId));
        user.requireContentWrite(tx, file);
        return file;
    }

    private static void requireFeature(Transaction tx, Feature feature) throws FsException {
        require(feature.isEnabled(tx), Reason.NOT_PERMITTED);
    }

    private static long endOf(long offset, long length) throws FsException {
        require(offset >= 0 && length >= 0 && offset <= FileData.MAX_SIZE - length, Reason.TOO_LARGE);
        return offset + length;
    }

    private static long nextData(Transaction tx, Descriptor file, long first) throws CacheMiss {
        long page = first;
        for (int i = 0; i < MAX_SEEK_LOOKUPS && page < DataRanges.pages(file); i++) {
            PageMap map = DataRanges.stored(tx, file, page);
            if (!map.stored().isEmpty()) {
                return map.stored().get(0).first();
            }
            page = map.end();
        }
        return page;
    }

    private static long nextHole(Transaction tx, Descriptor file, long first) throws CacheMiss {
        long page = first;
        for (int i = 0; i < MAX_SEEK_LOOKUPS && page < DataRanges.pages(file); i++) {
            PageMap map = DataRanges.stored(tx, file, page);
            if (map.stored().isEmpty() || map.stored().get(0).first() > page) {
                return page;
            }
            page = map.stored().get(0).end();
            if (page < map.end()) {
                return page;
            }
        }
        return DataRanges.pages(file);
    }

    /** Gives a lower bound, which is exact unless the range has more extents than one lookup takes. */
    private static long holesIn(Transaction tx, Descriptor file, PageRange range) throws CacheMiss {
        PageMap map = DataRanges.stored(tx, file, range.first());
        long unseen = Math.max(0, Math.min(range.end(), DataRanges.pages(file)) - map.end());
        long holes = range.pages() - Math.min(file.allocatedPages, map.pagesIn(range) + unseen);
        // No disk or quota is as large, and sums of such sizes cannot overflow.
        return Math.min(holes, NodeId.END / 1024);
    }

    private static void requireQuotaFor(Transaction tx, Descriptor file, long pages) throws CacheMiss, FsException {
        Transaction.Savepoint start = tx.savepoint();
        try {
            FileSystem.atomically(tx, () -> {
                file.allocatedPages += pages;
                tx.saveUnnoticed(file);
                return file;
            });
        } finally {
            tx.rollbackTo(start);
            tx.release(start);
        }
    }
}
