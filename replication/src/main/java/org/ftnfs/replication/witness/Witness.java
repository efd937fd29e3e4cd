package org.ftnfs.replication.witness;

import io.netty.buffer.ByteBuf;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CountDownLatch;
import org.ftnfs.replication.Proposal;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.WitnessRecord;
import org.ftnfs.replication.net.Acceptor;
import org.ftnfs.replication.net.Connection;
import org.ftnfs.replication.net.DistinctWarnings;
import org.ftnfs.replication.net.Service;
import org.ftnfs.replication.net.Transport;
import org.ftnfs.replication.net.Trust;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Serves the arbiter's records of many volumes, on a third machine. One thread handles all requests, and it syncs a new
 * record before it answers, so no node ever acts on a record that the witness could forget.
 */
public final class Witness implements Closeable {
    private static final Logger LOG = LoggerFactory.getLogger(Witness.class);
    private static final int MAX_VOLUMES = 1024;
    private static final int MAX_CONNECTIONS = 4 * MAX_VOLUMES;

    /** Checks share a trial write this recent, which bounds the syncs for many idle volumes. */
    private static final long TRIAL_NANOS = 20_000_000;

    /**
     * A pair has two copies, so its marks may stay in memory for this long. The syncs for many busy volumes would
     * otherwise delay a claim.
     */
    private static final long PAIRED_SYNC_NANOS = 30_000_000_000L;

    private final Transport transport = Transport.start("witness");
    private final CountDownLatch stopped = new CountDownLatch(1);
    private final int maxVolumes;
    private final Acceptor acceptor;
    private final InetSocketAddress address;
    private volatile @Nullable RecordStore store;
    private volatile @Nullable IOException failure;
    private final DistinctWarnings warnings = new DistinctWarnings(Witness.class);
    private volatile long startedAtNanos = System.nanoTime();
    private long triedAtNanos = startedAtNanos - TRIAL_NANOS;
    private final Map<String, Long> marksSyncedAtNanos = new HashMap<>();
    private int connections;

    Witness(Path data, InetSocketAddress listen, Trust trust, int maxVolumes) throws IOException {
        this.maxVolumes = maxVolumes;
        acceptor = new Acceptor(Service.WITNESS, trust, Client::new);
        try {
            // The port comes first, so that a busy one leaves no directory behind.
            address = acceptor.bind(transport, listen, "--listen");
            RecordStore opened = RecordStore.open(data);
            startedAtNanos = System.nanoTime();
            store = opened;
        } catch (IOException e) {
            transport.shutDown();
            throw e;
        }
    }

    /** Returns once it serves. A failure's message is one line with cause and remedy. */
    public static Witness start(Path data, InetSocketAddress listen, Trust trust) throws IOException {
        return new Witness(data, listen, trust, MAX_VOLUMES);
    }

    public InetSocketAddress address() {
        return address;
    }

    /** Returns after {@link #close}, and throws if the disk failed. */
    public void awaitStop() throws IOException, InterruptedException {
        stopped.await();
        IOException cause = failure;
        if (cause != null) {
            throw cause;
        }
    }

    @Override
    public void close() throws IOException {
        transport.shutDown();
        stopped.countDown();
        Objects.requireNonNull(store).close();
    }

    private ByteBuf answer(ByteBuf message) throws IOException {
        Messages.Request request;
        try {
            request = Messages.Request.decode(message);
        } catch (IndexOutOfBoundsException | IllegalArgumentException e) {
            return Messages.declined("the witness found the request malformed; run the same release on it");
        }
        RecordStore records = Objects.requireNonNull(store);
        if (records.get(request.volume()).roles() == null && records.size() >= maxVolumes) {
            return Messages.declined("the witness is full with " + maxVolumes + " volumes; use another witness");
        }
        long uptimeNanos = System.nanoTime() - startedAtNanos;
        Proposal proposal = request.proposal();
        if (proposal != null && records.get(request.volume()).defers(proposal, uptimeNanos)) {
            return Messages.declined("the witness has just started, and first waits to hear from the nodes");
        }
        try {
            if (proposal != null) {
                propose(records, request.volume(), proposal);
            } else if (request.isCheck()) {
                check(records, request);
            }
        } catch (RecordStore.CannotWrite e) {
            String reason = "the witness cannot write to its disk (" + e.getMessage() + ")";
            warnings.warn(reason);
            triedAtNanos = System.nanoTime() - TRIAL_NANOS;
            return Messages.declined(reason);
        }
        return Messages.known(records.get(request.volume()).known(uptimeNanos));
    }

    private void check(RecordStore records, Messages.Request request) throws IOException {
        WitnessRecord current = records.get(request.volume());
        WitnessRecord next = request.mark() == null ? current : current.afterCheck(request.mark());
        Long syncedAtNanos = marksSyncedAtNanos.get(request.volume());
        boolean mayWait = current.marks().size() == 2
                && syncedAtNanos != null
                && System.nanoTime() - syncedAtNanos < PAIRED_SYNC_NANOS;
        if (current.differsInSubstance(next) && !mayWait) {
            records.put(request.volume(), next);
            marksSyncedAtNanos.put(request.volume(), System.nanoTime());
        } else {
            if (System.nanoTime() - triedAtNanos >= TRIAL_NANOS) {
                records.tryWriting();
                triedAtNanos = System.nanoTime();
            }
            records.putInMemory(request.volume(), next);
        }
        if (warnings.clear()) {
            LOG.info("The witness can write again");
        }
    }

    private static void propose(RecordStore records, String volume, Proposal proposal) throws IOException {
        WitnessRecord current = records.get(volume);
        WitnessRecord changed = current.afterProposal(proposal);
        if (changed.equals(current)) {
            return;
        }
        records.put(volume, changed);
        Roles next = proposal.next();
        LOG.info(
                "volume {}: epoch {}, primary {}, backup {}",
                volume,
                next.epoch(),
                Long.toHexString(next.primary().nodeId()),
                next.backup() == null ? "none" : Long.toHexString(next.backup().nodeId()));
    }

    private void stopAfter(IOException cause) {
        failure = new IOException(
                "the witness could not store a record (" + cause.getMessage() + "); repair its disk and restart it",
                cause);
        acceptor.close();
        stopped.countDown();
    }

    private final class Client implements Acceptor.Host, Connection.Receiver {
        private @Nullable Connection connection;

        @Override
        public byte[] greet(byte[] greeting) {
            return new byte[0];
        }

        @Override
        public void onOpen(Connection opened) {
            if (store == null || connections == MAX_CONNECTIONS) {
                opened.close();
                return;
            }
            connections++;
            connection = opened;
            opened.receive(Messages.MAX_BYTES, this);
        }

        @Override
        public void onMessage(ByteBuf message) {
            Connection open = Objects.requireNonNull(connection);
            try {
                if (failure == null && !open.isCongested()) {
                    open.send(answer(message));
                    return;
                }
            } catch (IOException e) {
                stopAfter(e);
            } finally {
                message.release();
            }
            open.abort();
            connections--;
        }

        @Override
        public void onClose(String reason) {
            connections--;
        }
    }
}
