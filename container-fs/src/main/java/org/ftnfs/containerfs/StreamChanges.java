package org.ftnfs.containerfs;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Map;
import org.ftnfs.containerfs.BackupProducer.Views;
import org.ftnfs.containerfs.SnapshotDiff.Change;
import org.ftnfs.containerfs.SnapshotDiff.EntryChange;
import org.ftnfs.containerfs.SnapshotDiff.FileChange;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Section;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Scan;
import org.jspecify.annotations.Nullable;

/**
 * Goes through the changes that one section of a stream is made from. For a full stream, all that the snapshot has
 * counts as new. The descriptors that it gives are good for their attributes, but not for reading data.
 */
final class StreamChanges {
    private static final int BATCH = 256;

    private final Section section;
    private final ArrayDeque<SnapshotDiff.Item> waiting = new ArrayDeque<>();

    /** The changes from here on have not been taken. It is a key in a full stream, or else a difference's cursor. */
    private byte[] token;

    /** The changes from here on have not been read. It is null at the end. */
    private byte @Nullable [] unread;

    StreamChanges(Section section, byte[] token) {
        this.section = section;
        this.token = token;
        unread = token;
    }

    byte[] token() {
        return token;
    }

    boolean isAtEnd() {
        return waiting.isEmpty() && unread == null;
    }

    /** Gives the next change without taking it, or null if one more read has found none. */
    @Nullable
    Change peek(Views views) throws CacheMiss, BadStream {
        if (waiting.isEmpty() && unread != null) {
            token = unread;
            Snapshot base = views.base();
            unread = base == null ? readAll(views, unread) : readDifference(views, base, unread);
        }
        return waiting.isEmpty() ? null : waiting.element().change();
    }

    void take() {
        token = waiting.remove().next();
    }

    private byte @Nullable [] readDifference(Views views, Snapshot base, byte[] from) throws CacheMiss, BadStream {
        SnapshotDiff.Items found;
        try {
            found = SnapshotDiff.items(views.live(), base, views.target(), from, BATCH);
        } catch (IllegalArgumentException e) {
            throw new BadStream(BackupProducer.BAD_CURSOR, e);
        }
        boolean wantsEntries = section == Section.UNLINKS || section == Section.LINKS;
        found.items().stream()
                .filter(item -> (item.change() instanceof EntryChange) == wantsEntries)
                .forEach(waiting::add);
        return found.next();
    }

    private byte @Nullable [] readAll(Views views, byte[] from) throws CacheMiss, BadStream {
        if (section == Section.UNLINKS) {
            return null;
        }
        Key.Type type = section == Section.LINKS ? Key.Type.COOKIE : Key.Type.DESCRIPTOR;
        Key first = Key.of(type, 0);
        BadStream.require(
                from.length == 0 || (from.length >= first.bytes().length && from[0] == type.letter() && from[1] >= 0),
                BackupProducer.BAD_CURSOR);
        Scan scan = views.live()
                .asOf(views.target())
                .walk(from.length == 0 ? first : new Key(from), Key.of(type, Long.MAX_VALUE), BATCH);
        byte[] next = from;
        for (Map.Entry<Key, byte[]> row : scan.rows()) {
            next = Arrays.copyOf(row.getKey().bytes(), row.getKey().bytes().length + 1);
            waiting.add(new SnapshotDiff.Item(asNew(row.getKey(), row.getValue()), next));
        }
        return scan.exhausted() ? null : next;
    }

    private static Change asNew(Key key, byte[] value) {
        if (key.type() == Key.Type.DESCRIPTOR) {
            return new FileChange(key.number(), null, Descriptor.decode(key.number(), value));
        }
        Directories.Entry entry = EntryRows.fromCookie(key, value);
        return new EntryChange(key.number(), entry.name(), null, entry);
    }
}
