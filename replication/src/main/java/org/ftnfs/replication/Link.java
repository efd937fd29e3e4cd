package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import java.util.Optional;
import org.apiguardian.api.API;

/**
 * Carries ordered, checked messages to and from the peer. The link keeps trying to have one session, and never has two.
 * All calls and callbacks are on the volume's thread, and no callback runs inside a call.
 */
public interface Link {
    int MAX_MESSAGE_BYTES = 4 << 20;

    void start(Listener listener);

    /** Returns the release of the peer of the open session, or else of the last session. */
    @API(status = API.Status.INTERNAL)
    default Optional<Release> peerRelease() {
        return Optional.empty();
    }

    /** Returns why a node was refused because either end lacks a feature. The next session that opens clears it. */
    @API(status = API.Status.INTERNAL)
    default Optional<String> featureConflict() {
        return Optional.empty();
    }

    /** Tells whether the other machine refuses connections on every path, as it does when the process has died. */
    @API(status = API.Status.INTERNAL)
    default boolean isRefused() {
        return false;
    }

    interface Listener {
        /** The previous session's {@link #onClose} has run, unless the listener closed it. */
        void onOpen(Session session);

        /** The listener owns the message and releases it. */
        void onMessage(ByteBuf message);

        void onClose(String reason);
    }

    /** A session delivers a prefix of what was sent, in order. */
    interface Session {
        Member peer();

        /** Takes ownership of the message. The caller bounds what is in flight. */
        void send(ByteBuf message);

        /** Starts to send the queued messages now. Otherwise they go out together when the thread has done its work. */
        @API(status = API.Status.INTERNAL)
        default void push() {}

        /** Tells, during {@link Listener#onMessage}, whether another message has arrived and will follow at once. */
        @API(status = API.Status.INTERNAL)
        default boolean hasNextMessage() {
            return false;
        }

        /** Hands queued messages to the kernel and ends the session. No callback for it follows. */
        void close();
    }
}
