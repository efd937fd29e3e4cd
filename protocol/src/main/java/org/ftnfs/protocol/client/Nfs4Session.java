package org.ftnfs.protocol.client;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.ChannelLimits;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.RpcChannel;
import org.ftnfs.protocol.xdr.Encodable;
import org.jspecify.annotations.Nullable;

/**
 * A client of NFSv4.1 or 4.2. It makes its session when the first call needs it, renews its lease while it is idle,
 * and makes a new session when it has lost the old one. It has no back channel.
 *
 * <p>The carrier resends a call on its slot. If it gives up, nobody knows whether the slot has moved, so later calls go
 * to a new session of the same client, which keeps its opens and locks.
 *
 * <p>Any thread may call the methods. The futures complete on the carrier's thread or on the scheduler's.
 */
@API(status = API.Status.INTERNAL)
@SuppressWarnings({"FutureReturnValueIgnored", "ReferenceEquality"}) // The callbacks pass every outcome on.
public final class Nfs4Session implements SessionOptions.Sender, AutoCloseable {
    private static final int MAX_WAITING = 1 << 16;
    private static final Duration FIRST_PAUSE = Duration.ofMillis(5);
    private static final Duration LONGEST_PAUSE = Duration.ofMillis(250);
    private static final long DEFAULT_LEASE_SECONDS = 10;
    private static final int RENEWAL_CHECKS_PER_LEASE = 3;
    private static final Set<Status4> SESSION_IS_GONE =
            EnumSet.of(Status4.BADSESSION, Status4.DEADSESSION, Status4.STALE_CLIENTID, Status4.EXPIRED);
    private static final Set<Status4> SLOT_IS_WRONG =
            EnumSet.of(Status4.SEQ_MISORDERED, Status4.SEQ_FALSE_RETRY, Status4.BADSLOT, Status4.BAD_HIGH_SLOT);

    private final Carrier carrier;
    private final Scheduler scheduler;
    private final SessionOptions options;
    private final Registration registration;
    private final ArrayDeque<Call> waiting = new ArrayDeque<>();

    /** These sessions take no more calls, and are destroyed once they are idle and the server answers. */
    private final List<SlotTable> retired = new ArrayList<>();

    private final CompletableFuture<Void> drained = new CompletableFuture<>();
    private @Nullable SlotTable current;
    private boolean settingUp;
    private boolean closed;
    private Runnable cancelRenewal = () -> {};
    private volatile boolean usedLately;
    private volatile int reclaimedLosses;
    private volatile ChannelLimits limits = new ChannelLimits(0, 0, 0, 0, 0, 0);

    public Nfs4Session(Carrier carrier, Scheduler scheduler, SessionOptions options) {
        this.carrier = carrier;
        this.scheduler = scheduler;
        this.options = options;
        registration = new Registration(carrier, options);
    }

    /** The connection stays the caller's, to be closed after the session. */
    public static Nfs4Session over(HardMount rpc, ResendPolicy policy, SessionOptions options) {
        return new Nfs4Session(rpc.carrier(policy), rpc.scheduler(), options);
    }

    public SessionOptions options() {
        return options;
    }

    /** Gives what the server granted to the latest session, or zeros before the first. */
    public ChannelLimits limits() {
        return limits;
    }

    /** Gives the client's latest id, or 0 before the first. */
    public long clientId() {
        return registration.clientId();
    }

    /** Counts how often the server has forgotten this client. Each time, the stateids from before became void. */
    public int stateLosses() {
        return registration.losses();
    }

    /** Counts the losses after which the reclaims have ended. */
    int reclaimedLosses() {
        return reclaimedLosses;
    }

    /**
     * Sends the operations after a SEQUENCE. They must not change until the call has ended.
     *
     * @return a reply without the SEQUENCE, so that its results have the indices of the operations. It has no results
     *     if the SEQUENCE failed. The future fails as the carrier's does, or with {@link Nfs4Exception} if the server
     *     grants no session
     */
    @Override
    public CompletableFuture<HardMount.Reply<CompoundReply>> send(Encodable credentials, List<? extends Op> ops) {
        Call call = new Call(credentials, ops, null);
        call.start();
        return call.reply;
    }

    /** Makes a call and waits for it. */
    public CompoundReply call(Encodable credentials, Op... ops) throws IOException {
        return RpcChannel.await(send(credentials, List.of(ops))).result();
    }

    /** Takes no more calls, waits for those in flight, and ends the client with all its opens and locks. */
    public CompletableFuture<?> destroy() {
        abandon();
        return drained.thenCompose(idle -> registration.destroySessions(takeIdleSessions()))
                .thenCompose(done -> registration.destroy());
    }

