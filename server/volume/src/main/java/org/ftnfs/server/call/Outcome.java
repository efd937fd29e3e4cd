package org.ftnfs.server.call;

import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;

/** What a task's run has come to: a result, what that promises about a crash, and what is done with it. */
public record Outcome(Encodable result, Durability durability, Disposition disposition) {
    /** The effects are only a step. The task runs again once they are applied. */
    public static final Outcome AGAIN = new Outcome(out -> {}, Durability.STABLE, Disposition.RUN_AGAIN);

    /** What the pipeline does with a result. */
    @API(status = API.Status.INTERNAL)
    public enum Disposition {
        /** The result is sent and forgotten, because the call is safe to run again. */
        SEND,
        /** The result is sent, and the task's replay strategy records it, whether the call succeeded or not. */
        RECORD_AND_SEND,
        /** There is no result yet. */
        RUN_AGAIN
    }

    /** The usual pairs of a durability and a disposition, under the names that release 0.1.0 gave them. */
    public enum Kind {
        PLAIN(Durability.STABLE, Disposition.SEND),
        COMMIT(Durability.FLUSHED, Disposition.SEND),
        CHANGE(Durability.STABLE, Disposition.RECORD_AND_SEND),
        UNSTABLE_WRITE(Durability.UNSTABLE, Disposition.RECORD_AND_SEND),
        AGAIN(Durability.STABLE, Disposition.RUN_AGAIN);

        private final Durability durability;
        private final Disposition disposition;

        Kind(Durability durability, Disposition disposition) {
            this.durability = durability;
            this.disposition = disposition;
        }
    }

    /**
     * Makes an outcome of one of the usual kinds.
     *
     * @deprecated State the durability and the disposition apart.
     */
    @Deprecated
    public Outcome(Kind kind, Encodable result) {
        this(result, kind.durability, kind.disposition);
    }

    /** Makes the outcome of a call that is safe to run again if it is resent. */
    public static Outcome plain(Encodable result) {
        return new Outcome(result, Durability.STABLE, Disposition.SEND);
    }

    /** Makes the outcome of a call that must get the same result if it is resent. */
    public static Outcome change(Encodable result) {
        return new Outcome(result, Durability.STABLE, Disposition.RECORD_AND_SEND);
    }

    /**
     * Gives the nearest of the usual kinds.
     *
     * @deprecated Ask for the durability or the disposition.
     */
    @Deprecated
    public Kind kind() {
        return switch (disposition) {
            case SEND -> durability == Durability.FLUSHED ? Kind.COMMIT : Kind.PLAIN;
            case RECORD_AND_SEND -> durability == Durability.UNSTABLE ? Kind.UNSTABLE_WRITE : Kind.CHANGE;
            case RUN_AGAIN -> Kind.AGAIN;
        };
    }
}
