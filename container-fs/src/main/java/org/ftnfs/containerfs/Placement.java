package org.ftnfs.containerfs;

import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.Garbage;
import org.ftnfs.containerfs.store.PageRange;
import org.jspecify.annotations.Nullable;

/**
 * Decides where the pages of one write go, and counts those that fill holes. Making one changes the file's page map, if
 * it has one, so the caller must then write every page of the range.
 */
final class Placement {
    private final Transaction tx;
    private final Descriptor file;
    private final PageRange range;
    private final Garbage garbage;
    private final PageSpan old;
    private final boolean[] wasHole;

    /** This is null if all pages go to the file's own stream. */
    private final long @Nullable [] streams;

    private int filledHoles;
    private int filledCountedHoles;
    private int freedPages;

    Placement(Transaction tx, Descriptor file, PageRange range) throws CacheMiss {
        this.tx = tx;
        this.file = file;
        this.range = range;
        garbage = Reaper.garbageOf(tx, file.id());
        wasHole = new boolean[(int) range.pages()];
        if (!SharedData.isMapped(file)) {
            old = new PageSpan.Plain(tx.pagesOf(file.id()), garbage, range);
            findHoles();
            streams = null;
            freedPages = wasHole.length - filledHoles;
            return;
        }
        MapRows rows = new MapRows(tx);
        old = new MappedPages(rows, SharedData.rootOf(file), range);
        findHoles();
        MapEditor editor = new MapEditor(rows, SharedData.rootOf(file));
        streams = new long[wasHole.length];
        for (int i = 0; i < wasHole.length; i++) {
            streams[i] = editor.place(range.first() + i, wasHole[i]);
        }
        freedPages = editor.pagesInPlace();
        SharedData.setRoot(file, editor.root());
        rows.flush();
    }

    long streamOf(long page) {
        return streams == null ? file.id() : streams[(int) (page - range.first())];
    }

    /** Gives what the page held before the write, or null for a hole. */
    @Nullable
    PageImage oldImage(long page) throws CacheMiss, DamagedPage {
        return wasHole[(int) (page - range.first())] ? null : old.get(page);
    }

    /** Tells whether each page replaces one that nobody else has. */
    boolean freesAsMuch() {
        return freedPages == wasHole.length;
    }

    /** Adds the filled holes to the file's count of pages. The file must have its new length. */
    void count() throws CacheMiss {
        if (!garbage.isEmpty()) {
            // Each page was replaced whole, so nothing old is left in it. A map never writes over garbage.
            Garbage rest = streams == null ? garbage.without(range) : garbage;
            Reaper.replace(
                    tx, file.id(), garbage, rest.counted(rest.countedUpTo(), rest.countedPages() + filledCountedHoles));
        }
        file.allocatedPages = Math.min(file.allocatedPages + filledHoles, FileData.pagesFor(file.length));
    }

    /** A file with no holes, or none but holes, needs no lookup. A hole taken for a page costs only a needless read. */
    private void findHoles() throws CacheMiss {
        long pages = FileData.pagesFor(file.length);
        boolean isDense = file.allocatedPages == pages && !garbage.isCounting();
        for (int i = 0; i < wasHole.length; i++) {
            long page = range.first() + i;
            wasHole[i] = page >= pages || file.allocatedPages == 0 || old.isHole(page, isDense);
            filledHoles += wasHole[i] ? 1 : 0;
            filledCountedHoles += wasHole[i] && page < garbage.countedUpTo() ? 1 : 0;
        }
    }
}
