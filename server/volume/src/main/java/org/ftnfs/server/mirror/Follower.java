package org.ftnfs.server.mirror;

import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.mirror.MirrorRow.Source;
import org.ftnfs.server.mirror.MirrorRow.State;
import org.ftnfs.server.mirror.MirrorRow.Transfer;
import org.jspecify.annotations.Nullable;

/**
 * A mirror's end of the link, during one term. It decides each next step from the row, so it goes on wherever an
 * earlier connection, term or process has stopped. It has at most one question open and one transaction under way.
 */
final class Follower implements SourceLink.Listener {
    private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(90);

    /** The mirror's own snapshots can only be taken between two transfers, so these never follow at once. */
    private static final long REST_NANOS = TimeUnit.SECONDS.toNanos(2);

    private static final String NOT_FROZEN =
            "the source still takes changes, so nothing was done; run 'ftnfs mirror freeze' there first";

    /** What belongs to one connection. */
    private final class Exchange {
        final Receiver receiver = new Receiver(site, transitions);

        /** This is the question whose answer, or whose last piece, has not been dealt with. */
        @Nullable
        Message asked;

        @Nullable
        Message answer;

        @Nullable
        UUID confirmed;

        long askedAtWallNanos;
        boolean askedForOperator;
    }

    /** An operator's request that needs a fresh answer of the source. It is a resync, or else a planned promotion. */
    private record Order(boolean isResync, long deadlineNanos, CompletableFuture<String> outcome) {}

    private final Site site;
    private final Transitions transitions;
    private final SourceLink link;
    private Exchange exchange;
    private @Nullable Order order;
    private @Nullable UUID durableBase;
    private long dueNanos;
    private long currentAtWallNanos;
    private boolean busy;
    private boolean updateIsWanted;

    /** The order's transaction has been made, so a break of the link no longer fails it. */
    private boolean orderIsCarriedOut;

    Follower(Site site, Transitions transitions, SourceDialer dialer) {
        this.site = site;
        this.transitions = transitions;
        link = new SourceLink(site, dialer, this);
        exchange = new Exchange();
        dueNanos = site.nanos();
    }

    /** Gives the time by which the base holds all that the source had acknowledged. */
    long asOfNanos() {
        return Math.max(site.row().source().asOfNanos(), currentAtWallNanos);
    }

    /** Gives what only an operator can mend, or an empty string. */
    String obstacle() {
        return exchange.receiver.isFull()
                ? "the mirror's volume is full; delete its snapshots, or give it more disk or a larger --size"
                : link.refusal();
    }

    /** Gives why the source cannot be reached, or an empty string. */
    String failure() {
        return link.failure();
    }

    boolean isConnected() {
        return link.source() != null;
    }

    /** Asks the source now, without waiting for the interval. */
    void update() {
        dueNanos = site.nanos();
        updateIsWanted = true;
        link.retryNow();
    }

    /** Gives the name of the snapshot that keeps what was discarded, or an empty string. */
    CompletableFuture<String> resync() {
        return place(true);
    }

    /** Promotes the mirror if the source says that it is frozen, and that nothing has changed since the base. */
    CompletableFuture<String> promotePlanned() {
        return place(false);
    }

    void tick() {
        if (order != null && !orderIsCarriedOut) {
            String failure = link.refusal().isEmpty() ? link.failure() : link.refusal();
            if (!failure.isEmpty()) {
                fail(failure);
            } else if (site.nanos() - order.deadlineNanos() > 0) {
                fail("the source has not answered in time, or a rollback is still running; try again");
            }
        }
        State state = site.row().state();
        link.tick(state == State.WHOLE || state == State.APPLYING || (order != null && !state.isMirror()));
        advance();
    }

    void close() {
        fail("the node stopped being the primary meanwhile; see 'ftnfs mirror status', and try again");
        link.tick(false);
    }

    @Override
    public void onMessage(Message message) {
        if (message instanceof Message.Data data) {
            if (!(exchange.asked instanceof Message.Request) || !exchange.receiver.add(data.piece())) {
                link.onEnd("it sent data out of turn");
            }
        } else if (exchange.asked != null && exchange.answer == null) {
            exchange.answer = message;
        } else {
            link.onEnd("it sent a message out of turn");
        }
        advance();
    }

