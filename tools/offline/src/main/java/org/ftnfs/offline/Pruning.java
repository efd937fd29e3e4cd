package org.ftnfs.offline;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.List;
import org.ftnfs.containerfs.BackupApplier;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.Superblock;

/** Removes all of a restored tree but one path and the directories above it. No time changes. */
final class Pruning {
    private static final int PAGE_ENTRIES = 256;

    /** A directory that is being emptied, and the entries of it that have been listed but not removed. */
    private static final class Level {
        final long id;
        final ArrayDeque<Directories.Entry> listed = new ArrayDeque<>();
        long cookie;

        Level(long id) {
            this.id = id;
        }
    }

    private Pruning() {}

    static void keepOnly(VolumeWriter volume, TreePath path) throws IOException {
        List<byte[]> names = path.names();
        long[] ids = new long[names.size() + 1];
        long[] cookies = new long[names.size()];
        ids[0] = Superblock.ROOT_ID;
        for (int i = 0; i < names.size(); i++) {
            int depth = i;
            ids[depth + 1] = volume.change(tx -> {
                Descriptor directory = tx.descriptor(ids[depth]);
                Directories.Entry entry =
                        directory.isDirectory() ? Directories.find(tx, directory, names.get(depth)) : null;
                if (entry == null) {
                    throw new IOException("the last snapshot given has no " + path + "; correct --only");
                }
                cookies[depth] = entry.cookie();
                return entry.fileId();
            });
        }
        for (int depth = 0; depth < names.size(); depth++) {
            emptyBut(volume, ids[depth], cookies[depth]);
        }
    }

    private static void emptyBut(VolumeWriter volume, long top, long keptCookie) throws IOException {
        ArrayDeque<Level> levels = new ArrayDeque<>(List.of(new Level(top)));
        while (!levels.isEmpty()) {
            Level level = levels.getLast();
            if (level.listed.isEmpty() && !listMore(volume, level)) {
                levels.removeLast();
            } else if (level.id == top && level.listed.getFirst().cookie() == keptCookie) {
                level.listed.removeFirst();
            } else {
                Directories.Entry entry = level.listed.getFirst();
                if (volume.change(tx -> BackupApplier.prune(tx, level.id, entry) ? 1 : 0) == 1) {
                    level.listed.removeFirst();
                } else {
                    levels.addLast(new Level(entry.fileId()));
                }
            }
        }
    }

    private static boolean listMore(VolumeWriter volume, Level level) throws IOException {
        level.cookie = volume.change(tx -> {
            List<Directories.Entry> entries = Directories.list(tx, tx.descriptor(level.id), level.cookie, PAGE_ENTRIES)
                    .entries();
            level.listed.clear();
            level.listed.addAll(entries);
            return entries.isEmpty() ? level.cookie : level.listed.getLast().cookie();
        });
        return !level.listed.isEmpty();
    }
}
