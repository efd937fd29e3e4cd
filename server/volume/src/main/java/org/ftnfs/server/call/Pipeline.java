package org.ftnfs.server.call;

import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Orphans;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.CacheMiss.Reason;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.replication.Leadership;
import org.ftnfs.replication.Replica;
import org.ftnfs.replication.ReplicatedState.Space;
import org.ftnfs.server.call.Outcome.Disposition;
import org.ftnfs.server.client.Clients;
import org.jspecify.annotations.Nullable;

/**
 * Runs calls as transactions, one at a time, on the volume's thread. It keeps these invariants:
 *
 * <ul>
 *   <li>A run either submits its transaction, which applies it at once, or discards it. Nothing else runs in between,
 *       so each call sees all earlier ones and takes effect at one point.
 *   <li>Before each run the call's replay strategy is asked for an earlier reply, and a reply is recorded in the
 *       transaction of its change. So a change happens once, even if a call and its resend wait side by side.
 *   <li>Every reply leaves through {@link HeldReplies}, once the sequence that {@link CommitPolicy} named is committed.
 *       Applied effects may be lost until then, so a step-down drops the replies that have not left.
 *   <li>A call that cannot run yet is held, never refused, and is in exactly one queue or waits on exactly one {@link
 *       CacheMiss}. The RPC server bounds how many calls there are.
 *   <li>Changes that wait for room run in the order of their arrival. Calls that change nothing pass them.
 *   <li>A call whose connection has closed no longer runs, because its client may have gone on without it.
 * </ul>
 */
public final class Pipeline {
    private static final int BORROWED_TRANSFERS = 4;

    final Clients clients;

    private final Store store;
    private final LongSupplier wallClock;
    private final StreamDetector streams;
    private final Waits waits;
    private final TimeSlice slice;
    private final HeldReplies replies = new HeldReplies();
    private final Chores.Runner runChore = this::runChore;

    /** These calls have run before, and go ahead of the calls that came after them. */
    private final ArrayDeque<Call> resumed = new ArrayDeque<>();

    /** These calls change nothing, and their data came when the time slice was over. */
    private final ArrayDeque<Call> resumedReads = new ArrayDeque<>();

    private final ArrayDeque<Call> waitingForTurn = new ArrayDeque<>();
    private final ArrayDeque<Call> waitingForSpace = new ArrayDeque<>();

    // These two belong to the present or the last term, and are null before the first.
    private @Nullable Chores chores;
    private @Nullable CommitPolicy policy;

    private boolean leading;
    private Orphans.OpenFiles openFiles = Orphans.OpenFiles.NONE;

    /** The queues may hold calls of closed connections. One sweep serves any number that closed together. */
    private boolean sweepDue;

    /** The wall clock gives nanoseconds since 1970. */
    @API(status = API.Status.INTERNAL)
    public Pipeline(Store store, Clients clients, LongSupplier nanoClock, LongSupplier wallClock) {
        this.store = store;
        this.clients = clients;
        this.wallClock = wallClock;
        streams = new StreamDetector(store, nanoClock);
        waits = new Waits(nanoClock);
        slice = new TimeSlice(nanoClock);
    }

    /**
     * Makes a pipeline with clients of its own.
     *
     * @deprecated The replica is not used, because each term's {@link Chores} bring its leadership.
     */
    @Deprecated
    @SuppressWarnings("InlineMeSuggester")
    public Pipeline(Store store, Replica replica, int cachedReplies, LongSupplier nanoClock, LongSupplier wallClock) {
        this(store, new Clients(store, cachedReplies, nanoClock), nanoClock, wallClock);
    }

    /** Has these files outlive their last names when a call removes them. */
    @API(status = API.Status.INTERNAL)
    public void keep(Orphans.OpenFiles files) {
        openFiles = files;
    }

    public boolean isLeading() {
        return leading;
    }

    /** Submits the first transaction of an epoch that this node leads. One term may have several epochs. */
    public void lead(Chores ofThisTerm, Consumer<Transaction> firstTransaction) {
        chores = ofThisTerm;
        policy = new CommitPolicy(store, ofThisTerm.leadership, streams);
        try {
            runChore(new Chores.Chore(firstTransaction, false));
        } catch (CacheMiss wait) {
            throw new IllegalStateException("an epoch's first transaction cannot wait", wait);
        }
        if (!leading) {
            leading = true;
            clients.onLead();
        }
    }

