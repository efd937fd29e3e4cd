package org.ftnfs.server.call;

import io.netty.buffer.ByteBuf;
import java.util.PriorityQueue;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.replication.Leadership;

/** Every reply leaves through here, and only once the transaction that it waits for is committed. */
final class HeldReplies {
    private record Reply(long sequence, long serial, Call call, Encodable result) implements Comparable<Reply> {
        @Override
        public int compareTo(Reply other) {
            return sequence != other.sequence
                    ? Long.compare(sequence, other.sequence)
                    : Long.compare(serial, other.serial);
        }
    }

    private final PriorityQueue<Reply> held = new PriorityQueue<>();
    private long nextSerial;

    void sendAfter(Leadership leadership, long sequence, Call call, Encodable result) {
        if (sequence <= leadership.committedSequence()) {
            call.reply(result);
        } else {
            leadership.expectCommit(sequence);
            held.add(new Reply(sequence, nextSerial++, call, result));
        }
    }

    void sendCommitted(Leadership leadership, TimeSlice slice) {
        long committed = held.isEmpty() ? Leadership.NOT_ENTITLED : leadership.committedSequence();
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

    void dropAbandoned() {
        held.stream().filter(reply -> reply.call().isAbandoned()).forEach(HeldReplies::drop);
        held.removeIf(reply -> reply.call().isAbandoned());
    }

    private static void drop(Reply reply) {
        ByteBuf bulk = reply.result().bulk();
        if (bulk != null) {
            bulk.release();
        }
        reply.call().drop();
    }
}