    @Override
    public void onBreak() {
        if (exchange.asked != null) {
            dueNanos = site.nanos();
        }
        exchange = new Exchange();
    }

    private CompletableFuture<String> place(boolean isResync) {
        if (order != null) {
            return CompletableFuture.failedFuture(new Refusal("another request is waiting for the source; try again"));
        }
        if (isResync) {
            link.drop();
        }
        order = new Order(isResync, site.nanos() + PATIENCE_NANOS, new CompletableFuture<>());
        update();
        return order.outcome();
    }

    private void fail(String reason) {
        if (order != null) {
            Order failed = order;
            order = null;
            failed.outcome().completeExceptionally(new Refusal(reason));
        }
    }

    private void advance() {
        if (busy || orderIsCarriedOut) {
            return;
        }
        State state = site.row().state();
        Transfer transfer = site.row().source().transfer();
        Message.Welcome source = link.source();
        if (transfer != null && Transitions.progressOf(transfer).isComplete()) {
            run(this::finishTransfer);
            return;
        }
        if (source == null || state.isReturningToBase()) {
            return;
        }
        if (exchange.answer != null) {
            onAnswer(source, exchange.answer);
        } else if (transfer != null && exchange.receiver.hasWork()) {
            Exchange at = exchange;
            run(tx -> at.receiver.step(tx, () -> onPiece(at)));
        } else if (exchange.asked == null) {
            ask(source);
        }
    }

    private void ask(Message.Welcome from) {
        Source source = site.row().source();
        if (from.volumeId() == site.mirroring.volumeId()) {
            link.refuse("the source at " + link.address() + " is this very volume, or a copy of its --data; correct "
                    + "--mirror-of, or " + Transitions.NEW_COPY);
        } else if (order != null && order.isResync()) {
            compare(source);
        } else if (!site.row().state().isMirror()) {
            fail("this volume is no mirror");
        } else if (source.volumeId() != 0 && source.volumeId() != from.volumeId()) {
            link.refuse("the source at %s is another volume (id %s, not %s); correct --mirror-of, or run 'ftnfs mirror "
                            .formatted(link.address(), Site.id(from.volumeId()), Site.id(source.volumeId()))
                    + "resync' if it was restored from this one's source, or " + Transitions.NEW_COPY);
        } else if (source.base() != null && !source.base().equals(durableBase)) {
            busy = true;
            site.steps.afterDurable(() -> {
                durableBase = source.base();
                done();
            });
        } else {
            request(source);
        }
    }

    private void compare(Source source) {
        if (source.transfer() != null) {
            run(this::abandonTransfer);
            return;
        }
        List<Snapshot> own = Snapshots.list(site.term.store());
        send(new Message.Compare(own.stream()
                .sorted(Comparator.comparingLong(Snapshot::sequence).reversed())
                .limit(Message.MAX_COMPARED)
                .map(Snapshot::uuid)
                .toList()));
    }

    private void request(Source source) {
        if (source.base() != null && !source.base().equals(exchange.confirmed)) {
            exchange.confirmed = source.base();
            link.send(new Message.Confirm(source.base()));
        }
        Transfer transfer = source.transfer();
        if (transfer == null && order == null && site.nanos() - dueNanos < 0) {
            return;
        }
        Optional<Snapshot> base = Snapshots.list(site.term.store()).stream()
                .filter(snapshot -> snapshot.uuid().equals(source.base()))
                .findAny();
        long created = base.map(Snapshot::createdNanos).orElse(0L);
        if (transfer == null) {
            updateIsWanted = false;
            dueNanos = site.nanos() + site.mirroring.settings().interval().toNanos();
            boolean needsQuotas = base.filter(site::haveQuotasChangedSince).isPresent();
            send(new Message.Request(source.base(), created, null, Fields.NO_BYTES, needsQuotas));
        } else {
            byte[] cursor = Transitions.progressOf(transfer).cursor().encode();
            send(new Message.Request(source.base(), created, transfer.target(), cursor, false));
        }
    }

