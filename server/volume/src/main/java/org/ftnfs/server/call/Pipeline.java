package org.ftnfs.server.call;

import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.replication.Replica;
import org.ftnfs.replication.ReplicatedState.Space;
import org.jspecify.annotations.Nullable;

/**
 * Runs calls as transactions. A call that cannot run yet is held, never refused; the RPC server bounds how many there
 * are. One whose connection has closed no longer runs, because its client may have gone on without it.
 */
public final class Pipeline {
    private static final long MAX_SPACE_WAIT_NANOS = 5_000_000_000L;
    private static final int BORROWED_TRANSFERS = 4;
    private static final long TIDY_PAUSE_NANOS = 1_000_000_000;
    private static final long MAX_SLICE_NANOS = 5_000_000;

    private final Store store;
    private final Replica replica;
    private final LongSupplier nanoClock;
    private final LongSupplier wallClock;
    private final ReplyCache replyCache;
    private final ClientRecords clientRecords;
    private final HeldReplies replies;
    private final StreamDetector streams;
    private final Consumer<Consumer<Transaction>> transact = this::transact;
    /** These have run before, and go ahead of the calls that came after them. */
    private final ArrayDeque<Call> resumed = new ArrayDeque<>();

    /** Calls that change nothing, and whose data came when the slice was over. */
    private final ArrayDeque<Call> resumedReads = new ArrayDeque<>();

    private final ArrayDeque<Call> waitingForTurn = new ArrayDeque<>();
    private final ArrayDeque<Call> waitingForSpace = new ArrayDeque<>();
    private final Slice slice;
    private boolean leading;

    /** The queues may hold calls of closed connections. One sweep serves any number that closed together. */
    private boolean sweepDue;

    private boolean prepared;
    private @Nullable Chores chores;

    /** The last transaction that is more than an unstable write or housekeeping. */
    private long lastStableSequence;

    private long nextTidyNanos;

    /** {@code wallClock} gives nanoseconds since 1970. */
    public Pipeline(Store store, Replica replica, int cachedReplies, LongSupplier nanoClock, LongSupplier wallClock) {
        this.store = store;
        this.replica = replica;
        this.nanoClock = nanoClock;
        this.wallClock = wallClock;
        replyCache = new ReplyCache(store, cachedReplies);
        clientRecords = new ClientRecords(store);
        replies = new HeldReplies(replica);
        slice = new Slice(nanoClock);
        streams = new StreamDetector(store, nanoClock.getAsLong());
    }

    public boolean isLeading() {
        return leading;
    }

    /** Submits the first transaction of an epoch that this node leads. */
    public void lead(Chores ofThisTerm, Consumer<Transaction> firstTransaction) {
        chores = ofThisTerm;
        long now = nanoClock.getAsLong();
        if (!leading) {
            replyCache.rebuild(now);
        }
        transact(firstTransaction);
        if (!leading) {
            leading = true;
            nextTidyNanos = now;
            clientRecords.adopt(now);
        }
    }

    /** Call every few milliseconds. It shortens {@link #lead}. */
    public void prepareToLead() {
        sweepClosed();
        if (!leading && replica.isTakingOver()) {
            boolean clientsWaitForAcks = replica.standing().isReplicated();
            long start = nanoClock.getAsLong();
            prepared = replyCache.prepare(() -> clientsWaitForAcks && nanoClock.getAsLong() - start > MAX_SLICE_NANOS);
        } else {
            prepared = false;
            replyCache.abandonPreparation();
        }
    }

    /** Whether the node leads, or {@link #prepareToLead} has left little to do. */
    public boolean isPrepared() {
        return leading || prepared;
    }

    /** Drops every reply that has not left. The caller resets the connections. */
    public void stepDown() {
        leading = false;
        if (chores != null) {
            chores.close();
        }
        replies.dropAll();
        replyCache.clear();
    }

    /** The clients of the primary, as far as this node knows. */
    public List<InetSocketAddress> recordedClients() {
        return clientRecords.recorded();
    }

    public boolean isConnected(InetSocketAddress client) {
        return clientRecords.isOpen(client);
    }

    /** Call whenever more may be committed or there may be room, and every few milliseconds. */
    public void advance() {
        slice.begin();
        sweepClosed();
        if (!leading) {
            return;
        }
        replies.sendCommitted(slice);
        Objects.requireNonNull(chores).advance(transact);
        tidy();
        for (int count = waitingForSpace.size(); count > 0; count--) {
            Call call = waitingForSpace.remove();
            (mustWaitForSpace(call) ? waitingForSpace : waitingForTurn).add(call);
        }
        while (!resumedReads.isEmpty() && !slice.isOver()) {
            slice.spendOn(() -> run(resumedReads.remove()));
        }
        while (!nextQueue().isEmpty() && mayRun(nextQueue().element()) && !slice.isOver()) {
            slice.spendOn(() -> run(nextQueue().remove()));
        }
        if (slice.isOver()) {
            chores.wake();
        }
    }

    /** Submits the work's effects at once if there is room, and otherwise does nothing. No reply waits for them. */
    @API(status = API.Status.INTERNAL)
    public void housekeep(Consumer<Transaction> work) {
        if (leading && replica.acceptsChanges()) {
            Transaction tx = newTransaction();
            work.accept(tx);
            if (tx.hasEffects()) {
                replica.submit(tx.seal());
            }
        }
    }

    void onOpen(Client client) {
        clientRecords.onOpen(client.address);
        advanceSoon();
    }

    void onClose(Client client) {
        client.closed = true;
        client.closedAtNanos = nanoClock.getAsLong();
        clientRecords.onClose(client.address, leading, client.closedAtNanos);
        sweepDue = true;
        advanceSoon();
    }

