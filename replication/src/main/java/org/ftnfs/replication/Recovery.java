package org.ftnfs.replication;

/** Tracks what this node may have lost when its last run ended, and whether it has made up for that since. */
final class Recovery {
    private final ReplicatedState state;
    private final long sequenceAtStart;
    private boolean caughtUp;
    private boolean lostChanges;
    private boolean promoted;

    Recovery(ReplicatedState state) {
        this.state = state;
        sequenceAtStart = state.sequence();
    }

    /** Tells whether the disk holds all that this node ever acknowledged, by an orderly stop or from its memory log. */
    boolean lostNothing() {
        return state.wasStoppedCleanly() && state.sequence() == sequenceAtStart;
    }

    /** Must be called when the node has begun to lead or has been filled. Its copy is the current one from then on. */
    void onCaughtUp() {
        caughtUp = true;
    }

    boolean hasCaughtUp() {
        return caughtUp || lostNothing();
    }

    /** Changes that were skipped at the start stop counting once a fill has replaced them or a promotion has won. */
    boolean hasSkippedChanges() {
        return state.hasSkippedChanges() && !caughtUp;
    }

    /** Tells whether the era that this node is about to begin may lack acknowledged changes. */
    boolean hasLostChanges() {
        return lostChanges;
    }

    void setLostChanges(boolean lost) {
        lostChanges = lost;
    }

    /** Tells whether a promotion began this node's latest era. */
    boolean wasPromoted() {
        return promoted;
    }

    void setPromoted(boolean byOperator) {
        promoted = byOperator;
    }
}
