package org.ftnfs.server.quota;

import java.net.InetSocketAddress;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Quota;
import org.ftnfs.containerfs.QuotaId;
import org.ftnfs.containerfs.Quotas;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rquota.QuotaAnswer;
import org.ftnfs.protocol.rquota.QuotaAnswer.Denial;
import org.ftnfs.protocol.rquota.QuotaQuery;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.access.AccessCheck;
import org.ftnfs.server.access.QuotaAccess;
import org.ftnfs.server.call.Outcome;
import org.ftnfs.server.call.Program;
import org.ftnfs.server.call.Task;
import org.jspecify.annotations.Nullable;

/** Tells users of their own and their groups' quotas, and root of anyone's. It lets nobody set one. */
@API(status = API.Status.INTERNAL)
public final class RquotaProgram implements Program {
    private interface Query extends Task {
        @Override
        default boolean mayChange() {
            return false;
        }

        @Override
        default Encodable noSpace() {
            throw new IllegalStateException("a question about a quota needs no space");
        }
    }

    private final AccessCheck access;

    public RquotaProgram(AccessCheck access) {
        this.access = access;
    }

    @Override
    public int number() {
        return QuotaQuery.PROGRAM;
    }

    @Override
    public int lowestVersion() {
        return QuotaQuery.FIRST_VERSION;
    }

    @Override
    public int highestVersion() {
        return QuotaQuery.EXTENDED_VERSION;
    }

    @Override
    public @Nullable Task decode(RpcCall call, InetSocketAddress client) {
        return switch (call.procedure()) {
            case QuotaQuery.GET, QuotaQuery.GET_ACTIVE -> {
                QuotaQuery query = QuotaQuery.decode(call.version(), call.arguments());
                Credentials credentials = call.credentials();
                yield (Query) tx -> Outcome.plain(answer(tx, query, client, credentials));
            }
            case QuotaQuery.SET, QuotaQuery.SET_ACTIVE -> (Query) tx -> Outcome.plain(Denial.NOT_PERMITTED);
            default -> null;
        };
    }

    private QuotaAnswer answer(Transaction tx, QuotaQuery query, InetSocketAddress client, Credentials credentials)
            throws CacheMiss {
        User user;
        try {
            user = QuotaAccess.userAt(access, tx, query.path(), client, credentials);
        } catch (FsException clientsNameIsUnknown) {
            user = null;
        }
        if (user == null) {
            return Denial.NOT_PERMITTED;
        }
        if (query.type() != QuotaQuery.USER && query.type() != QuotaQuery.GROUP) {
            return Denial.NO_QUOTA;
        }
        if (user.uid() != 0 && !isAbout(query, user.uid(), user.gid(), user.groups())) {
            // A squashed user who asks about itself has made no mistake, and its files are not charged to that id.
            boolean asksAboutItself = credentials.flavor() == Credentials.AUTH_SYS
                    && isAbout(query, credentials.uid(), credentials.gid(), credentials.groups());
            return asksAboutItself ? Denial.NO_QUOTA : Denial.NOT_PERMITTED;
        }
        Quota quota =
                Quotas.find(tx, query.type() == QuotaQuery.USER ? QuotaId.user(query.id()) : QuotaId.group(query.id()));
        return quota == null
                ? Denial.NO_QUOTA
                : new QuotaAnswer.Figures(
                        quota.limit().bytes(),
                        quota.used().bytes(),
                        quota.limit().files(),
                        quota.used().files());
    }

    private static boolean isAbout(QuotaQuery query, int uid, int gid, List<Integer> groups) {
        return query.type() == QuotaQuery.USER ? query.id() == uid : query.id() == gid || groups.contains(query.id());
    }
}
