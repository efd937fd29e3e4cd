package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.nfsacl.AclResult;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/**
 * A client's call and, once it has come, the reference's reply. For a COMPOUND, {@link #call} and {@link #result} are
 * the {@link Projection} of its main operation, which is all that the ordering and the table of objects need to know.
 */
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
    /** This is null unless the call is one of NFSv4. */
    @Nullable
    Compound compound;
    /** These two are null unless the call is one of NFSACL, which is projected too. */
    @Nullable
    AclCall aclCall;

    @Nullable
    AclResult aclResult;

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

    /** Gives the name under which the call is timed and reported. */
    String name() {
        if (aclCall != null) {
            return aclCall instanceof AclCall.SetAcl ? "SETACL" : "GETACL";
        }
        return (compound == null ? procedure() : compound.main.op().code()).name();
    }

    boolean isChange() {
        return compound == null ? procedure().isChange() : compound.isChange();
    }

    /** Throws {@link XdrException} if the reference's result is malformed. */
    void takeResult(ByteBuf encoded) {
        if (compound != null) {
            result = compound.onReply(encoded);
        } else if (aclCall != null) {
            aclResult = aclCall.decodeResult(encoded);
            result = aclResult.status() == NfsStatus.NOTSUPP ? null : Projection.result(aclCall, aclResult);
        } else {
            result = procedure().decodeResult(encoded);
        }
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
        return isChange()
                && (succeeded() || orderUnknown || !isConclusive() || (compound != null && compound.hasChanged()));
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
