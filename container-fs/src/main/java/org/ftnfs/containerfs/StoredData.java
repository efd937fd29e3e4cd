package org.ftnfs.containerfs;

import java.io.IOException;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.PageRange;

/** Finds the pages of files, whether they share them or not, in a disk's last checkpoint. It blocks. */
@API(status = API.Status.INTERNAL)
public final class StoredData {
    static final PageRange EVERYTHING = new PageRange(0, NodeId.END);

    /** A page map lacks a row, or has a malformed one. */
    static final class BrokenMap extends IOException {
        private static final long serialVersionUID = 1;

        BrokenMap(String message) {
            super(message);
        }
    }

    interface RunVisitor {
        /**
         * Takes pages of a stream, some of which may be holes there, and tells whether to go on. A page's number in the
         * file is lower by {@code shift}.
         */
        boolean visit(long stream, PageRange pages, long shift) throws IOException;
    }

    private final Inspection disk;

    public StoredData(Inspection disk) {
        this.disk = disk;
    }

    /** Visits a regular file's pages that are no holes, in order. */
    public void forEachPage(Descriptor file, Inspection.PageVisitor visitor) throws IOException {
        forEachRun(file, EVERYTHING, (stream, pages, shift) -> {
            disk.forEachPageOf(stream, pages, (unused, page, bytes) -> visitor.visit(file.id(), page - shift, bytes));
            return true;
        });
    }

    long countPages(Descriptor file, PageRange range) throws IOException {
        long[] count = {0};
        forEachRun(file, range, (stream, pages, shift) -> {
            count[0] += stream >= ObjectId.FIRST_LAYER_STREAM ? pages.pages() : disk.countPages(stream, pages);
            return true;
        });
        return count[0];
    }

    /** Tells whether the visitor has let it come to the end. */
    boolean forEachRun(Descriptor file, PageRange range, RunVisitor visitor) throws IOException {
        if (SharedData.isMapped(file)) {
            return walk(SharedData.rootOf(file), range, 0, Loan.MAX_DEPTH, visitor);
        }
        // A snapshot's copy of an empty file has no claim to the stream with its id.
        return file.allocatedPages == 0 || visitor.visit(file.id(), range, 0);
    }

    static MapNode decode(NodeId id, byte[] value) throws BrokenMap {
        try {
            return MapNode.decode(id, value);
        } catch (IllegalArgumentException malformed) {
            throw new BrokenMap("a node of page map " + id.family() + " is malformed");
        }
    }

    private boolean walk(NodeId id, PageRange range, long shift, int loansLeft, RunVisitor visitor) throws IOException {
        MapNode node = decode(id, row(id.key(Key.Type.MAP_NODE), id));
        long end = Math.min(range.end(), id.range().end());
        boolean goesOn = true;
        for (long page = Math.max(range.first(), id.range().first()); page < end && goesOn; ) {
            int slot = id.slotOf(page);
            long value = node.slots[slot];
            PageRange run = new PageRange(page, Math.min(end, node.endOfRun(slot)));
            if (NodeId.isLoan(value)) {
                if (loansLeft == 0) {
                    throw new BrokenMap("page map " + id.family() + " has too long a chain of clones");
                }
                Loan loan = Loan.decode(row(Loan.keyOf(value), id));
                goesOn = walk(loan.root(), loan.inSource(run), shift + loan.shift(), loansLeft - 1, visitor);
            } else if (NodeId.isLayer(value) && !id.isLeaf()) {
                goesOn = walk(id.child(slot, value), run, shift, loansLeft, visitor);
            } else if (value != NodeId.HOLE) {
                goesOn = visitor.visit(id.streamOf(value), run, shift);
            }
            page = run.end();
        }
        return goesOn;
    }

    private byte[] row(Key key, NodeId neededBy) throws IOException {
        byte[] value = disk.get(key);
        if (value == null) {
            throw new BrokenMap("a row of page map " + neededBy.family() + " is missing");
        }
        return value;
    }
}
