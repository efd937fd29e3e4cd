package org.ftnfs.server.nfs4;

import static org.ftnfs.server.nfs4.Run.found;
import static org.ftnfs.server.nfs4.file.Nfs4Exception.require;

import io.netty.buffer.ByteBufUtil;
import java.util.List;
import java.util.function.Predicate;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.SessionResult;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.replication.net.DistinctWarnings;
import org.ftnfs.server.access.AccessCheck;
import org.ftnfs.server.access.Namespace;
import org.ftnfs.server.nfs4.file.Nfs4Exception;
import org.jspecify.annotations.Nullable;

/** EXCHANGE_ID, DESTROY_CLIENTID and RECLAIM_COMPLETE (RFC 8881, sections 18.35, 18.50 and 18.51). */
final class ClientOps {
    private static final int KNOWN_FLAGS = SessionOp.ExchangeId.SUPP_MOVED_REFER
            | SessionOp.ExchangeId.SUPP_MOVED_MIGR
            | SessionOp.ExchangeId.SUPP_FENCE_OPS
            | SessionOp.ExchangeId.BIND_PRINC_STATEID
            | SessionOp.ExchangeId.USE_NON_PNFS
            | SessionOp.ExchangeId.USE_PNFS_MDS
            | SessionOp.ExchangeId.USE_PNFS_DS
            | SessionOp.ExchangeId.UPD_CONFIRMED_REC_A;
    private static final int SERVER_NAME_BYTES = 16;

    private final AccessCheck access;
    private final DistinctWarnings warnings = new DistinctWarnings(ClientOps.class);

    ClientOps(AccessCheck access) {
        this.access = access;
    }

    Result exchangeId(Run run, SessionOp.ExchangeId op) throws CacheMiss, FsException, Nfs4Exception {
        require((op.flags() & ~KNOWN_FLAGS) == 0 && op.owner().length() > 0, Status4.INVAL);
        // Neither kind of state protection is offered, and Linux then asks again without it.
        require(op.protection() != SessionOp.Protection.MACHINE_CREDENTIAL, Status4.INVAL);
        require(op.protection() != SessionOp.Protection.SSV, Status4.ENCR_ALG_UNSUPP);
        // A host or a program that can mount nothing must not fill the table or take another client's name.
        new Namespace(access, run.tx, run.connection.remoteAddress(), run.credentials).requireAnyExport();
        ClientRow confirmed = find(run, op.owner(), ClientRow::isConfirmed);
        if ((op.flags() & SessionOp.ExchangeId.UPD_CONFIRMED_REC_A) != 0) {
            ClientRow client = found(confirmed, Status4.NOENT);
            require(client.who().verifier() == op.verifier(), Status4.NOT_SAME);
            require(client.who().isPrincipal(run.credentials), Status4.PERM);
            return resultOf(run, client);
        }
        Bytes address = ClientRow.Who.addressOf(run.connection.remoteAddress().getAddress());
        if (confirmed != null) {
            boolean isPrincipal = confirmed.who().isPrincipal(run.credentials);
            if (isPrincipal && confirmed.who().verifier() == op.verifier()) {
                return resultOf(run, confirmed);
            }
            boolean isInUse = hasState(run, confirmed.id()) && !run.term.leases.hasLapsed(confirmed.id());
            if (isInUse && !confirmed.who().address().equals(address)) {
                warnings.warn(("The clients at %s and %s both call themselves '%s', so each takes the other's opens and"
                                + " locks away; if they are two machines, give them different host names")
                        .formatted(confirmed.who().address(), address, op.owner()));
            }
            require(isPrincipal || !isInUse, Status4.CLID_INUSE);
        }
        var who = new ClientRow.Who(
                op.owner(), op.verifier(), ClientRow.Who.flavorOf(run.credentials), run.credentials.userTag(), address);
        return resultOf(run, addUnconfirmed(run, who));
    }

    /** Confirms a client. Its earlier record ends, and so does a right to reclaim that is not its own. */
    static ClientRow confirm(Run run, ClientRow client) {
        Generation generation = run.state.generation();
        for (ClientRow other : namesakes(run, client.who().name())) {
            boolean isSameBoot = other.who().verifier() == client.who().verifier()
                    && other.who().isPrincipal(run.credentials);
            if (other.id() != client.id()
                    && (generation.isLive(other) || (generation.isEntitled(other) && !isSameBoot))) {
                run.state.end(run.tx, other);
            }
        }
        return client.in(ClientRow.Phase.RECLAIMING, run.state.nextSequence());
    }

