package org.ftnfs.server.call;

import org.ftnfs.protocol.xdr.Encodable;

/** What a task's run has come to. */
public record Outcome(Kind kind, Encodable result) {
    /** The effects are only a step. The task runs again once they are applied. */
    public static final Outcome AGAIN = new Outcome(Kind.AGAIN, out -> {});

    public enum Kind {
        /** Safe to run again if the call is repeated. */
        PLAIN,
        /** Like PLAIN, but also waits for the unstable writes that it saw. */
        COMMIT,
        /** Enters the reply cache, whether it succeeded or not. */
        CHANGE,
        /** Like CHANGE, but a lone node answers before its journal has it. */
        UNSTABLE_WRITE,
        AGAIN
    }

    public static Outcome plain(Encodable result) {
        return new Outcome(Kind.PLAIN, result);
    }

    public static Outcome change(Encodable result) {
        return new Outcome(Kind.CHANGE, result);
    }
}
