package org.ftnfs.containerfs.store;

/** A point in a volume's history. Each transaction takes the next sequence number, also across a change of epoch. */
public record Position(long epoch, long sequence) {
    static final Position START = new Position(0, 0);
}
