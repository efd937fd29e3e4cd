package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.jspecify.annotations.Nullable;

/** A client's call and, once it has come, the reference's reply. */
final class Exchange {
    final int session;
    final Credentials credentials;
    final NfsCall.OnHandle call;
    final List<Dependency> dependencies;
    final long callNanos;
    /**
     * Another call changed these objects meanwhile, so their attributes in the reply could be from before or after it.
     */
    final Set<Key> uncertainAttributes = new HashSet<>();

    long callTick;
    long replyNanos;
    int bytes;
    /** The outcome may depend on an order of execution that the Tee cannot know. */
    boolean orderUnknown;
    /** This is null if the reference gave no result. */
    @Nullable
    NfsResult result;

    Exchange(
            int session,
            Credentials credentials,
            NfsCall.OnHandle call,
            List<Dependency> dependencies,
            long callNanos) {
        this.session = session;
        this.credentials = credentials;
        this.call = call;
        this.dependencies = dependencies;
        this.callNanos = callNanos;
    }

    NfsProcedure procedure() {
        return call.procedure();
    }

    NfsResult requireResult() {
        return requireNonNull(result);
    }

    boolean succeeded() {
        return result != null && result.status() == NfsStatus.OK;
    }

    /**
     * Tells whether the reply follows from the file system's contents, and not from the state of the reference itself.
     */
    boolean isConclusive() {
        return result != null
                && switch (result.status()) {
                    case IO, NOSPC, DQUOT, SERVERFAULT, JUKEBOX -> false;
                    default -> true;
                };
    }

    boolean mayHaveChangedReference() {
        return procedure().isChange() && (succeeded() || orderUnknown || !isConclusive());
    }

    boolean isListing() {
        return call instanceof NfsCall.ReadDir || call instanceof NfsCall.ReadDirPlus;
    }

    /** Gives the object that the reference found or made. */
    @Nullable
    FileHandle child() {
        if (result instanceof NfsResult.Lookup lookup) {
            return lookup.handle();
        }
        return result instanceof NfsResult.Created created ? created.handle() : null;
    }
}
