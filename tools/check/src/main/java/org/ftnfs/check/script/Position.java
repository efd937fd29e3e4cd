package org.ftnfs.check.script;

/** A place in a script. Lines and columns count from 1. */
public record Position(int line, int column) {
    /** The place of a statement that was not read from text. */
    public static final Position NOWHERE = new Position(0, 0);

    public static Position ofTag(long tag) {
        return new Position((int) (tag >> Integer.SIZE), (int) tag);
    }

    long tag() {
        return ((long) line << Integer.SIZE) | column;
    }

    @Override
    public String toString() {
        return "line " + line + ", column " + column;
    }
}
