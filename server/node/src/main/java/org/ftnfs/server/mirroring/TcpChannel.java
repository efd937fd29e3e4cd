package org.ftnfs.server.mirroring;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.net.ProtocolException;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicLong;
import org.ftnfs.replication.net.Connection;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.mirror.MirrorChannel;
import org.jspecify.annotations.Nullable;

/**
 * A connection between a mirror and its source. Its socket, its signatures and its compression run on the link's
 * thread, so the volume's thread only hands whole messages over. Each end first sends a nonce, and then only what
 * {@link Seals} has sealed.
 */
final class TcpChannel implements MirrorChannel {
    /** An end that keeps to the window never gets near this, in either direction. */
    private static final long MAX_QUEUED_BYTES = 32 << 20;

    private static final int MIN_COST_BYTES = 4096;
    private static final int MAX_BEFORE_NONCE = 64;
    private static final SecureRandom RANDOM = new SecureRandom();

    private final Executor linkThread;
    private final Executor volumeThread;
    private final String remote;
    private final Socket socket;
    private final AtomicLong savedBytes = new AtomicLong();
    private final AtomicLong undeliveredBytes = new AtomicLong();

    /** The volume's thread owns this field. It is null again when the channel has ended. */
    private @Nullable Receiver receiver;

    /** Make it on the link's thread, and then call {@link #open} there. */
    TcpChannel(
            Connection connection,
            Secret secret,
            boolean atMirror,
            String remote,
            Executor linkThread,
            Executor volumeThread) {
        this.linkThread = linkThread;
        this.volumeThread = volumeThread;
        this.remote = remote;
        socket = new Socket(connection, secret, atMirror);
    }

    void open() {
        socket.connection.receive(Seals.MAX_FRAME_BYTES, socket);
        socket.connection.send(Unpooled.wrappedBuffer(socket.nonce));
    }

    @Override
    public void receive(Receiver newReceiver) {
        receiver = newReceiver;
    }

    @Override
    public void send(byte[] message) {
        linkThread.execute(() -> socket.send(message));
    }

    @Override
    public void close() {
        receiver = null;
        linkThread.execute(socket.connection::close);
    }

    @Override
    public String remote() {
        return remote;
    }

    @Override
    public long savedBytes() {
        return savedBytes.get();
    }

    /** The link's thread owns this half. */
    private final class Socket implements Connection.Receiver {
        final Connection connection;
        final byte[] nonce = new byte[Seals.NONCE_BYTES];
        private final Secret secret;
        private final boolean atMirror;
        private final List<byte[]> awaitingNonce = new ArrayList<>();
        private @Nullable Seals seals;

        Socket(Connection connection, Secret secret, boolean atMirror) {
            this.connection = connection;
            this.secret = secret;
            this.atMirror = atMirror;
            RANDOM.nextBytes(nonce);
        }

        void send(byte[] message) {
            if (connection.queuedBytes() > MAX_QUEUED_BYTES || awaitingNonce.size() == MAX_BEFORE_NONCE) {
                fail("the other end does not read");
            } else if (seals == null) {
                awaitingNonce.add(message);
            } else {
                byte[] frame = seals.seal(message);
                savedBytes.addAndGet(message.length - frame.length);
                connection.send(Unpooled.wrappedBuffer(frame));
            }
        }

        @Override
        public void onMessage(ByteBuf buffer) {
            byte[] frame = ByteBufUtil.getBytes(buffer);
            buffer.release();
            try {
                if (seals == null) {
                    onNonce(frame);
                } else {
                    deliver(seals.open(frame));
                }
            } catch (ProtocolException e) {
                fail(String.valueOf(e.getMessage()));
            }
        }

        private void onNonce(byte[] frame) throws ProtocolException {
            if (frame.length != Seals.NONCE_BYTES) {
                throw new ProtocolException("the first message is no nonce");
            }
            seals = new Seals(secret, atMirror, nonce, frame);
            List<byte[]> early = List.copyOf(awaitingNonce);
            awaitingNonce.clear();
            early.forEach(this::send);
        }

        private void deliver(byte[] message) throws ProtocolException {
            int cost = Math.max(MIN_COST_BYTES, message.length);
            if (undeliveredBytes.addAndGet(cost) > MAX_QUEUED_BYTES) {
                throw new ProtocolException("the other end sends more than it may");
            }
            volumeThread.execute(() -> {
                undeliveredBytes.addAndGet(-cost);
                if (receiver != null) {
                    receiver.onMessage(message);
                }
            });
        }

        private void fail(String reason) {
            connection.abort();
            onClose(reason);
        }

        @Override
        public void onClose(String reason) {
            volumeThread.execute(() -> {
                Receiver last = receiver;
                receiver = null;
                if (last != null) {
                    last.onClose(reason);
                }
            });
        }
    }
}
