package org.ftnfs.simulation;

import java.util.List;

/**
 * What a client asks for. Each kind uses only some of the fields. An object goes by the id of the operation that made
 * it, and files are measured in cells.
 *
 * @param entry the name that the operation looks up, makes, removes or moves
 * @param newEntry the name that a RENAME moves to
 * @param object the file, link or directory whose handle is sent
 * @param snapshot the snapshot that is read, or {@link #LIVE}
 */
record Operation(int id, Kind kind, Entry entry, Entry newEntry, int object, int cell, int cells, int snapshot)
        implements Step {
    /** The id of the root directory, which no operation has. */
    static final int ROOT = 0;

    /** The id of the root's {@code .snapshot}, which can be listed, and in which a snapshot can be looked up. */
    static final int SNAPSHOTS = -2;

    static final int LIVE = 0;

    /** A cell is not a multiple of a page, so that writes and truncations end inside pages. */
    static final int CELL_BYTES = 2_400;

    static final int MAX_CELLS = Settings.TRANSFER_BYTES / CELL_BYTES;

    record Entry(int directory, String name) {
        static final Entry NONE = new Entry(ROOT, "");

        @Override
        public String toString() {
            return "#" + directory + "/" + name;
        }
    }

    enum Kind {
        LOOKUP,
        LIST,
        GETATTR,
        READ,
        READLINK,
        CREATE,
        MKDIR,
        SYMLINK,
        LINK,
        REMOVE,
        RMDIR,
        RENAME,
        WRITE,
        /** A COMMIT follows the write, and both are repeated until their verifiers agree. */
        UNSTABLE_WRITE,
        RESIZE,
        SET_ACL,
        GET_ACL;

        /** Removing, renaming and shrinking must work on a full disk. */
        boolean mayNeedSpace() {
            return switch (this) {
                case CREATE, MKDIR, SYMLINK, LINK, WRITE, UNSTABLE_WRITE, SET_ACL -> true;
                default -> false;
            };
        }
    }

    Operation in(int otherSnapshot) {
        return new Operation(id, kind, entry, newEntry, object, cell, cells, otherSnapshot);
    }

    @Override
    public List<Outcome> outcomesIn(VolumeState state) {
        return state.outcomesOf(this);
    }

    long offset() {
        return (long) cell * CELL_BYTES;
    }

    int length() {
        return cells * CELL_BYTES;
    }

    /** Each symbolic link has a target of its own. */
    String target() {
        return "target-" + id;
    }

    @Override
    public String toString() {
        String operands =
                switch (kind) {
                    case LOOKUP, CREATE, MKDIR, SYMLINK, REMOVE, RMDIR -> entry.toString();
                    case RENAME -> entry + " to " + newEntry;
                    case LINK -> "#" + object + " as " + entry;
                    case LIST, GETATTR, READLINK, SET_ACL, GET_ACL -> "#" + object;
                    case READ, WRITE, UNSTABLE_WRITE -> "#" + object + " at " + cell + "+" + cells;
                    case RESIZE -> "#" + object + " to " + cell;
                };
        return "#" + id + " " + kind + " " + operands + (snapshot == LIVE ? "" : " in " + VolumeState.nameOf(snapshot));
    }
}