    /** Takes no more calls and tells the server nothing, so that the client's state stays until its lease is over. */
    public void abandon() {
        synchronized (this) {
            closed = true;
            cancelRenewal.run();
            retire(current);
        }
        failWaiting(new HardMount.StoppedException());
        dispatch();
    }

    /** Does what {@link #destroy} does, and waits for it. */
    @Override
    public void close() throws IOException {
        RpcChannel.await(destroy());
    }

    private synchronized void retire(@Nullable SlotTable table) {
        if (table != null && table == current) {
            retired.add(table);
            current = null;
        }
    }

    private synchronized List<SlotTable> takeIdleSessions() {
        List<SlotTable> idle = retired.stream().filter(SlotTable::isIdle).toList();
        retired.removeAll(idle);
        return idle;
    }

    private void failWaiting(Throwable failure) {
        List<Call> failed;
        synchronized (this) {
            failed = List.copyOf(waiting);
            waiting.clear();
        }
        failed.forEach(call -> call.reply.completeExceptionally(failure));
    }

    /** Starts all that can start. It does so outside the monitor, because a carrier may block. */
    private void dispatch() {
        for (Runnable step = nextStep(); step != null; step = nextStep()) {
            step.run();
        }
    }

    private synchronized @Nullable Runnable nextStep() {
        if (closed) {
            boolean idle = !settingUp && retired.stream().allMatch(SlotTable::isIdle);
            return idle && !drained.isDone() ? () -> drained.complete(null) : null;
        }
        if (waiting.isEmpty() || settingUp) {
            return null;
        }
        SlotTable table = current;
        if (table == null) {
            settingUp = true;
            return () -> setUp(new Pauses());
        }
        int slot = table.take();
        if (slot < 0) {
            return null;
        }
        Call call = waiting.remove();
        return () -> call.transmit(table, slot);
    }

    private void setUp(Pauses pauses) {
        registration
                .destroySessions(takeIdleSessions())
                .thenCompose(done -> registration.newSession())
                .thenCompose(this::prepare)
                .whenComplete((done, failure) -> {
                    Throwable cause = failure == null ? null : HardMount.unwrap(failure);
                    if (cause instanceof Nfs4Exception refusal && mayPass(refusal.status()) && pauses.mayGoOn()) {
                        pauses.pause(() -> setUp(pauses));
                        return;
                    }
                    if (cause != null) {
                        failWaiting(cause);
                    }
                    synchronized (this) {
                        settingUp = false;
                    }
                    dispatch();
                });
    }

    private static boolean mayPass(Status4 status) {
        return status == Status4.DELAY || status == Status4.GRACE || SESSION_IS_GONE.contains(status);
    }

    /** Reclaims, learns the lease, and then opens the session to all calls. Until then it counts as retired. */
    private CompletableFuture<Void> prepare(SlotTable table) {
        synchronized (this) {
            retired.add(table);
        }
        limits = table.limits;
        SessionOptions.Sender sender = (credentials, ops) -> {
            Call call = new Call(credentials, ops, table);
            call.start();
            return call.reply;
        };
        int losses = registration.losses();
        CompletableFuture<?> reclaimed = losses == reclaimedLosses
                ? CompletableFuture.completedFuture(null)
                : options.reclaimer().reclaim(sender);
        List<Op> askLease = List.of(new HandleOp.PutRootFh(), new AttributeOp.GetAttr(Bitmap.of(Attribute.LEASE_TIME)));
        return reclaimed
                .thenCompose(done -> sender.send(options.credentials(), List.of(new SessionOp.ReclaimComplete(false))))
                .thenCompose(reply -> {
                    if (reply.result().status() != Status4.COMPLETE_ALREADY) {
                        Nfs4Exception.requireOk(reply);
                    }
                    reclaimedLosses = losses;
                    return sender.send(options.credentials(), askLease);
                })
                .thenAccept(reply -> publish(table, leaseIn(reply.result())));
    }

    private static Duration leaseIn(CompoundReply reply) {
        Fattr told = reply.status() == Status4.OK
                ? reply.last(AttributeResult.GetAttr.class).attributes()
                : Fattr.EMPTY;
        return Duration.ofSeconds(
                told.mask().has(Attribute.LEASE_TIME)
                        ? Math.max(1, told.number(Attribute.LEASE_TIME))
                        : DEFAULT_LEASE_SECONDS);
    }

    private synchronized void publish(SlotTable table, Duration lease) {
        if (!closed) {
            retired.remove(table);
            current = table;
            scheduleRenewal(lease.dividedBy(RENEWAL_CHECKS_PER_LEASE));
        }
    }

