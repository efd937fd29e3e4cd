package org.ftnfs.check.script;

import org.apiguardian.api.API;

/** What an open may do, or what it denies to others. */
@API(status = API.Status.INTERNAL)
public enum Sharing {
    NONE(0),
    READ(1),
    WRITE(2),
    BOTH(3);

    private final int bits;

    Sharing(int bits) {
        this.bits = bits;
    }

    /** Gives the number that NFSv4 has for it. */
    public int bits() {
        return bits;
    }

    public boolean overlaps(Sharing other) {
        return (bits & other.bits) != 0;
    }
}
