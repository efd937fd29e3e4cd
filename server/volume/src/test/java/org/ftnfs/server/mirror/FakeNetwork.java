package org.ftnfs.server.mirror;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.UnaryOperator;

/** Carries messages between sites in memory, when it is told to. */
final class FakeNetwork {
    /** A connection stalls at the piece that would exceed this number. */
    long piecesAllowed = Long.MAX_VALUE;

    long piecesDelivered;
    long bytesDelivered;
    UnaryOperator<byte[]> filter = UnaryOperator.identity();

    private final List<End> ends = new ArrayList<>();

    final class End implements MirrorChannel {
        private final BooleanSupplier isAlive;
        private final ArrayDeque<byte[]> inbox = new ArrayDeque<>();
        private End other;
        private Receiver receiver;
        private boolean closed;

        private End(BooleanSupplier isAlive) {
            this.isAlive = isAlive;
            ends.add(this);
        }

        End other() {
            return other;
        }

        @Override
        public void receive(Receiver newReceiver) {
            receiver = newReceiver;
        }

        @Override
        public void send(byte[] message) {
            if (!closed) {
                other.inbox.add(message);
            }
        }

        @Override
        public void close() {
            closed = true;
        }

        @Override
        public String remote() {
            return "elsewhere";
        }

        @Override
        public long savedBytes() {
            return 0;
        }

        private void deliver() {
            closed |= !isAlive.getAsBoolean();
            while (!closed && !inbox.isEmpty()) {
                boolean isPiece = Message.decode(inbox.element()) instanceof Message.Data;
                if (isPiece && piecesDelivered >= piecesAllowed) {
                    break;
                }
                piecesDelivered += isPiece ? 1 : 0;
                bytesDelivered += inbox.element().length;
                receiver.onMessage(filter.apply(inbox.remove()));
            }
            if (!closed && other.closed) {
                closed = true;
                receiver.onClose("closed by the other end");
            }
        }
    }

    /** An end whose process is no longer alive hears nothing more. */
    End connect(BooleanSupplier dialerIsAlive, BooleanSupplier listenerIsAlive) {
        End dialer = new End(dialerIsAlive);
        dialer.other = new End(listenerIsAlive);
        dialer.other.other = dialer;
        return dialer;
    }

    void deliver() {
        List.copyOf(ends).forEach(End::deliver);
        ends.removeIf(end -> end.closed);
    }

    /** Loses what is on its way, and ends every connection. */
    void breakConnections() {
        for (End end : ends) {
            end.inbox.clear();
            if (!end.closed && end.isAlive.getAsBoolean()) {
                end.closed = true;
                end.receiver.onClose("reset");
            }
            end.closed = true;
        }
    }

    void stallAfterPieces(long more) {
        piecesAllowed = piecesDelivered + more;
    }

    boolean isStalled() {
        return piecesDelivered >= piecesAllowed;
    }

    void flow() {
        piecesAllowed = Long.MAX_VALUE;
    }
}
