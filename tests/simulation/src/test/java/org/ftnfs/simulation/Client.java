package org.ftnfs.simulation;

import java.util.function.Consumer;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfsacl.AclCall;

/** Does one operation at a time, and has each answer checked. */
final class Client {
    final SimulatedMount mount;

    private final Clients clients;
    private final World world;
    private final String name;
    private boolean busy;
    private Operation latest;

    /** This is null for a client of NFSv3. */
    private Session session;

    /** The server answered an earlier attempt of the present write, but may or may not have kept it. */
    private boolean isInDoubt;

    Client(Clients clients, Cluster cluster, int number) {
        this.clients = clients;
        world = cluster.world;
        name = "client " + number;
        mount = new SimulatedMount(cluster, number);
    }

    /** From now on its operations use NFSv4. */
    Session useNfs4() {
        session = new Session(world, mount, name);
        session.onGivenUp = () -> {
            // No call of a session that is gone can still take effect.
            if (busy) {
                clients.history.onDoubt(latest);
            }
            busy = false;
        };
        session.start();
        return session;
    }

    boolean isBusy() {
        return busy || (session != null && !session.isReady());
    }

    void giveUp() {
        mount.giveUp();
        busy = false;
        if (session != null) {
            session.start();
        }
    }

    void perform(Operation op, Consumer<Answer> onAnswer) {
        busy = true;
        latest = op;
        world.note(name, op);
        clients.history.onCall(op);
        isInDoubt = false;
        if (op.kind() == Operation.Kind.SET_ACL || op.kind() == Operation.Kind.GET_ACL) {
            sendAboutAcl(op, answer -> finish(op, answer, false, onAnswer));
            return;
        }
        send(op, result -> {
            boolean partial = result instanceof NfsResult.Listing listing && !listing.eof();
            finish(op, clients.codec.answerOf(op, result), partial, onAnswer);
        });
    }

    private void finish(Operation op, Answer answer, boolean partial, Consumer<Answer> onAnswer) {
        world.note(name, "#" + op.id() + " " + answer);
        world.count("operation");
        if (partial || clients.excuses(op, answer.status())) {
            // The refusal of a repeated write says nothing of its first attempt.
            if (isInDoubt) {
                clients.history.onDoubt(op);
            } else {
                clients.history.onRefusal(op);
            }
        } else {
            clients.history.onAnswer(op, answer);
            world.count((session == null ? "" : "v4 ") + op.kind() + " got " + answer.status());
        }
        busy = false;
        onAnswer.accept(answer);
    }

    private void sendAboutAcl(Operation op, Consumer<Answer> onAnswer) {
        FileHandle file = clients.codec.handleOf(op.snapshot(), op.object());
        if (session == null) {
            AclCall call = AclCodec.callFor(op, file);
            mount.callRaw(call, reply -> onAnswer.accept(AclCodec.answerOf(call, reply)));
        } else {
            session.call(AclCodec.opsFor(op, file), reply -> onAnswer.accept(AclCodec.answerOf(op, reply)));
        }
    }

    /** A write that may already be on the disk cannot be taken as refused, so it is sent until there is space. */
    private void send(Operation op, Consumer<NfsResult> onResult) {
        call(clients.codec.callFor(op), result -> {
            if (result instanceof NfsResult.Write write && write.committed() == Stability.UNSTABLE) {
                commit(op, write, onResult);
            } else if (isInDoubt && result.status() == NfsStatus.NOSPC) {
                send(op, onResult);
            } else {
                onResult.accept(result);
            }
        });
    }

    private void call(NfsCall call, Consumer<NfsResult> onResult) {
        if (session == null) {
            mount.call(call, onResult);
        } else {
            session.call(Compounds.opsFor(call), reply -> onResult.accept(Compounds.resultOf(call, reply)));
        }
    }

    private void commit(Operation op, NfsResult.Write write, Consumer<NfsResult> onResult) {
        call(new NfsCall.Commit(clients.codec.handleOf(op.object()), 0, 0), result -> {
            if (((NfsResult.Commit) result).verifier() == write.verifier()) {
                onResult.accept(write);
            } else {
                world.count("verifier changed");
                isInDoubt = true;
                send(op, onResult);
            }
        });
    }
}
