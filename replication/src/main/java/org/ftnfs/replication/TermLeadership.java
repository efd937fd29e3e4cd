package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Passes a term's requests on to the {@link Primary} of the moment. Between two epochs of a term there is none. */
final class TermLeadership implements Leadership {
    private final RoleMachine machine;
    private final ReplicatedState state;

    TermLeadership(RoleMachine machine, ReplicatedState state) {
        this.machine = machine;
        this.state = state;
    }

    @Override
    public boolean acceptsChanges() {
        Primary primary = primary();
        return primary != null && primary.acceptsChanges();
    }

    @Override
    public long submit(ByteBuf effects, Journaling journaling) {
        Primary primary = primary();
        if (primary == null || effects.readerIndex() != Message.TRANSACTION_HEADER_BYTES) {
            throw new IllegalStateException("this node cannot take the transaction");
        }
        long sequence = primary.submit(effects, journaling);
        effects.release();
        return sequence;
    }

    @Override
    public void expectCommit(long sequence) {
        Primary primary = primary();
        if (primary != null && primary.isJournaling()) {
            state.expectDurable(sequence);
        }
    }

    @Override
    public long committedSequence() {
        Primary primary = primary();
        return primary == null ? NOT_ENTITLED : primary.committedSequence();
    }

    @Override
    public boolean isAlone() {
        Primary primary = primary();
        return primary != null && primary.isAlone();
    }

    @Override
    public ReplicatedState.Space space() {
        Primary primary = primary();
        return primary == null ? state.space() : primary.space();
    }

    @Override
    public boolean isHandingOver() {
        Primary primary = primary();
        return primary != null && primary.isHandingOver();
    }

    @Override
    public boolean ask(byte[] question, Consumer<byte @Nullable []> onAnswer) {
        Primary primary = primary();
        boolean inStep = primary != null && primary.isInStep() && machine.peer.member() != null;
        if (inStep) {
            machine.questions.ask(question, onAnswer);
        }
        return inStep;
    }

    private @Nullable Primary primary() {
        return equals(machine.leadership()) && machine.role() instanceof Primary primary ? primary : null;
    }
}
