package org.ftnfs.check.client;

/** The server would not decode a call. That is a finding unless the call held a name that is not allowed. */
public final class GarbageArguments extends Finding {
    private static final long serialVersionUID = 1;

    GarbageArguments() {
        super("reply", "the call was rejected with GARBAGE_ARGS");
    }
}
