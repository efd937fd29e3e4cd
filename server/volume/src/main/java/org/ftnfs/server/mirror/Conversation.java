package org.ftnfs.server.mirror;

import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/** Turns a channel's bytes into messages, and ends a connection whose other end has fallen silent. */
final class Conversation implements MirrorChannel.Receiver {
    /** The end of a connection that a power cut has broken is never announced. */
    static final long SILENCE_SECONDS = 30;

    private static final long PING_NANOS = TimeUnit.SECONDS.toNanos(5);

    interface Listener {
        void onMessage(Message message);

        /** This is not called after {@link Conversation#close}. */
        void onEnd(String reason);
    }

    private final MirrorChannel channel;
    private final LongSupplier nanoClock;
    private final Listener listener;
    private long lastSentNanos;
    private long lastHeardNanos;
    private long sentBytes;
    private boolean open = true;

    Conversation(MirrorChannel channel, LongSupplier nanoClock, Listener listener) {
        this.channel = channel;
        this.nanoClock = nanoClock;
        this.listener = listener;
        lastSentNanos = nanoClock.getAsLong();
        lastHeardNanos = lastSentNanos;
    }

    void start() {
        channel.receive(this);
    }

    boolean isOpen() {
        return open;
    }

    String remote() {
        return channel.remote();
    }

    /** Tells how many bytes have gone over the network, or will if they cannot be compressed. */
    long networkBytes() {
        return sentBytes - channel.savedBytes();
    }

    void send(Message message) {
        if (open) {
            byte[] bytes = message.encode();
            sentBytes += bytes.length;
            lastSentNanos = nanoClock.getAsLong();
            channel.send(bytes);
        }
    }

    void tick() {
        long now = nanoClock.getAsLong();
        if (now - lastHeardNanos > TimeUnit.SECONDS.toNanos(SILENCE_SECONDS)) {
            breakOff("nothing has come for " + SILENCE_SECONDS + " s");
        } else if (now - lastSentNanos > PING_NANOS) {
            send(new Message.Ping());
        }
    }

    void close() {
        if (open) {
            open = false;
            channel.close();
        }
    }

    /** Closes the connection, and tells the listener as if the other end had. */
    void breakOff(String reason) {
        if (open) {
            close();
            listener.onEnd(reason);
        }
    }

    @Override
    public void onMessage(byte[] bytes) {
        lastHeardNanos = nanoClock.getAsLong();
        Message message = Message.decode(bytes);
        if (message == null) {
            breakOff("a message is malformed");
        } else if (open && !(message instanceof Message.Ping)) {
            listener.onMessage(message);
        }
    }

    @Override
    public void onClose(String reason) {
        if (open) {
            open = false;
            listener.onEnd(reason);
        }
    }
}
