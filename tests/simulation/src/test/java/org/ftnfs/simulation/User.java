package org.ftnfs.simulation;

import java.util.function.Consumer;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.Stability;

/** Does one operation at a time, and has each answer checked. */
final class User {
    final HardMount mount;

    private final Observer observer;
    private final World world;
    private final String name;
    private boolean busy;

    User(Observer observer, Cluster cluster, int number) {
        this.observer = observer;
        world = cluster.world;
        name = "user " + number;
        mount = new HardMount(cluster, number);
    }

    boolean isBusy() {
        return busy;
    }

    void giveUp() {
        mount.giveUp();
        busy = false;
    }

    void perform(Operation op, Consumer<Answer> onAnswer) {
        busy = true;
        world.note(name, op);
        observer.history.onCall(op);
        send(op, false, result -> {
            Answer answer = observer.translator.answerOf(op, result);
            world.note(name, "#" + op.id() + " " + answer);
            world.count("operation");
            boolean partial = result instanceof NfsResult.Listing listing && !listing.eof();
            if (partial || observer.excuses(op, result.status())) {
                observer.history.onRefusal(op);
            } else {
                observer.history.onAnswer(op, answer);
                world.count(op.kind() + " got " + answer.status());
            }
            busy = false;
            onAnswer.accept(answer);
        });
    }

    /** A write that may already be on the disk cannot be taken as refused, so it is sent until it succeeds. */
    private void send(Operation op, boolean mayHaveEffect, Consumer<NfsResult> onResult) {
        mount.call(observer.translator.callFor(op), result -> {
            if (result instanceof NfsResult.Write write && write.committed() == Stability.UNSTABLE) {
                commit(op, write, onResult);
            } else if (mayHaveEffect && result.status() == NfsStatus.NOSPC) {
                send(op, true, onResult);
            } else {
                onResult.accept(result);
            }
        });
    }

    private void commit(Operation op, NfsResult.Write write, Consumer<NfsResult> onResult) {
        mount.call(new NfsCall.Commit(observer.translator.handleOf(op.object()), 0, 0), result -> {
            if (((NfsResult.Commit) result).verifier() == write.verifier()) {
                onResult.accept(write);
            } else {
                world.count("verifier changed");
                send(op, true, onResult);
            }
        });
    }
}
