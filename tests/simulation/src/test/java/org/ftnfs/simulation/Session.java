package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.ftnfs.protocol.nfs4.ChannelLimits;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.SessionId;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.SessionResult;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * A client of NFSv4.2 with one call at a time. Any failure of SEQUENCE fails the run, unless a primary has announced
 * that changes may be lost. The client then starts anew, and never learns what became of its unfinished call.
 */
final class Session {
    static final String LOSS = "all its clients must start anew";
    static final String SURVIVED = "a v4 client's id survived faults beyond the promise";
    static final String ASKED_AGAIN = "a v4 call was sent anew after ";

    private static final ChannelLimits LIMITS = new ChannelLimits(0, 1 << 17, 1 << 17, 4_096, 16, 3);
    private static final long PAUSE = 50 * World.MILLIS;

    /** Reclaims the client's state under its new id, and then runs its argument. */
    Consumer<Runnable> reclaimer = Runnable::run;

    Runnable onGivenUp = () -> {};

    private final World world;
    private final SimulatedMount mount;
    private final Bytes name;
    private int[] sequences;
    private long verifier;
    private SessionId id;
    private boolean isReady;
    private long lossesBeforeSession;

    /** This counts the fresh starts, so that the pause of a call that was given up leads to nothing. */
    private int starts;

    Session(World world, SimulatedMount mount, String name) {
        this.world = world;
        this.mount = mount;
        this.name = Bytes.of(name);
        watch();
    }

    boolean isReady() {
        return isReady && !isLost();
    }

    /** Gets a client id and a session, and gives up any unfinished call. */
    void start() {
        mount.giveUp();
        starts++;
        id = null;
        isReady = false;
        onGivenUp.run();
        exchangeId();
    }

    /** Sends the operations behind a SEQUENCE, and anew for as long as the server asks for patience. */
    void call(List<Op> ops, Consumer<CompoundReply> onReply) {
        int slot = world.random.nextInt(sequences.length);
        boolean isSmall = CompoundCall.of(2, ops).expectedReplyBytes() == 0;
        List<Op> all = new ArrayList<>(ops);
        all.add(0, new SessionOp.Sequence(id, ++sequences[slot], slot, slot, isSmall && world.chance(0.5)));
        send(all, reply -> {
            if (reply.status() == Status4.BADSESSION && isLost()) {
                start();
                return;
            }
            assertThat(reply.replies().get(0).status())
                    .as("%s of %s", all.get(0), name)
                    .isEqualTo(Status4.OK);
            switch (reply.status()) {
                case RETRY_UNCACHED_REP, DELAY, GRACE -> {
                    world.count(ASKED_AGAIN + reply.status());
                    later(() -> call(ops, onReply));
                }
                default -> onReply.accept(reply);
            }
        });
    }

    private boolean isLost() {
        return id != null && world.countOf(LOSS) != lossesBeforeSession;
    }

    /** This stands for the renewal of the lease, by which an idle client learns of a loss. */
    private void watch() {
        if (isLost()) {
            start();
        }
        world.after(10 * PAUSE, this::watch);
    }

    private void exchangeId() {
        send(List.of(new SessionOp.ExchangeId(verifier, name, 0, SessionOp.Protection.NONE, Bytes.EMPTY)), reply -> {
            var client = reply.last(SessionResult.ExchangeId.class);
            if ((client.flags() & SessionOp.ExchangeId.CONFIRMED_R) == 0) {
                createSession(client);
            } else {
                // The outcome of the call that was given up is unknown, so the client restarts, which ends its state.
                world.count(SURVIVED);
                verifier++;
                exchangeId();
            }
        });
    }

    private void createSession(SessionResult.ExchangeId client) {
        Op create = new SessionOp.CreateSession(client.clientId(), client.sequence(), 0, LIMITS, LIMITS, 0, List.of());
        lossesBeforeSession = world.countOf(LOSS);
        send(List.of(create), reply -> {
            // A late copy of EXCHANGE_ID replaces an id that is not confirmed yet.
            if (reply.status() == Status4.STALE_CLIENTID) {
                exchangeId();
                return;
            }
            id = reply.last(SessionResult.CreateSession.class).session();
            sequences = new int[LIMITS.maxRequests()];
            reclaimer.accept(() -> call(List.of(new SessionOp.ReclaimComplete(false)), done -> {
                assertThat(done.status()).isEqualTo(Status4.OK);
                isReady = true;
            }));
        });
    }

    private void send(List<Op> ops, Consumer<CompoundReply> onReply) {
        mount.callRaw(CompoundCall.of(2, ops), bytes -> {
            CompoundReply reply = CompoundReply.decode(bytes);
            world.note(
                    name, reply.status() + " for " + ops.stream().map(Op::code).toList());
            onReply.accept(reply);
        });
    }

    private void later(Runnable action) {
        int start = starts;
        world.after(PAUSE, () -> {
            if (start == starts) {
                action.run();
            }
        });
    }
}
