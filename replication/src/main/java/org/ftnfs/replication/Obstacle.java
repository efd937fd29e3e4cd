package org.ftnfs.replication;

/** Says why a node that is in step could not go on alone right now. The order is part of the link's protocol. */
enum Obstacle {
    NONE(""),
    OTHER("reports that it could not go on alone"),
    ARBITER("cannot read its role from the arbiter"),
    DISK("has a disk that is stalled or cannot be written"),
    PORT("cannot open its service port");

    /** This completes a sentence whose subject is the node. */
    final String predicate;

    Obstacle(String predicate) {
        this.predicate = predicate;
    }

    static Obstacle of(int code) {
        return code < values().length ? values()[code] : OTHER;
    }

    @SuppressWarnings("EnumOrdinal") // A test pins the codes.
    int code() {
        return ordinal();
    }
}
