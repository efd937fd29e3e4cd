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
 * The arbiter of a pair without a third machine. Each node keeps a copy of the record, and whenever they talk both keep
 * the later one. While they can talk, that is a true compare-and-set. A peer that answers on no path is fenced and then
 * taken for dead, which is this form's risk.
 *
 * <p>A node's disk must never say that it is alone unless it is. So a record that lists both nodes is saved before the
 * peer hears of it, and one that lists this node alone only once it has won.
 */
public final class PeerArbiter implements Arbiter, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(PeerArbiter.class);

    /** The directory belongs to one volume, which may be renamed. */
    private static final String KEY = "roles";

    /** Of two claims to one epoch both nodes pick the same, and never an open one over one that has won. */
    private static final Comparator<Copy> LATER = Comparator.<Copy>comparingLong(copy -> copy.roles.epoch())
            .thenComparing(Copy::settled)
            .thenComparingLong(copy -> copy.roles.primary().nodeId())
            // Only a restored directory makes one node claim an epoch twice, and it claims it alone.
            .thenComparing(copy -> copy.roles.backup() != null)
            .thenComparingLong(copy -> copy.roles.primary().incarnation());

    /** The marks are those of the compare-and-set. Later ones would be restored along with the disk they are about. */
    private record Copy(Roles roles, List<Mark> marks, boolean settled) {}

    /** Makes sure that the peer can never reply again. May block. */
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
    private volatile @Nullable Copy copy;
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
        copy = roles == null ? null : new Copy(roles, saved.marks(), true);
    }

    /** Blocks, so call it off the loop. A failure's message is one line with cause and remedy. */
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
        Copy won = new Copy(next, proposal.marks(), true);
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
                peerMayLead = before != null
                        && (before.backup() != null
                                || before.primary().nodeId() != next.primary().nodeId());
                copy = new Copy(next, proposal.marks(), false);
            }
            exchange(onAnswer, reached -> onClaimSent(won, reached, onAnswer));
        }
    }

    private void onClaimSent(Copy claim, boolean reached, Consumer<Answer> onAnswer) {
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

    private void settle(Copy claim, Consumer<Answer> onAnswer) {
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
        Copy own = copy;
        return own == null ? null : own.roles;
    }

    private ByteBuf encodedRecord() {
        ByteBuf out = Messages.writeRoles(Unpooled.buffer(), record()).writeBoolean(copy != null && copy.settled);
        return Mark.writeAll(out, known().marks());
    }

    private Known known() {
        Copy own = copy;
        return own == null ? new Known(null) : new Known(own.roles, own.marks, false);
    }

    /** Nothing is kept of it. */
    @Override
    @API(status = API.Status.INTERNAL)
    public void leave(Mark mark) {}

    /** False if the bytes are not a record. */
    private boolean merge(ByteBuf encoded) {
        try {
            Roles theirs = Messages.readRoles(encoded);
            if (theirs != null) {
                boolean settled = encoded.readBoolean();
                Copy offered = new Copy(theirs, Mark.readAll(encoded), settled);
                if (adopt(offered)) {
                    save(offered, () -> {});
                }
            }
            return true;
        } catch (IndexOutOfBoundsException | IllegalArgumentException e) {
            return false;
        }
    }

    private boolean adopt(Copy candidate) {
        boolean later = copy == null || LATER.compare(candidate, copy) > 0;
        copy = later ? candidate : copy;
        return later;
    }

    private void save(Copy next, Runnable then) {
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

    /** Blocks a node that has left its pair until the peer has gone on alone, or the peer would fence it. */
    public void awaitDismissal(Duration patience) {
        long startNs = System.nanoTime();
        for (Roles roles = record(); roles != null && roles.backup() != null; roles = record()) {
            if (System.nanoTime() - startNs > patience.toNanos()) {
                return;
            }
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(10));
        }
    }

    /** Requests under way are never answered. Blocks, so call it off the loop. */
    @Override
    public void close() throws IOException {
        transport.runAndWait(() -> closed = true);
        CompletableFuture.runAsync(worker::shutdown, worker).join();
        store.close();
    }
}