    private void advanceSoon() {
        if (leading) {
            Objects.requireNonNull(chores).wake();
        }
    }

    private void sweepClosed() {
        if (!sweepDue) {
            return;
        }
        sweepDue = false;
        for (ArrayDeque<Call> queue : List.of(resumed, resumedReads, waitingForTurn, waitingForSpace)) {
            queue.stream().filter(call -> call.client.closed).forEach(Call::drop);
            queue.removeIf(call -> call.client.closed);
        }
        replies.dropClosed();
    }

    void submit(Call call) {
        if (clientRecords.hasNews()) {
            // The next primary must know of a connection before it can have a call to resend.
            tidy();
        }
        runOrQueue(call, waitingForTurn);
    }

    /** Any number of calls may have waited for the same data. */
    private void resume(Call call) {
        if (slice.isOver() && !call.client.closed) {
            (call.task.mayChange() ? resumed : resumedReads).add(call);
            advanceSoon();
        } else {
            slice.spendOn(() -> runOrQueue(call, resumed));
        }
    }

    private ArrayDeque<Call> nextQueue() {
        return resumed.isEmpty() ? waitingForTurn : resumed;
    }

    private void runOrQueue(Call call, ArrayDeque<Call> queue) {
        if (call.client.closed) {
            call.drop();
        } else if (mayRun(call) && ((resumed.isEmpty() && queue.isEmpty()) || !call.task.mayChange())) {
            run(call);
        } else {
            queue.add(call);
        }
    }

    private boolean mayRun(Call call) {
        return leading && (!call.task.mayChange() || replica.acceptsChanges());
    }

    private void run(Call call) {
        Encodable firstReply = call.fingerprint == null
                ? null
                : replyCache.find(call.fingerprint, call.sender, call.client, nanoClock.getAsLong());
        if (firstReply != null) {
            replies.sendAfter(store.position().sequence(), call, firstReply);
            return;
        }
        Transaction tx = newTransaction();
        Outcome outcome;
        try {
            outcome = call.task.run(tx);
        } catch (CacheMiss miss) {
            tx.discard();
            call.missedCache = true;
            miss.whenLoaded(() -> resume(call));
            return;
        }
        if (tx.growthBytes() == 0 || neededBytes(tx) <= replica.space().spareBytes()) {
            complete(call, tx, outcome);
        } else {
            onShortOfSpace(call, tx, outcome);
        }
    }

    /**
     * An overwrite gives its space back, so it may borrow a little of the reserve, and a full volume still takes it.
     */
    private long neededBytes(Transaction tx) {
        return tx.growthBytes() - (tx.onlyOverwrites() ? (long) BORROWED_TRANSFERS * store.transferBytes() : 0);
    }

    private void onShortOfSpace(Call call, Transaction tx, Outcome outcome) {
        if (call.neededBytes == 0) {
            call.waitsForSpaceUntilNanos = nanoClock.getAsLong() + MAX_SPACE_WAIT_NANOS;
        }
        call.neededBytes = neededBytes(tx);
        tx.discard();
        if (mustWaitForSpace(call)) {
            waitingForSpace.add(call);
        } else {
            Encodable result = call.task.noSpace();
            complete(call, tx, outcome.kind() == Outcome.Kind.AGAIN ? Outcome.plain(result) : Outcome.change(result));
        }
    }

    private boolean mustWaitForSpace(Call call) {
        Space space = replica.space();
        return space.spareBytes() < call.neededBytes
                && space.mayGrow()
                && nanoClock.getAsLong() - call.waitsForSpaceUntilNanos < 0;
    }

    private void complete(Call call, Transaction tx, Outcome outcome) {
        Outcome.Kind kind = outcome.kind();
        Encodable result = outcome.result();
        if (call.fingerprint != null && (kind == Outcome.Kind.CHANGE || kind == Outcome.Kind.UNSTABLE_WRITE)) {
            result = replyCache.remember(tx, call.fingerprint, call.sender, call.client, result);
        }
        long sequence = tx.seenSequence();
        if (tx.hasEffects()) {
            if (!call.task.mayChange()) {
                throw new IllegalStateException("a call that must change nothing has effects");
            }
            boolean unstable = kind == Outcome.Kind.UNSTABLE_WRITE && replica.isAlone();
            boolean bulk = replica.isAlone() && streams.onChange(unstable, tx.growthBytes(), nanoClock.getAsLong());
            long made = replica.submit(tx.seal(), bulk);
            if (!unstable) {
                lastStableSequence = made;
                sequence = made;
            }
        }
        if (kind == Outcome.Kind.AGAIN) {
            resume(call);
        } else if (kind != Outcome.Kind.COMMIT && replica.isAlone()) {
            // NFS lets a crash take unstable writes away, because the verifier then changes.
            replies.sendAfter(Math.min(sequence, lastStableSequence), call, result);
        } else {
            replies.sendAfter(sequence, call, result);
        }
    }

    private void tidy() {
        long now = nanoClock.getAsLong();
        boolean due = now - nextTidyNanos >= 0;
        if (due || clientRecords.hasNews()) {
            housekeep(tx -> {
                clientRecords.update(tx, now);
                if (due) {
                    nextTidyNanos = now + TIDY_PAUSE_NANOS;
                    replyCache.expire(tx, now);
                }
            });
        }
    }

    private void transact(Consumer<Transaction> work) {
        Transaction tx = newTransaction();
        work.accept(tx);
        if (tx.hasEffects()) {
            lastStableSequence = replica.submit(tx.seal());
        }
    }

    private Transaction newTransaction() {
        return new Transaction(store, wallClock.getAsLong(), Replica::newTransaction);
    }
}