    /** Drops the calls of closed connections and reports overdue ones. Call it every few milliseconds, in any role. */
    @API(status = API.Status.INTERNAL)
    public void tick() {
        sweepAbandoned();
        waits.reportOverdue();
    }

    /**
     * Does what {@link #tick} does.
     *
     * @deprecated A backup keeps its indexes up to date, so there is nothing to prepare.
     */
    @Deprecated
    @SuppressWarnings("InlineMeSuggester")
    public void prepareToLead() {
        tick();
    }

    /**
     * Gives true.
     *
     * @deprecated A backup keeps its indexes up to date, so there is nothing to prepare.
     */
    @Deprecated
    @SuppressWarnings("InlineMeSuggester")
    public boolean isPrepared() {
        return true;
    }

    /** Drops every reply that has not left. The caller resets the connections. */
    public void stepDown() {
        leading = false;
        if (chores != null) {
            chores.close();
        }
        replies.dropAll();
        clients.onStepDown();
    }

    /** Gives the clients of the primary, as far as this node knows. */
    public List<InetSocketAddress> recordedClients() {
        return clients.recorded();
    }

    public boolean isConnected(InetSocketAddress client) {
        return clients.isConnected(client);
    }

    /** Call this whenever more may be committed or there may be room, and every few milliseconds. */
    public void advance() {
        slice.begin();
        sweepAbandoned();
        if (!leading) {
            return;
        }
        replies.sendCommitted(leadership(), slice);
        chores().advance(runChore);
        if (clients.isHousekeepingDue()) {
            housekeep(clients::housekeep);
        }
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
            advanceSoon();
        }
    }

    /** Submits the work's effects at once, or does nothing if that would mean a wait. No reply waits for them. */
    @API(status = API.Status.INTERNAL)
    public void housekeep(Consumer<Transaction> work) {
        if (leading && leadership().acceptsChanges()) {
            try {
                policy().submitHousekeeping(prepare(work));
            } catch (CacheMiss wait) {
                // The work is still due, and its next turn finds what it missed.
                wait.whenLoaded(this::advanceSoon);
            }
        }
    }

    void onConnectionOpened() {
        advanceSoon();
    }

    void onConnectionClosed() {
        sweepDue = true;
        advanceSoon();
    }

    void submit(Call call) {
        if (clients.isHousekeepingUrgent()) {
            // The next primary must know of a connection before it can have a call to resend.
            housekeep(clients::housekeep);
        }
        runOrQueue(call, waitingForTurn);
    }

    /** Any number of calls may have waited for the same thing, so they run at once only while the slice lasts. */
    private void resume(Call call) {
        if (slice.isOver() && !call.isAbandoned()) {
            (call.task.mayChange() ? resumed : resumedReads).add(call);
            advanceSoon();
        } else {
            slice.spendOn(() -> runOrQueue(call, resumed));
        }
    }

    private void runOrQueue(Call call, ArrayDeque<Call> queue) {
        if (call.isAbandoned()) {
            drop(call);
        } else if (mayRun(call) && ((resumed.isEmpty() && queue.isEmpty()) || !call.task.mayChange())) {
            run(call);
        } else {
            waits.begin(call, leading ? Reason.ROOM : Reason.NOT_LEADING);
            queue.add(call);
        }
    }

    private boolean mayRun(Call call) {
        return leading && (!call.task.mayChange() || leadership().acceptsChanges());
    }

    private void run(Call call) {
        Encodable firstReply = call.replay.firstReply();
        if (firstReply != null) {
            reply(call, firstReply, policy().sequenceForReplay());
            return;
        }
        Transaction tx = newTransaction();
        Restore.hideUnfinishedFiles(tx);
        Outcome outcome;
        try {
            Encodable earlier = call.replay.replyUnderEarlierXid();
            outcome = earlier == null ? call.task.run(tx) : Outcome.change(earlier);
            tx.prepare();
        } catch (CacheMiss wait) {
            tx.discard();
            waits.begin(call, wait.reason());
            wait.whenLoaded(() -> resume(call));
            return;
        }
        if (tx.growthBytes() == 0 || neededBytes(tx) <= leadership().space().spareBytes()) {
            complete(call, tx, outcome);
        } else {
            onShortOfSpace(call, tx, outcome);
        }
    }

    /**
     * An overwrite gives its space back, so it may borrow a little of the reserve, and a full volume still takes it.
     * A removal that must save rows for a snapshot may borrow more, so overwrites cannot take its room.
     */
    private long neededBytes(Transaction tx) {
        long borrowed = tx.onlyOverwrites() ? (long) BORROWED_TRANSFERS * store.transferBytes() : 0;
        return tx.growthBytes() - borrowed - (tx.onlySaves() ? store.loanForSnapshotsBytes() : 0);
    }

    private void onShortOfSpace(Call call, Transaction tx, Outcome outcome) {
        call.neededBytes = neededBytes(tx);
        tx.discard();
        if (mustWaitForSpace(call)) {
            waits.begin(call, Reason.SPACE);
            waitingForSpace.add(call);
        } else if (call.task.onNoSpace()) {
            resume(call);
        } else {
            Encodable result = call.task.noSpace();
            boolean isRecorded = outcome.disposition() == Disposition.RECORD_AND_SEND;
            complete(call, tx, isRecorded ? Outcome.change(result) : Outcome.plain(result));
        }
    }

    private boolean mustWaitForSpace(Call call) {
        Space space = leadership().space();
        return space.spareBytes() < call.neededBytes && space.mayGrow() && waits.mayWaitForSpace(call);
    }

    private void complete(Call call, Transaction tx, Outcome outcome) {
        Encodable result = outcome.disposition() == Disposition.RECORD_AND_SEND
                ? call.replay.record(tx, outcome.result())
                : outcome.result();
        if (tx.hasEffects() && !call.task.mayChange()) {
            throw new IllegalStateException("a call that must change nothing has effects");
        }
        long awaitedSequence = policy().submit(tx, outcome.durability());
        if (outcome.disposition() == Disposition.RUN_AGAIN) {
            resume(call);
        } else {
            reply(call, result, awaitedSequence);
        }
    }

    private void reply(Call call, Encodable result, long awaitedSequence) {
        waits.end(call);
        replies.sendAfter(leadership(), awaitedSequence, call, result);
    }

    private void drop(Call call) {
        waits.end(call);
        call.drop();
    }

    private void sweepAbandoned() {
        if (!sweepDue) {
            return;
        }
        sweepDue = false;
        for (ArrayDeque<Call> queue : List.of(resumed, resumedReads, waitingForTurn, waitingForSpace)) {
            queue.stream().filter(Call::isAbandoned).forEach(this::drop);
            queue.removeIf(Call::isAbandoned);
        }
        replies.dropAbandoned();
    }

    private void runChore(Chores.Chore chore) throws CacheMiss {
        Transaction tx = prepare(chore.work());
        if (chore.isHousekeeping()) {
            policy().submitHousekeeping(tx);
        } else {
            policy().submitChore(tx);
        }
    }

    private Transaction prepare(Consumer<Transaction> work) throws CacheMiss {
        Transaction tx = newTransaction();
        work.accept(tx);
        try {
            tx.prepare();
        } catch (CacheMiss wait) {
            tx.discard();
            throw wait;
        }
        return tx;
    }

    private void advanceSoon() {
        if (leading) {
            chores().wake();
        }
    }

    private ArrayDeque<Call> nextQueue() {
        return resumed.isEmpty() ? waitingForTurn : resumed;
    }

    private Transaction newTransaction() {
        Transaction tx = new Transaction(store, wallClock.getAsLong(), Leadership::newTransaction);
        tx.keep(openFiles);
        return tx;
    }

    private Chores chores() {
        return Objects.requireNonNull(chores);
    }

    private Leadership leadership() {
        return chores().leadership;
    }

    private CommitPolicy policy() {
        return Objects.requireNonNull(policy);
    }
}
