package org.ftnfs.tee.migrate;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.tee.compare.Tree;

/** Lists both trees side by side, and matches their entries by name. */
final class TreeWalk {
    /** The further names of a larger directory are looked up one by one. */
    static final int MAX_HELD_NAMES = 100_000;

    /** Several threads call these at once. A directory is visited before its entries. */
    interface Visitor {
        void onBoth(Place place) throws IOException;

        void onOneSide(Place directory, Bytes name, boolean onSource) throws IOException;

        /** A server refused a call about the place. A server that gives no reply ends the walk instead. */
        void onRefusal(Place place, NfsStatus status, TreeDifference description);
    }

    private final Trees trees;
    private final Workers workers;
    private final Visitor visitor;
    private final int maxHeldNames;

    TreeWalk(Trees trees, Workers workers, Visitor visitor, int maxHeldNames) {
        this.trees = trees;
        this.workers = workers;
        this.visitor = visitor;
        this.maxHeldNames = maxHeldNames;
    }

    void run() throws IOException {
        workers.runAll(() -> visit(trees.root()));
    }

    private void visit(Place place) throws IOException {
        attempt(place, () -> visitor.onBoth(place));
        if (place.type() == FileType.DIRECTORY && place.target().type() == FileType.DIRECTORY) {
            attempt(place, () -> list(place));
        }
    }

    private void attempt(Place place, Workers.Task task) throws IOException {
        try {
            task.run();
        } catch (IOException e) {
            NfsStatus status = Tree.statusOf(e).orElseThrow(() -> e);
            visitor.onRefusal(place, status, new TreeDifference(place.path(), "error", Tree.describe(e)));
        }
    }

    private void list(Place directory) throws IOException {
        Map<Bytes, DirectoryEntry> unmatched = new HashMap<>();
        trees.target().list(directory.copy(), entry -> {
            workers.checkWanted();
            if (unmatched.size() < maxHeldNames) {
                unmatched.put(entry.name(), entry);
            }
        });
        boolean allHeld = unmatched.size() < maxHeldNames;
        Tree.Visitor match = original -> {
            workers.checkWanted();
            DirectoryEntry copy = unmatched.remove(original.name());
            if (copy == null && !allHeld) {
                copy = trees.target().lookup(directory.copy(), original.name());
            }
            if (copy == null) {
                visitor.onOneSide(directory, original.name(), true);
            } else {
                Place child = directory.child(original, copy);
                workers.add(() -> visit(child));
            }
        };
        trees.source().list(directory.object(), match, name -> {
            String detail = "the source lists this name but does not look it up; rename or remove it there";
            visitor.onRefusal(directory, NfsStatus.NOENT, new TreeDifference(directory.pathOf(name), "error", detail));
        });
        if (allHeld) {
            for (Bytes name : unmatched.keySet()) {
                visitor.onOneSide(directory, name, false);
            }
        } else {
            trees.target().list(directory.copy(), entry -> {
                workers.checkWanted();
                if (trees.source().lookup(directory.object(), entry.name()) == null) {
                    visitor.onOneSide(directory, entry.name(), false);
                }
            });
        }
    }
}
