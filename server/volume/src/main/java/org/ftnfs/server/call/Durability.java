package org.ftnfs.server.call;

import org.apiguardian.api.API;

/** What a reply promises its client about a crash. {@link CommitPolicy} turns that into the moment when it leaves. */
@API(status = API.Status.INTERNAL)
public enum Durability {
    /** The call's effects survive, and so does all that it saw, except other calls' unstable writes. */
    STABLE,
    /** A crash may take the call's effects, because its client keeps the data and will notice a new write verifier. */
    UNSTABLE,
    /** The call's effects survive, and so does all that it saw, even unstable writes. */
    FLUSHED
}
