package org.ftnfs.offline;

import java.io.IOException;
import java.util.ArrayDeque;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.Names;
import org.ftnfs.containerfs.StoredTree;
import org.ftnfs.containerfs.Superblock;

/** Walks a stored tree, depth first and without recursion, because clients choose the depth. */
final class TreeWalk {
    interface Visitor {
        /** For a directory, tells whether to enter it. */
        boolean visit(TreePath path, Descriptor file) throws IOException;

        /** Runs after the entries of each directory that was entered, but not after those of the top one. */
        default void leave(TreePath path, Descriptor directory) throws IOException {}
    }

    private record Level(TreePath path, Descriptor directory, ArrayDeque<Directories.Entry> entries) {}

    private TreeWalk() {}

    /** An entry that is broken is reported and passed over. */
    static void run(StoredTree tree, TreePath start, Descriptor top, Visitor visitor, Progress progress)
            throws IOException {
        ArrayDeque<Level> levels = new ArrayDeque<>();
        levels.push(new Level(start, top, new ArrayDeque<>(tree.list(top, 0))));
        while (!levels.isEmpty()) {
            Level level = levels.element();
            Directories.Entry entry = level.entries.poll();
            if (entry == null) {
                levels.pop();
                if (!levels.isEmpty()) {
                    visitor.leave(level.path, level.directory);
                }
                continue;
            }
            if (level.entries.isEmpty()) {
                level.entries.addAll(tree.list(level.directory, entry.cookie()));
            }
            TreePath path = level.path.resolve(entry.name());
            Descriptor file = tree.descriptor(entry.fileId());
            if (file == null || !Names.isEntryName(entry.name()) || couldLoop(level.directory, file)) {
                progress.problem(path, "the directory entry is broken");
            } else if (visitor.visit(path, file) && file.isDirectory()) {
                levels.push(new Level(path, file, new ArrayDeque<>(tree.list(file, 0))));
            }
        }
    }

    private static boolean couldLoop(Descriptor directory, Descriptor file) {
        return file.isDirectory() && (file.parent() != directory.id() || file.id() == Superblock.ROOT_ID);
    }
}
