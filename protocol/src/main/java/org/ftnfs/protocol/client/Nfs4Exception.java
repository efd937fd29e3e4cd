package org.ftnfs.protocol.client;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.Status4;
import org.jspecify.annotations.Nullable;

/** An operation of NFSv4 failed. */
@API(status = API.Status.INTERNAL)
public final class Nfs4Exception extends IOException {
    private static final long serialVersionUID = 1;

    private final Status4 status;

    public Nfs4Exception(String operation, Status4 status) {
        super(operation + " failed with " + status);
        this.status = status;
    }

    /** Names the operation at which the COMPOUND failed. */
    public static Nfs4Exception of(CompoundReply failed) {
        List<OpReply> replies = failed.replies();
        return new Nfs4Exception(
                replies.isEmpty()
                        ? "COMPOUND"
                        : replies.get(replies.size() - 1).code().name(),
                failed.status());
    }

    /** Gives the reply if it succeeded, and otherwise fails the stage of a future in which it is called. */
    public static CompoundReply requireOk(HardMount.Reply<CompoundReply> reply) {
        if (reply.result().status() != Status4.OK) {
            throw new CompletionException(of(reply.result()));
        }
        return reply.result();
    }

    public Status4 status() {
        return status;
    }

    /** Gives the status that NFSv3 has for the same case, or null if it has none. */
    public @Nullable NfsStatus asVersion3() {
        return switch (status) {
            case SYMLINK, WRONG_TYPE, BADNAME, BADCHAR, BADOWNER -> NfsStatus.INVAL;
            case ATTRNOTSUPP -> NfsStatus.NOTSUPP;
            case WRONGSEC -> NfsStatus.ACCES;
            case FHEXPIRED -> NfsStatus.STALE;
            case GRACE -> NfsStatus.JUKEBOX;
            default ->
                Stream.of(NfsStatus.values())
                        .filter(same -> same.code() == status.code())
                        .findAny()
                        .orElse(null);
        };
    }
}
