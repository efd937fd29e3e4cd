package org.ftnfs.server.pair;

import io.netty.channel.EventLoop;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Mark;
import org.ftnfs.replication.MovableArbiter;
import org.ftnfs.replication.Proposal;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.etcd.EtcdArbiter;
import org.ftnfs.replication.net.Callbacks;
import org.ftnfs.replication.witness.WitnessArbiter;
import org.jspecify.annotations.Nullable;

/**
 * Sets up the client of a witness or of etcd on a thread of its own, because that may look a name up and read
 * certificates. Requests wait for it, and each role has only one open at a time. The loop makes all calls.
 */
final class ArbiterClient implements MovableArbiter.Client {
    interface Starter {
        Arbiter start() throws IOException;
    }

    private final EventLoop loop;
    private final List<Runnable> waiting = new ArrayList<>();
    private @Nullable Arbiter arbiter;
    private @Nullable Unknown failure;
    private boolean closed;

    ArbiterClient(EventLoop loop, Starter starter) {
        this.loop = loop;
        Thread thread = new Thread(() -> setUp(starter), "arbiter-setup");
        thread.setDaemon(true);
        thread.start();
    }

    @Override
    public void read(Consumer<Answer> onAnswer) {
        ask(ready -> ready.read(onAnswer), onAnswer);
    }

    @Override
    public void check(@Nullable Mark mark, Consumer<Answer> onAnswer) {
        ask(ready -> ready.check(mark, onAnswer), onAnswer);
    }

    @Override
    public void leave(Mark mark) {
        ask(ready -> ready.leave(mark), unused -> {});
    }

    @Override
    public void propose(Proposal proposal, Consumer<Answer> onAnswer) {
        ask(ready -> ready.propose(proposal, onAnswer), onAnswer);
    }

    @Override
    public void compareAndSet(long expectedEpoch, Roles next, Consumer<Answer> onAnswer) {
        propose(Proposal.unmarked(expectedEpoch, next), onAnswer);
    }

    @Override
    public void close() {
        closed = true;
        waiting.clear();
        if (arbiter instanceof WitnessArbiter witness) {
            witness.close();
        } else if (arbiter instanceof EtcdArbiter etcd) {
            etcd.close();
        }
    }

    private void setUp(Starter starter) {
        try {
            Arbiter started = starter.start();
            onLoop(() -> onSetUp(started, null));
        } catch (IOException | IllegalArgumentException | RejectedExecutionException e) {
            onLoop(() -> onSetUp(null, new Unknown(String.valueOf(e.getMessage()))));
        }
    }

    private void onSetUp(@Nullable Arbiter started, @Nullable Unknown reason) {
        arbiter = started;
        failure = reason;
        if (closed) {
            close();
        }
        waiting.forEach(Runnable::run);
        waiting.clear();
    }

    private void ask(Consumer<Arbiter> request, Consumer<Answer> onAnswer) {
        Unknown reason = failure;
        if (closed) {
            return;
        }
        if (arbiter != null) {
            request.accept(arbiter);
        } else if (reason != null) {
            onLoop(() -> onAnswer.accept(reason));
        } else {
            waiting.add(() -> ask(request, onAnswer));
        }
    }

    private void onLoop(Runnable task) {
        try {
            loop.execute(() -> Callbacks.run(task));
        } catch (RejectedExecutionException e) {
            if (!loop.isShuttingDown()) {
                throw e;
            }
        }
    }
}
