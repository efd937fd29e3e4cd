package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * What a server may do with replication during one term, which lasts from when its node begins to lead until it steps
 * down. A term outlasts the changes of epoch in which the node stays primary. After it this object commits nothing and
 * takes nothing, even if the node leads again, so work that is left over from the term can do no harm.
 */
@API(status = API.Status.INTERNAL)
public interface Leadership {
    /** This is what {@link #committedSequence} returns while no reply at all may leave. */
    long NOT_ENTITLED = Replica.NOT_ENTITLED;

    /** How a transaction reaches this node's disk. */
    enum Journaling {
        /** It is journaled whenever the commit rule needs this disk. */
        AS_NEEDED,
        /** A lone node leaves it to the next checkpoint, so that its data is written only once. */
        LEFT_TO_CHECKPOINT
    }

    /** Returns an empty buffer for {@link #submit}. */
    static ByteBuf newTransaction(int bytes) {
        return Replica.newTransaction(bytes);
    }

    /** Tells whether there is room for another transaction. */
    boolean acceptsChanges();

    /** Applies and replicates a transaction, releases its buffer, and returns its sequence number. */
    long submit(ByteBuf effects, Journaling journaling);

    /** Says that a reply waits for this transaction. One that was left to a checkpoint would otherwise take long. */
    void expectCommit(long sequence);

    /**
     * Returns the last transaction that a reply may depend on, or {@link #NOT_ENTITLED}. The answer rests on a lease,
     * so it holds only at this moment and must not be kept.
     */
    long committedSequence();

    /** Tells whether no other node could take over with this one's write verifier. */
    boolean isAlone();

    /** Returns the space on the fuller of the disks that must hold a change. */
    ReplicatedState.Space space();

    /** Tells whether the node is likely to hand its role over in a moment. */
    boolean isHandingOver();

    /**
     * Sends a question to the backup's {@link ReplicatedState#answer}, which sees it after all transactions so far. The
     * answer comes later, and is null if the link breaks first. The caller bounds the questions in flight.
     *
     * @return false if no backup is in step, in which case no answer comes
     */
    boolean ask(byte[] question, Consumer<byte @Nullable []> onAnswer);
}