    static Result destroy(Run run, SessionOp.DestroyClientId op) throws CacheMiss, Nfs4Exception {
        ClientRow client = found(run.state.liveClient(run.tx, op.clientId()), Status4.STALE_CLIENTID);
        require(!hasState(run, client.id()), Status4.CLIENTID_BUSY);
        delete(run, client);
        return Result.OK;
    }

    static Result reclaimComplete(Run run, SessionOp.ReclaimComplete op) throws CacheMiss, Nfs4Exception {
        if (op.oneFileSystem()) {
            // That form is for a file system that has migrated here, which none does. It needs only a handle.
            if (!run.cursor.isPseudo()) {
                run.cursor.current();
            }
            return Result.OK;
        }
        ClientRow client = run.client();
        require(client.phase() == ClientRow.Phase.RECLAIMING, Status4.COMPLETE_ALREADY);
        run.state.clients.put(run.tx, client.in(ClientRow.Phase.ACTIVE, run.state.nextSequence()));
        namesakes(run, client.who().name()).stream()
                .filter(run.state.generation()::isEntitled)
                .forEach(predecessor -> run.state.end(run.tx, predecessor));
        return Result.OK;
    }

    private static ClientRow addUnconfirmed(Run run, ClientRow.Who who) throws Nfs4Exception {
        ClientRow replaced = find(run, who.name(), client -> !client.isConfirmed());
        if (replaced != null) {
            delete(run, replaced);
        } else if (!run.state.hasRoomForClient(who.address()) && !isReturning(run, who)) {
            run.term.janitor.makeRoom();
            throw new Nfs4Exception(Status4.DELAY);
        }
        var client = new ClientRow(
                run.term.newId(),
                who,
                run.state.generation().current(),
                ClientRow.Phase.UNCONFIRMED,
                run.state.nextSequence(),
                0,
                Bytes.EMPTY);
        run.state.clients.put(run.tx, client);
        run.whenCounted(() -> run.term.leases.renew(client.id()));
        return client;
    }

    /** A client that has restarted or comes to reclaim has two records for a moment, also in a full table. */
    private static boolean isReturning(Run run, ClientRow.Who who) {
        return namesakes(run, who.name()).size() == 1;
    }

    private static void delete(Run run, ClientRow client) {
        run.state.clients.delete(run.tx, client);
        run.whenCounted(() -> run.term.leases.forget(client.id()));
    }

    /** An open that this COMPOUND has made belongs to its own session's client, which has that session. */
    private static boolean hasState(Run run, long client) {
        return run.state.opens.countOf(client) > 0
                || !run.state
                        .sessions
                        .in(run.tx)
                        .view(run.state.sessionsByClient)
                        .rows(client)
                        .isEmpty();
    }

    private static List<ClientRow> namesakes(Run run, Bytes name) {
        return List.copyOf(
                run.state.clients.in(run.tx).view(run.state.clientsByName).rows(name));
    }

    private static @Nullable ClientRow find(Run run, Bytes name, Predicate<ClientRow> wanted) {
        return namesakes(run, name).stream()
                .filter(run.state.generation()::isLive)
                .filter(wanted)
                .findFirst()
                .orElse(null);
    }

    /** The server's owner and scope come from the volume, so they are the same on both nodes and on no other server. */
    private static Result resultOf(Run run, ClientRow client) {
        byte[] digest = Stateids.sha256(Superblock.secret(run.state.store));
        Bytes server = Bytes.of("ftnfs-" + ByteBufUtil.hexDump(digest, 0, SERVER_NAME_BYTES));
        int flags = SessionOp.ExchangeId.USE_NON_PNFS
                | SessionOp.ExchangeId.SUPP_MOVED_REFER
                | (client.isConfirmed() ? SessionOp.ExchangeId.CONFIRMED_R : 0);
        return new SessionResult.ExchangeId(client.id(), client.sequence() + 1, flags, 0, server, server);
    }
}
