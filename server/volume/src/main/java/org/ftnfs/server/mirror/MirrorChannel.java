package org.ftnfs.server.mirror;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.backup.Piece;

/**
 * One authenticated connection between a mirror and its source, which delivers whole messages in order or breaks. Calls
 * and callbacks are on the volume's thread, and no callback runs inside a call.
 */
@API(status = API.Status.INTERNAL)
public interface MirrorChannel {
    /** A message is a type, and at most a piece of the stream. */
    int MAX_MESSAGE_BYTES = 1 + Piece.MAX_BYTES;

    interface Receiver {
        void onMessage(byte[] message);

        /** Neither method is called after this one, or after {@link MirrorChannel#close}. */
        void onClose(String reason);
    }

    /** Call this before the callback that gave the channel returns. */
    void receive(Receiver receiver);

    void send(byte[] message);

    /** Sends what is queued, as far as the other end takes it soon, and ends the connection. */
    void close();

    /** Names the other end for an operator. */
    String remote();

    /** Tells how many of the bytes sent so far compression has kept off the network. */
    long savedBytes();
}
