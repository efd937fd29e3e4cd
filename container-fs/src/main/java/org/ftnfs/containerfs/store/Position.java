package org.ftnfs.containerfs.store;

/** A point in a volume's history. Sequence numbers run on from one epoch to the next. */
public record Position(long epoch, long sequence) {
    static final Position START = new Position(0, 0);
}
