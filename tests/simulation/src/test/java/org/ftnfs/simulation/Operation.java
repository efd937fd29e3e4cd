package org.ftnfs.simulation;

/** What a client asks for. Each kind uses only some of the fields. Files are measured in cells. */
record Operation(int id, Kind kind, String name, String newName, int file, int cell, int cells) {
    /** No multiple of a page, so that writes and cuts fall inside pages. */
    static final int CELL_BYTES = 2_400;

    static final int MAX_CELLS = Settings.TRANSFER_BYTES / CELL_BYTES;

    enum Kind {
        CREATE,
        REMOVE,
        RENAME,
        LOOKUP,
        LIST,
        LINK,
        GETATTR,
        READ,
        WRITE,
        /** Followed by COMMIT, and repeated until the two verifiers agree. */
        UNSTABLE_WRITE,
        RESIZE;

        boolean needsFile() {
            return compareTo(LINK) >= 0;
        }
    }

    @Override
    public String toString() {
        return "#" + id + " " + kind + " " + name + " " + newName + " file " + file + " at " + cell + "+" + cells;
    }
}
