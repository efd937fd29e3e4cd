package org.ftnfs.replication.witness;

import io.netty.buffer.ByteBuf;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.Objects;
import java.util.concurrent.CountDownLatch;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.net.Acceptor;
import org.ftnfs.replication.net.Connection;
import org.ftnfs.replication.net.Service;
import org.ftnfs.replication.net.Transport;
import org.ftnfs.replication.net.Trust;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The third party that decides which nodes hold a volume. One thread syncs and answers, in that order. */
public final class Witness implements Closeable {
    private static final Logger LOG = LoggerFactory.getLogger(Witness.class);
    private static final int MAX_VOLUMES = 1024;
    private static final int MAX_CONNECTIONS = 4 * MAX_VOLUMES;

    private final Transport transport = Transport.start("witness");
    private final CountDownLatch stopped = new CountDownLatch(1);
    private final int maxVolumes;
    private final Acceptor acceptor;
    private final InetSocketAddress address;
    private volatile @Nullable RecordStore store;
    private volatile @Nullable IOException failure;
    private int connections;

    Witness(Path data, InetSocketAddress listen, Trust trust, int maxVolumes) throws IOException {
        this.maxVolumes = maxVolumes;
        acceptor = new Acceptor(Service.WITNESS, trust, Client::new);
        try {
            // The port comes first, so that a busy one leaves no directory behind.
            address = acceptor.bind(transport, listen, "--listen");
            store = RecordStore.open(data);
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
        Roles current = records.get(request.volume());
        Roles next = request.next();
        if (current == null && records.size() >= maxVolumes) {
            return Messages.declined("the witness is full with " + maxVolumes + " volumes; use another witness");
        }
        if (next == null || request.expectedEpoch() != (current == null ? Arbiter.BLANK_EPOCH : current.epoch())) {
            return Messages.known(current);
        }
        records.put(request.volume(), next);
        LOG.info(
                "volume {}: epoch {}, primary {}, backup {}",
                request.volume(),
                next.epoch(),
                Long.toHexString(next.primary().nodeId()),
                next.backup() == null ? "none" : Long.toHexString(next.backup().nodeId()));
        return Messages.known(next);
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
