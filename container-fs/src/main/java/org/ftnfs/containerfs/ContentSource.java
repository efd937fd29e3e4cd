package org.ftnfs.containerfs;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.ftnfs.containerfs.BackupProducer.Outcome;
import org.ftnfs.containerfs.BackupProducer.Views;
import org.ftnfs.containerfs.SnapshotDiff.FileChange;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Item;
import org.ftnfs.containerfs.backup.Section;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.PageMap;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/**
 * Makes a stream's section of lengths, data and holes. Its token is a file, the next page of that, and the token of
 * the changes after the file.
 */
final class ContentSource implements BackupProducer.Source {
    static final int PIECE_BYTES = 1 << 20;

    private static final int TOKEN_BYTES = 2 * Long.BYTES;
    private static final int MIN_LENT_BYTES = 32 << 10;
    private static final long NO_ROOM = -1;

    /** Where one of a file's maps has come to. Each knows its runs from the current page up to {@code end}. */
    private static final class Runs {
        final ArrayDeque<PageRange> runs = new ArrayDeque<>();
        long end;

        void set(PageMap map) {
            runs.clear();
            runs.addAll(map.stored());
            end = map.end();
        }

        /** Gives the first run that ends after the page, or an empty one at the end of what is known. */
        PageRange from(long page) {
            while (!runs.isEmpty() && runs.element().end() <= page) {
                runs.remove();
            }
            return runs.isEmpty() ? new PageRange(end, end) : runs.element();
        }
    }

    private final StreamChanges changes;
    private final @Nullable Consumer<ByteBuf> loans;
    private Runs changed = new Runs();
    private Runs stored = new Runs();

    /** This is zero between two files. */
    private long file;

    private long page;

    ContentSource(byte[] token, @Nullable Consumer<ByteBuf> loans) throws BadStream {
        this.loans = loans;
        if (token.length > 0) {
            BadStream.require(token.length >= TOKEN_BYTES, BackupProducer.BAD_CURSOR);
            file = ByteBuffer.wrap(token).getLong();
            page = ByteBuffer.wrap(token).getLong(Long.BYTES);
            BadStream.require(file >= 0 && page >= 0, BackupProducer.BAD_CURSOR);
        }
        changes = new StreamChanges(
                Section.CONTENT, Arrays.copyOfRange(token, Math.min(token.length, TOKEN_BYTES), token.length));
    }

    long currentFile() {
        return file;
    }

    @Override
    public Outcome advance(Views views, int roomBytes, List<Item> out) throws CacheMiss, DamagedPage, BadStream {
        if (file != 0) {
            return goOn(views, roomBytes, out);
        }
        if (!(changes.peek(views) instanceof FileChange change)) {
            return changes.isAtEnd() ? Outcome.SECTION_ENDS : Outcome.GOES_ON;
        }
        Descriptor after = change.after();
        if (after != null && after.isRegular() && (after.length > 0 || views.base() != null)) {
            Descriptor before = change.before();
            out.add(new Item.Size(after.id(), after.length, !hasData(before)));
            file = after.length > 0 ? after.id() : 0;
            page = 0;
            changed = new Runs();
            stored = new Runs();
        }
        changes.take();
        return Outcome.GOES_ON;
    }

    @Override
    public byte[] token() {
        byte[] rest = changes.token();
        ByteBuffer out = ByteBuffer.allocate(TOKEN_BYTES + rest.length);
        return out.putLong(file).putLong(file == 0 ? 0 : page).put(rest).array();
    }

    private Outcome goOn(Views views, int roomBytes, List<Item> out) throws CacheMiss, DamagedPage, BadStream {
        Transaction view = views.live().asOf(views.target());
        Descriptor now = view.descriptorOrNull(file);
        if (now == null || !now.isRegular()) {
            throw new BadStream(BackupProducer.BAD_CURSOR);
        }
        long pages = DataRanges.pages(now);
        if (page < pages) {
            Snapshot base = views.base();
            Descriptor old = base == null ? null : views.live().asOf(base).descriptorOrNull(file);
            long next = next(view, hasData(old) ? old : null, now, roomBytes, out);
            if (next == NO_ROOM) {
                return Outcome.NEEDS_NEW_PIECE;
            }
            page = next;
        }
        file = page < pages ? file : 0;
        return Outcome.GOES_ON;
    }

    /** Adds at most one item, and gives the page that follows. {@code old} is null if nothing of it is kept. */
    private long next(Transaction view, @Nullable Descriptor old, Descriptor now, int roomBytes, List<Item> out)
            throws CacheMiss, DamagedPage {
        long end = DataRanges.pages(now);
        if (old != null) {
            if (changed.end <= page) {
                changed.set(DataRanges.changed(view, old, now, page));
            }
            PageRange run = changed.from(page);
            if (run.first() > page) {
                return run.first();
            }
            end = run.end();
        }
        if (stored.end <= page) {
            stored.set(DataRanges.stored(view, now, page));
        }
        PageRange run = stored.from(page);
        long offset = page * Page.BYTES;
        if (run.first() > page) {
            end = Math.min(end, run.first());
            if (old != null) {
                out.add(new Item.Hole(file, offset, bytesUpTo(end, now) - offset));
            }
            return end;
        }
        // The cache reads ahead only of whole, aligned transfers, so none is split to fill a piece.
        long transfer = view.withinTransferSize(PIECE_BYTES) / Page.BYTES;
        end = Math.min(Math.min(end, run.end()), page - page % transfer + transfer);
        int count = (int) (bytesUpTo(end, now) - offset);
        if (count > roomBytes) {
            return NO_ROOM;
        }
        ByteBuf data = FileData.read(view, now, offset, count);
        if (loans != null && count >= MIN_LENT_BYTES) {
            out.add(new Item.Lent(file, offset, count, List.of(data.nioBuffers())));
            loans.accept(data);
        } else {
            out.add(new Item.Data(file, offset, ByteBufUtil.getBytes(data)));
            data.release();
        }
        return end;
    }

    private static long bytesUpTo(long endPage, Descriptor file) {
        return endPage < DataRanges.pages(file) ? endPage * Page.BYTES : file.length;
    }

    private static boolean hasData(@Nullable Descriptor file) {
        return file != null && file.isRegular() && file.allocatedPages > 0;
    }
}