    /** A client that has made no call for a whole interval renews, which is within two thirds of its lease. */
    private synchronized void scheduleRenewal(Duration interval) {
        cancelRenewal.run();
        if (closed) {
            return;
        }
        usedLately = false;
        cancelRenewal = scheduler.schedule(interval, () -> {
            if (usedLately) {
                scheduleRenewal(interval);
            } else {
                send(options.credentials(), List.of()).whenComplete((reply, failure) -> scheduleRenewal(interval));
            }
        });
    }

    /** The growing waits between the attempts at one thing. */
    private final class Pauses {
        private final long startNanos = scheduler.nanoTime();
        private Duration next = FIRST_PAUSE;

        boolean mayGoOn() {
            synchronized (Nfs4Session.this) {
                return !closed
                        && scheduler.nanoTime() - startNanos
                                < options.patience().toNanos();
            }
        }

        void pause(Runnable then) {
            Duration pause = next;
            next = Collections.min(List.of(next.multipliedBy(2), LONGEST_PAUSE));
            scheduler.schedule(pause, then);
        }
    }

    /** One call, through all of its attempts. */
    private final class Call {
        final CompletableFuture<HardMount.Reply<CompoundReply>> reply = new CompletableFuture<>();
        private final Encodable credentials;
        private final List<? extends Op> ops;

        /** A call that prepares a session has that session to itself, and uses no other. */
        private final @Nullable SlotTable preparing;

        private final Pauses pauses = new Pauses();
        private boolean resent;

        Call(Encodable credentials, List<? extends Op> ops, @Nullable SlotTable preparing) {
            this.credentials = credentials;
            this.ops = ops;
            this.preparing = preparing;
        }

        void start() {
            if (preparing != null) {
                transmit(preparing, preparing.take());
                return;
            }
            IOException refusal = enqueue();
            if (refusal != null) {
                reply.completeExceptionally(refusal);
            }
            dispatch();
        }

        private @Nullable IOException enqueue() {
            synchronized (Nfs4Session.this) {
                if (closed) {
                    return new HardMount.StoppedException();
                } else if (waiting.size() >= MAX_WAITING) {
                    return new IOException(MAX_WAITING + " calls wait for a slot already");
                }
                waiting.add(this);
                return null;
            }
        }

        void transmit(SlotTable table, int slot) {
            List<Op> all = new ArrayList<>(ops.size() + 1);
            all.add(table.next(slot, needsCaching()));
            all.addAll(ops);
            carrier.send(credentials, CompoundCall.of(options.version().minor(), all))
                    .whenComplete((answer, failure) -> {
                        if (failure == null) {
                            resent |= answer.resent();
                            onAnswer(table, slot, answer.result());
                        } else {
                            retire(table);
                            table.free(slot);
                            reply.completeExceptionally(HardMount.unwrap(failure));
                        }
                        dispatch();
                    });
        }

        /** As on Linux, a WRITE is not cached, since it can run twice. Data would not fit in the cache. */
        private boolean needsCaching() {
            return ops.stream().anyMatch(op -> hasEffect(op) && op.code() != OpCode.WRITE)
                    && CompoundCall.of(0, ops).expectedReplyBytes() == 0;
        }

        private void onAnswer(SlotTable table, int slot, CompoundReply answer) {
            List<OpReply> results = answer.replies();
            Status4 status = answer.status();
            boolean sequenced = !results.isEmpty() && results.get(0).status() == Status4.OK;
            if (!sequenced && status == Status4.DELAY && pauses.mayGoOn()) {
                // The server may still be running an earlier attempt, whose reply only the same id can fetch.
                pauses.pause(() -> transmit(table, slot));
                return;
            }
            boolean gone = !sequenced && SESSION_IS_GONE.contains(status);
            if (sequenced || status == Status4.RETRY_UNCACHED_REP) {
                usedLately = true;
                table.advance(slot);
            } else if (gone || status == Status4.DELAY || SLOT_IS_WRONG.contains(status)) {
                retire(table);
            }
            table.free(slot);
            List<OpReply> own = results.subList(Math.min(1, results.size()), results.size());
            boolean again = gone ? preparing == null : status == Status4.RETRY_UNCACHED_REP || mayRepeat(status, own);
            if (again && !reply.isDone() && pauses.mayGoOn()) {
                pauses.pause(this::start);
            } else {
                reply.complete(new HardMount.Reply<>(new CompoundReply(status, answer.tag(), own), resent));
            }
        }

        /** A call that was told to wait is repeated only if none of its operations has taken effect. */
        private boolean mayRepeat(Status4 status, List<OpReply> results) {
            return (status == Status4.DELAY || status == Status4.GRACE)
                    && ops.stream().limit(Math.max(0, results.size() - 1)).noneMatch(Nfs4Session::hasEffect);
        }
    }

    private static boolean hasEffect(Op op) {
        return op instanceof StateOp || op.code().mayChange();
    }
}