    private void send(Message question) {
        exchange.asked = question;
        exchange.askedAtWallNanos = site.wallNanos();
        exchange.askedForOperator = order != null;
        link.send(question);
    }

    private void onAnswer(Message.Welcome from, Message answer) {
        Exchange at = exchange;
        boolean isNew = at.asked instanceof Message.Request && site.row().state() == State.WHOLE;
        if (answer instanceof Message.Begin begin && isNew) {
            run(tx -> {
                transitions.begin(tx, from, begin.header(), at.askedAtWallNanos);
                return () -> onBegun(at, begin.frozen());
            });
        } else if (answer instanceof Message.Current current && isNew) {
            run(tx -> onCurrent(tx, at, current.frozen()));
        } else if (answer instanceof Message.TargetGone && site.row().state() == State.APPLYING) {
            run(this::abandonTransfer);
        } else if (answer instanceof Message.Common common && at.asked instanceof Message.Compare) {
            run(tx -> onCommon(tx, from, common.snapshot()));
        } else {
            link.onEnd("it sent a message out of turn");
        }
    }

    private void onBegun(Exchange at, boolean frozen) {
        at.answer = null;
        link.onSuccess();
        // A frozen source is asked again when the difference is whole.
        if (at.askedForOperator && !frozen && order != null && !order.isResync()) {
            fail(NOT_FROZEN);
        }
    }

    private Runnable onCurrent(Transaction tx, Exchange at, boolean frozen) throws CacheMiss, Refusal {
        boolean isOrdered = at.askedForOperator && order != null && !order.isResync();
        if (isOrdered && frozen) {
            transitions.promote(tx, at.askedAtWallNanos);
            return carriedOut(tx, "");
        }
        transitions.saveCheck(tx, at.askedAtWallNanos);
        return () -> {
            currentAtWallNanos = at.askedAtWallNanos;
            at.asked = null;
            at.answer = null;
            link.onSuccess();
            if (isOrdered) {
                fail(NOT_FROZEN);
            }
        };
    }

    private Runnable onCommon(Transaction tx, Message.Welcome from, @Nullable UUID common) throws CacheMiss, Refusal {
        return order == null ? link::drop : carriedOut(tx, transitions.resync(tx, from, common));
    }

    private Runnable carriedOut(Transaction tx, String result) {
        CompletableFuture<String> outcome = Objects.requireNonNull(order).outcome();
        orderIsCarriedOut = true;
        tx.onRollback(() -> orderIsCarriedOut = false);
        return () -> {
            currentAtWallNanos = 0;
            link.drop();
            site.steps.afterCommit(() -> {
                order = null;
                orderIsCarriedOut = false;
                outcome.complete(result);
            });
        };
    }

    private void onPiece(Exchange at) {
        if (at.equals(exchange)) {
            link.onSuccess();
            link.send(new Message.Ack());
        }
    }

    private Runnable finishTransfer(Transaction tx) throws CacheMiss, Refusal {
        transitions.finishTransfer(tx);
        Exchange at = exchange;
        return () -> {
            at.asked = null;
            long restNanos =
                    Math.min(REST_NANOS, site.mirroring.settings().interval().toNanos());
            if (dueNanos - site.nanos() < restNanos && !updateIsWanted) {
                dueNanos = site.nanos() + restNanos;
            }
        };
    }

    private Runnable abandonTransfer(Transaction tx) throws CacheMiss, Refusal {
        transitions.abandonTransfer(tx);
        return link::drop;
    }

    /** The step is skipped if the connection or the state for which it was chosen has gone meanwhile. */
    private void run(Steps.Step step) {
        busy = true;
        Exchange at = exchange;
        State state = site.row().state();
        site.steps.run(
                tx -> {
                    Runnable then = at.equals(exchange) && state == site.row().state() ? step.run(tx) : () -> {};
                    return () -> {
                        then.run();
                        done();
                    };
                },
                reason -> {
                    busy = false;
                    link.refuse(reason);
                });
    }

    private void done() {
        busy = false;
        advance();
    }
}
