package org.ftnfs.protocol.client;

import java.io.IOException;
import java.util.EnumSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.RpcChannel;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.jspecify.annotations.Nullable;

/**
 * A blocking NFSv4 client that holds opens and locks, and reclaims them when the server has restarted. An owner's name
 * stands for both an open's owner and a lock's. Threads may call at once, unless they use one owner's open of one file.
 *
 * <p>A refusal is an {@link Nfs4Exception}, except that a lock in the way is a result.
 */
@API(status = API.Status.INTERNAL)
public final class LockingClient {
    private static final Set<Status4> VOID_STATEID =
            EnumSet.of(Status4.BAD_STATEID, Status4.STALE_STATEID, Status4.EXPIRED);

    private record Key(FileHandle handle, String owner) {}

    private interface Attempt<T> {
        T make() throws IOException;
    }

    private final Map<Key, HeldFile> files = new ConcurrentHashMap<>();
    private final Nfs4Session session;
    private final Nfs4Mount mount;

    public LockingClient(Carrier carrier, Scheduler scheduler, SessionOptions options) {
        session = new Nfs4Session(carrier, scheduler, options.withReclaimer(this::reclaim));
        mount = new Nfs4Mount(session).withWcc();
    }

    /** Closing the session frees all opens and locks. */
    public Nfs4Session session() {
        return session;
    }

    public @Nullable HeldFile find(FileHandle file, String owner) {
        return files.get(new Key(file, owner));
    }

    /** Opens the file, or adds to the owner's open. The numbers are those of {@link StateOp.Open}. */
    public HeldFile open(Encodable credentials, FileHandle file, String owner, int access, int deny)
            throws IOException {
        Op open = new StateOp.Open(access, deny, owner(owner), null, StateOp.Claim.CURRENT_FILE);
        CompoundReply reply = succeed(credentials, file, () -> open);
        HeldFile held = files.computeIfAbsent(new Key(file, owner), key -> new HeldFile(file, Bytes.of(owner)));
        held.opened(credentials, reply.last(StateResult.Open.class).stateid(), access, deny);
        return held;
    }

    public void downgrade(Encodable credentials, HeldFile file, int access, int deny) throws IOException {
        succeed(credentials, file.handle, () -> new StateOp.OpenDowngrade(file.openStateid(), access, deny));
        file.downgraded(access, deny);
    }

    /** Frees the owner's locks first, because a server may refuse to close over them. */
    public void close(Encodable credentials, HeldFile file) throws IOException {
        unlock(credentials, file, HeldFile.Range.ALL);
        Stateid locks = file.lockStateid();
        if (locks != null) {
            againAfterLoss(() -> file.lockStateid() == null
                    ? file
                    : requireOk(session.call(credentials, new StateOp.FreeStateid(locks))));
            file.freedLocks();
        }
        succeed(credentials, file.handle, () -> new StateOp.Close(file.openStateid()));
        files.values().remove(file);
    }

    /** Gives null if the lock was granted, and otherwise the one in its way. It never waits for a lock. */
    public StateResult.@Nullable Denied lock(Encodable credentials, HeldFile file, HeldFile.Range range, LockType type)
            throws IOException {
        CompoundReply reply = againAfterLoss(() -> deniedOrOk(session.call(
                credentials, new HandleOp.PutFh(file.handle), file.locking(session.clientId(), range, type, false))));
        if (reply.status() == Status4.DENIED) {
            return reply.last(StateResult.Denied.class);
        }
        file.locked(reply.last(StateResult.NewStateid.class).stateid(), range, type);
        return null;
    }

    public void unlock(Encodable credentials, HeldFile file, HeldFile.Range range) throws IOException {
        againAfterLoss(() -> {
            Stateid locks = file.lockStateid();
            return locks == null
                    ? file
                    : requireOk(session.call(
                            credentials,
                            new HandleOp.PutFh(file.handle),
                            new StateOp.LockU(locks, range.start(), range.wireLength())));
        });
        file.unlocked(range);
    }

    /** Gives the lock that would be in the owner's way, or null. It needs no open. */
    public StateResult.@Nullable Denied test(
            Encodable credentials, FileHandle file, String owner, HeldFile.Range range, LockType type)
            throws IOException {
        Op test = new StateOp.LockT(type, range.start(), range.wireLength(), owner(owner));
        CompoundReply reply = deniedOrOk(session.call(credentials, new HandleOp.PutFh(file), test));
        return reply.status() == Status4.DENIED ? reply.last(StateResult.Denied.class) : null;
    }

    /** Makes a call of NFSv3 through the open. */
    public NfsResult call(Encodable credentials, HeldFile file, NfsCall call) throws IOException {
        return againAfterLoss(() -> RpcChannel.await(mount.send(credentials, call, file.openStateid()))
                .result());
    }

    private Owner owner(String name) {
        return new Owner(session.clientId(), Bytes.of(name));
    }

    private CompoundReply succeed(Encodable credentials, FileHandle file, Supplier<Op> op) throws IOException {
        return againAfterLoss(() -> requireOk(session.call(credentials, new HandleOp.PutFh(file), op.get())));
    }

    /** A call that was under way during a reclaim carries a stateid from before it. */
    private <T> T againAfterLoss(Attempt<T> attempt) throws IOException {
        int reclaims = session.reclaimedLosses();
        try {
            return attempt.make();
        } catch (Nfs4Exception e) {
            if (VOID_STATEID.contains(e.status()) && session.reclaimedLosses() != reclaims) {
                return attempt.make();
            }
            throw e;
        }
    }

    private static CompoundReply deniedOrOk(CompoundReply reply) throws Nfs4Exception {
        return reply.status() == Status4.DENIED ? reply : requireOk(reply);
    }

    private static CompoundReply requireOk(CompoundReply reply) throws Nfs4Exception {
        if (reply.status() != Status4.OK) {
            throw Nfs4Exception.of(reply);
        }
        return reply;
    }

    private CompletableFuture<?> reclaim(SessionOptions.Sender sender) {
        CompletableFuture<?> all = CompletableFuture.completedFuture(null);
        for (HeldFile file : files.values()) {
            all = all.thenCompose(done -> file.reclaim(sender, session.clientId()));
        }
        return all;
    }
}
