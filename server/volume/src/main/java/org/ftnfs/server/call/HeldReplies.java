package org.ftnfs.server.call;

import io.netty.buffer.ByteBuf;
import java.util.PriorityQueue;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.replication.Replica;

/** Every reply leaves through here, and only once all that it saw or made is committed. */
final class HeldReplies {
    private record Reply(long sequence, long serial, Call call, Encodable result) implements Comparable<Reply> {
        @Override
        public int compareTo(Reply other) {
            return sequence != other.sequence
                    ? Long.compare(sequence, other.sequence)
                    : Long.compare(serial, other.serial);
        }
    }

    private final Replica replica;
    private final PriorityQueue<Reply> held = new PriorityQueue<>();
    private long nextSerial;

    HeldReplies(Replica replica) {
        this.replica = replica;
    }

    void sendAfter(long sequence, Call call, Encodable result) {
        if (sequence <= replica.committedSequence()) {
            call.reply(result);
        } else {
            replica.expectCommit(sequence);
            held.add(new Reply(sequence, nextSerial++, call, result));
        }
    }

    void sendCommitted(Slice slice) {
        long committed = held.isEmpty() ? Replica.NOT_ENTITLED : replica.committedSequence();
        while (!held.isEmpty() && held.element().sequence() <= committed && !slice.isOver()) {
            Reply reply = held.remove();
            slice.spendOn(() -> reply.call().reply(reply.result()));
        }
    }

    void dropAll() {
        while (!held.isEmpty()) {
            drop(held.remove());
        }
    }

    void dropClosed() {
        held.stream().filter(reply -> reply.call().client.closed).forEach(HeldReplies::drop);
        held.removeIf(reply -> reply.call().client.closed);
    }

    private static void drop(Reply reply) {
        ByteBuf bulk = reply.result().bulk();
        if (bulk != null) {
            bulk.release();
        }
        reply.call().drop();
    }
}
