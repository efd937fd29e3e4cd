package org.ftnfs.protocol.client;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.jspecify.annotations.Nullable;

/** One owner's open of one file, and its locks there: all that a client must know to reclaim them. */
@API(status = API.Status.INTERNAL)
public final class HeldFile {
    /** The bytes from {@code start} up to {@code end}, which is {@link Long#MAX_VALUE} for the end of any file. */
    public record Range(long start, long end) {
        public static final Range ALL = new Range(0, Long.MAX_VALUE);

        long wireLength() {
            return end == Long.MAX_VALUE ? Nfs4.TO_THE_END : end - start;
        }
    }

    private record Share(int access, int deny) {}

    private record Lock(Range range, LockType type) {}

    final FileHandle handle;
    final Bytes ownerName;
    private final Set<Share> shares = new LinkedHashSet<>();
    private final List<Lock> locks = new ArrayList<>();
    private Encodable opener = Credentials.NONE;
    private Stateid open = Stateid.INVALID;
    private @Nullable Stateid locking;

    HeldFile(FileHandle handle, Bytes ownerName) {
        this.handle = handle;
        this.ownerName = ownerName;
    }

    public FileHandle handle() {
        return handle;
    }

    /** The seqid is 0, which means the latest. */
    synchronized Stateid openStateid() {
        return open;
    }

    synchronized @Nullable Stateid lockStateid() {
        return locking;
    }

    synchronized void opened(Encodable credentials, Stateid stateid, int access, int deny) {
        opener = credentials;
        open = stateid.withSeqid(0);
        shares.add(new Share(access, deny));
    }

    synchronized void downgraded(int access, int deny) {
        shares.clear();
        shares.add(new Share(access, deny));
    }

    synchronized Op locking(long clientId, Range range, LockType type, boolean reclaim) {
        return locking == null
                ? new StateOp.Lock(type, reclaim, range.start, range.wireLength(), open, new Owner(clientId, ownerName))
                : new StateOp.Lock(type, reclaim, range.start, range.wireLength(), locking, null);
    }

    synchronized void locked(Stateid stateid, Range range, LockType type) {
        locking = stateid.withSeqid(0);
        unlocked(range);
        Range joined = range;
        for (Lock old : List.copyOf(locks)) {
            if (old.type == type && (old.range.end == range.start || old.range.start == range.end)) {
                joined = new Range(Math.min(joined.start, old.range.start), Math.max(joined.end, old.range.end));
                locks.remove(old);
            }
        }
        locks.add(new Lock(joined, type));
    }

    synchronized void unlocked(Range range) {
        List<Lock> rest = new ArrayList<>();
        for (Lock old : locks) {
            rest.add(new Lock(new Range(old.range.start, Math.min(old.range.end, range.start)), old.type));
            rest.add(new Lock(new Range(Math.max(old.range.start, range.end), old.range.end), old.type));
        }
        locks.clear();
        rest.stream().filter(part -> part.range.start < part.range.end).forEach(locks::add);
    }

    synchronized void freedLocks() {
        locking = null;
    }

    /** What the server does not give back is left as it was, so that its next use fails. */
    synchronized CompletableFuture<?> reclaim(SessionOptions.Sender sender, long clientId) {
        Encodable caller = opener;
        Op put = new HandleOp.PutFh(handle);
        CompletableFuture<Boolean> goesOn = CompletableFuture.completedFuture(true);
        for (Share share : List.copyOf(shares)) {
            Op again = new StateOp.Open(
                    share.access, share.deny, new Owner(clientId, ownerName), null, StateOp.Claim.PREVIOUS);
            goesOn = then(goesOn, () -> sender.send(caller, List.of(put, again)), reply -> {
                opened(caller, reply.last(StateResult.Open.class).stateid(), share.access, share.deny);
                freedLocks();
            });
        }
        for (Lock lock : List.copyOf(locks)) {
            goesOn = then(
                    goesOn,
                    () -> sender.send(caller, List.of(put, locking(clientId, lock.range, lock.type, true))),
                    reply -> locked(reply.last(StateResult.NewStateid.class).stateid(), lock.range, lock.type));
        }
        return goesOn;
    }

    private static CompletableFuture<Boolean> then(
            CompletableFuture<Boolean> earlier,
            Supplier<CompletableFuture<HardMount.Reply<CompoundReply>>> call,
            Consumer<CompoundReply> onSuccess) {
        return earlier.thenCompose(goesOn -> !goesOn
                ? earlier
                : call.get().thenApply(reply -> {
                    boolean succeeded = reply.result().status() == Status4.OK;
                    if (succeeded) {
                        onSuccess.accept(reply.result());
                    }
                    return succeeded;
                }));
    }
}
