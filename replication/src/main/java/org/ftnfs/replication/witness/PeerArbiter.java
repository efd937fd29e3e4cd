package org.ftnfs.replication.witness;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Mark;
import org.ftnfs.replication.Proposal;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.WitnessRecord;
import org.ftnfs.replication.net.Asides;
import org.ftnfs.replication.net.Callbacks;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.replication.net.Transport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Stands in for the arbiter of a pair that has no third machine. Each node keeps a copy of the record, and whenever
 * they talk both keep the later one. While they can talk, that is a true compare-and-set. A peer that answers on no
 * path is fenced and then taken for dead. If it is alive and the fence does not stop it, there are two primaries.
 *
 * <p>A node's disk must never say that it is alone unless it is. So a record that lists both nodes is saved before the
 * peer hears of it, and one that lists this node alone only once it has won.
 */
public final class PeerArbiter implements Arbiter, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(PeerArbiter.class);

    /** The record is stored under a fixed name, because the directory belongs to one volume, which may be renamed. */
    private static final String KEY = "roles";

    /** By this order both nodes pick the same of two claims to one epoch, and never an open one over a winner. */
    private static final Comparator<RecordCopy> LATER = Comparator.<RecordCopy>comparingLong(copy -> copy.roles.epoch())
            .thenComparing(RecordCopy::settled)
            .thenComparingLong(copy -> copy.roles.primary().nodeId())
            // Only a restored directory makes one node claim an epoch twice, and it claims it alone.
            .thenComparing(copy -> copy.roles.backup() != null)
            .thenComparingLong(copy -> copy.roles.primary().incarnation());

    /**
     * One node's copy of the record.
     *
     * @param marks those of the compare-and-set; later ones would be restored along with the disk that they are about
     * @param settled false while the record is a claim that has not won yet
     */
    private record RecordCopy(Roles roles, List<Mark> marks, boolean settled) {}

    /** A fence makes sure that the peer can never reply again. It may block. */
    public interface Fence {
        void isolatePeer() throws IOException, InterruptedException;
    }

    private final Transport transport;
    private final Asides asides;
    private final RecordStore store;
    private final Duration timeout;
    private final Fence fence;
    private final ExecutorService worker = Executors.newSingleThreadExecutor(task -> {
        Thread thread = new Thread(task, "peer-arbiter");
        thread.setDaemon(true);
        return thread;
    });
    private volatile @Nullable RecordCopy copy;
    private boolean peerMayLead;
    private volatile boolean closed;

    private PeerArbiter(Transport transport, Asides asides, RecordStore store, Duration timeout, Fence fence) {
        this.transport = transport;
        this.asides = asides;
        this.store = store;
        this.timeout = timeout;
        this.fence = fence;
        WitnessRecord saved = store.get(KEY);
        Roles roles = saved.roles();
        copy = roles == null ? null : new RecordCopy(roles, saved.marks(), true);
    }

    /** This blocks, so call it off the loop. A failure's message is one line with cause and remedy. */
    public static PeerArbiter open(Transport transport, Asides asides, Path directory, Duration timeout, Fence fence)
            throws IOException {
        var arbiter = new PeerArbiter(transport, asides, RecordStore.open(directory), timeout, fence);
        transport.runAndWait(() -> asides.answerWith(theirs -> {
            arbiter.merge(theirs);
            return arbiter.encodedRecord();
        }));
        return arbiter;
    }

    @Override
    public void read(Consumer<Answer> onAnswer) {
        exchange(onAnswer, reached -> onAnswer.accept(known()));
    }

    @Override
    public void compareAndSet(long expectedEpoch, Roles next, Consumer<Answer> onAnswer) {
        propose(Proposal.unmarked(expectedEpoch, next), onAnswer);
    }

    @Override
    @API(status = API.Status.INTERNAL)
    public void propose(Proposal proposal, Consumer<Answer> onAnswer) {
        long expectedEpoch = proposal.expectedEpoch();
        Roles next = proposal.next();
        RecordCopy won = new RecordCopy(next, proposal.marks(), true);
        Roles before = record();
        boolean matches = expectedEpoch == (before == null ? BLANK_EPOCH : before.epoch());
        if (!matches && !next.equals(before)) {
            read(onAnswer);
        } else if (next.backup() != null) {
            save(won, () -> {
                adopt(won);
                read(onAnswer);
            });
        } else {
            if (matches) {
                // The peer needs no fence if the old record gives it no right to lead.
                peerMayLead = before != null
                        && (before.backup() != null
                                || before.primary().nodeId() != next.primary().nodeId());
                copy = new RecordCopy(next, proposal.marks(), false);
            }
            exchange(onAnswer, reached -> onClaimSent(won, reached, onAnswer));
        }
    }

    private void onClaimSent(RecordCopy claim, boolean reached, Consumer<Answer> onAnswer) {
        if (reached || !peerMayLead || !claim.roles.equals(record())) {
            settle(claim, onAnswer);
            return;
        }
        LOG.warn("The other node answers on no path, and is taken for dead");
        worker.execute(() -> {
            try {
                fence.isolatePeer();
                onLoop(() -> settle(claim, onAnswer));
            } catch (IOException | InterruptedException e) {
                onLoop(() -> onAnswer.accept(new Unknown(String.valueOf(e.getMessage()))));
            }
        });
    }

    private void settle(RecordCopy claim, Consumer<Answer> onAnswer) {
        if (claim.roles.equals(record())) {
            copy = claim;
            save(claim, () -> onAnswer.accept(known()));
        } else {
            onAnswer.accept(known());
        }
    }

    /** Tells {@code then} whether the peer was reached. A peer that is there but does not take part decides nothing. */
    private void exchange(Consumer<Answer> onUnknown, Consumer<Boolean> then) {
        asides.ask(encodedRecord(), timeout, outcome -> {
            if (closed) {
                return;
            }
            if (outcome instanceof Contact.Refused<ByteBuf>) {
                onUnknown.accept(new Unknown(outcome.reason()));
            } else if (outcome instanceof Contact.Reached<ByteBuf> reached && !merge(reached.value())) {
                onUnknown.accept(new Unknown("the other node has another arbiter; give both nodes --arbiter none"));
            } else {
                then.accept(outcome instanceof Contact.Reached<ByteBuf>);
            }
        });
    }

    private @Nullable Roles record() {
        RecordCopy own = copy;
        return own == null ? null : own.roles;
    }

    private ByteBuf encodedRecord() {
        ByteBuf out = Messages.writeRoles(Unpooled.buffer(), record()).writeBoolean(copy != null && copy.settled);
        return Mark.writeAll(out, known().marks());
    }

    private Known known() {
        RecordCopy own = copy;
        return own == null ? new Known(null) : new Known(own.roles, own.marks, false);
    }

    /** Drops the mark, because this arbiter keeps only those of a compare-and-set. */
    @Override
    @API(status = API.Status.INTERNAL)
    public void leave(Mark mark) {}

    /** Adopts the peer's copy if it is the later one. Returns false if the bytes are not a record. */
    private boolean merge(ByteBuf encoded) {
        try {
            Roles theirs = Messages.readRoles(encoded);
            if (theirs != null) {
                boolean settled = encoded.readBoolean();
                RecordCopy offered = new RecordCopy(theirs, Mark.readAll(encoded), settled);
                if (adopt(offered)) {
                    save(offered, () -> {});
                }
            }
            return true;
        } catch (IndexOutOfBoundsException | IllegalArgumentException e) {
            return false;
        }
    }

    private boolean adopt(RecordCopy candidate) {
        boolean later = copy == null || LATER.compare(candidate, copy) > 0;
        copy = later ? candidate : copy;
        return later;
    }

    private void save(RecordCopy next, Runnable then) {
        Roles roles = next.roles;
        if (closed) {
            return;
        }
        worker.execute(() -> {
            try {
                Roles saved = store.get(KEY).roles();
                if (saved == null || (roles.epoch() >= saved.epoch() && !roles.equals(saved))) {
                    store.put(KEY, WitnessRecord.loaded(roles, next.marks));
                }
                onLoop(then);
            } catch (IOException e) {
                onLoop(() -> {
                    throw new UncheckedIOException("cannot save the roles", e);
                });
            }
        });
    }

    private void onLoop(Runnable task) {
        if (!transport.loop().isShuttingDown()) {
            transport.loop().execute(() -> Callbacks.run(closed ? () -> {} : task));
        }
    }

    /**
     * Blocks a node that has left its pair until the peer has gone on alone, or the time is up. If the node exited
     * sooner, the peer would get no answer and would fence it.
     */
    public void awaitDismissal(Duration patience) {
        long startNs = System.nanoTime();
        for (Roles roles = record(); roles != null && roles.backup() != null; roles = record()) {
            if (System.nanoTime() - startNs > patience.toNanos()) {
                return;
            }
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(10));
        }
    }

    /** Requests under way are never answered. This blocks, so call it off the loop. */
    @Override
    public void close() throws IOException {
        transport.runAndWait(() -> closed = true);
        CompletableFuture.runAsync(worker::shutdown, worker).join();
        store.close();
    }
}
