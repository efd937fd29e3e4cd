package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.util.NetUtil;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.nfs4.ChannelLimits;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.SessionId;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.SessionResult;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.xdr.Bytes;
import org.junit.jupiter.api.Test;

/** What becomes of the state of NFSv4 when both nodes lose their memory, and when they do not. */
class SessionRulesTest {
    private static final Owner OWNER = new Owner(0, Bytes.of("owner"));
    private static final ChannelLimits LIMITS = new ChannelLimits(0, 1 << 16, 1 << 16, 4_096, 16, 1);

    private final Scenario s = new Scenario(Settings.PLAIN);
    private final int file = s.create("f");
    private final Op put = Compounds.put(s.clients.codec.handleOf(file));
    private final Host ann = new Host("ann");
    private final Host bob = new Host("bob");

    @Test
    void aTakeoverAndARestartOfTheSurvivorKeepEveryLockWithoutGrace() {
        assertThat(ann.lock(false)).isEqualTo(Status4.OK);

        s.primary.cutPower();
        assertThat(bob.lock(false)).isEqualTo(Status4.DENIED);
        s.backup.cutPower();
        s.backup.start();

        assertThat(bob.lock(false)).isEqualTo(Status4.DENIED);
        assertThat(ann.status()).isEqualTo(Status4.OK);
        assertThat(s.lastLine("may have been lost")).isEmpty();
    }

    @Test
    void aNodeThatWasFilledFromNothingHasAllState() {
        ann.lock(false);

        s.backup.cutPower();
        s.backup.replaceDisk();
        s.backup.start();
        s.awaitHealthy();
        s.primary.cutPower();

        assertThat(bob.lock(false)).isEqualTo(Status4.DENIED);
    }

    @Test
    void afterALossOnlyReclaimsAreGrantedUntilTheLastClientHasFinished() {
        ann.lock(false);
        cutBoth();

        assertThat(ann.status()).isEqualTo(Status4.BADSESSION);
        assertThat(bob.connect().lock(false)).isEqualTo(Status4.GRACE);
        bob.complete();
        assertThat(bob.lock(false)).isEqualTo(Status4.GRACE);
        assertThat(bob.lock(true)).isEqualTo(Status4.NO_GRACE);
        assertThat(bob.status(put, new DataOp.Read(Stateid.ANONYMOUS, 0, 1))).isEqualTo(Status4.GRACE);
        assertThat(bob.status(new HandleOp.PutRootFh(), new NameOp.Remove(Bytes.of("f"))))
                .isEqualTo(Status4.GRACE);
        assertThat(new Host("cat", false).lock(true)).isEqualTo(Status4.NO_GRACE);
        s.awaitHealthy();
        s.cluster.primary().kill();
        assertThat(ann.connect().lock(true)).isEqualTo(Status4.OK);
        ann.complete();

        s.world.run(100 * World.MILLIS);
        assertThat(bob.lock(false)).isEqualTo(Status4.DENIED);
    }

    @Test
    void oneGracePeriodServesNlmAndNfs4() {
        LockClient cat = new LockClient(s, file, "cat", 1);
        ann.lock(false);
        assertThat(cat.tryLock(true, 1, 1)).isEqualTo(NlmStatus.GRANTED);
        cutBoth();

        assertThat(ann.connect().lock(true)).isEqualTo(Status4.OK);
        ann.complete();
        bob.connect().complete();
        s.waitLong();

        assertThat(bob.lock(false)).isEqualTo(Status4.GRACE);
        assertThat(cat.reclaim(1, 1)).isEqualTo(NlmStatus.GRANTED);
        awaitEndOfGrace();
        assertThat(cat.tryLock(true, 0, 1)).isEqualTo(NlmStatus.DENIED);
    }

    @Test
    void aRestartedClientHasNothingToReclaimAndIsNotWaitedFor() {
        ann.lock(false);
        cutBoth();
        ann.verifier++;

        assertThat(ann.connect().lock(true)).isEqualTo(Status4.NO_GRACE);
        bob.connect().complete();
        s.world.run(100 * World.MILLIS);
        assertThat(bob.lock(false)).isEqualTo(Status4.OK);
    }

    @Test
    void aClientThatMissedOneGracePeriodCannotReclaimInTheNext() {
        ann.lock(false);
        cutBoth();
        bob.connect().complete();
        s.waitLong();
        awaitEndOfGrace();
        assertThat(bob.lock(false)).isEqualTo(Status4.OK);

        cutBoth();

        assertThat(ann.connect().lock(true)).isEqualTo(Status4.NO_GRACE);
        assertThat(bob.connect().lock(true)).isEqualTo(Status4.OK);
    }

    @Test
    void aClientWhoseLockWasGivenAwayCannotReclaimIt() {
        ann.lock(false);
        s.world.run(91 * World.SECONDS);
        assertThat(bob.lock(false)).isEqualTo(Status4.OK);

        cutBoth();

        assertThat(ann.connect().lock(true)).isEqualTo(Status4.NO_GRACE);
    }

    @Test
    void aSecondLossDuringGraceKeepsTheRightToReclaim() {
        ann.lock(false);
        cutBoth();
        assertThat(ann.connect().lock(true)).isEqualTo(Status4.OK);
        s.awaitHealthy();

        cutBoth();

        assertThat(ann.connect().lock(true)).isEqualTo(Status4.OK);
        assertThat(ann.connect()
                        .status(put, new StateOp.Open(1, StateOp.Open.BOTH, OWNER, null, StateOp.Claim.PREVIOUS)))
                .isEqualTo(Status4.RECLAIM_CONFLICT);
    }

    @Test
    void aRemovedFileWaitsForItsReclaimAndGoesIfNoneComes() {
        ann.lock(false);
        assertThat(ann.status(new HandleOp.PutRootFh(), new NameOp.Remove(Bytes.of("f"))))
                .isEqualTo(Status4.OK);
        // A new client's first open waits for a checkpoint.
        new Host("cat").lock(false);
        cutBoth();
        s.waitLong();

        assertThat(bob.connect().status(put)).isEqualTo(Status4.OK);
        awaitEndOfGrace();
        s.waitLong();
        assertThat(bob.status(put)).isEqualTo(Status4.STALE);
    }

    @Test
    void twoMachinesOfOneNameAreServedInTurnAndBothAreLogged() {
        ann.lock(false);
        var elsewhere = new InetSocketAddress(NetUtil.createInetAddressFromIpAddressString("127.0.0.2"), 700);
        List<byte[]> replies = new ArrayList<>();
        Connection twin = new Connection(s.primary.process, elsewhere, (xid, reply) -> replies.add(reply), () -> {});
        ann.verifier++;

        twin.send(RpcCall.of(1, Credentials.ROOT, CompoundCall.of(2, List.of(ann.exchangeId()))));
        s.await(() -> !replies.isEmpty());

        assertThat(s.lastLine("call themselves 'ann'")).contains("127.0.0.1 and 127.0.0.2");
        for (int turn = 0; turn < 20; turn++) {
            ann.verifier++;
            ann.connect().complete();
            assertThat(ann.lock(false)).isEqualTo(Status4.OK);
        }
        s.await(() -> s.primary.process.volume.nfs4().counts().clients() == 2);
    }

    private void cutBoth() {
        s.cluster.machines().forEach(Machine::cutPower);
        s.cluster.machines().forEach(Machine::start);
    }

    private void awaitEndOfGrace() {
        s.await(() -> !s.lastLine("grace period is over").isEmpty());
    }

    /** A client whose every step the test chooses. */
    private final class Host {
        private final SimulatedMount mount = s.clients.add().mount;
        private final Bytes name;
        private long verifier;
        private SessionId session;
        private int sequence;

        Host(String name) {
            this(name, true);
        }

        Host(String name, boolean completes) {
            this.name = Bytes.of(name);
            connect();
            if (completes) {
                complete();
            }
        }

        Op exchangeId() {
            return new SessionOp.ExchangeId(verifier, name, 0, SessionOp.Protection.NONE, Bytes.EMPTY);
        }

        Host connect() {
            var id = send(List.of(exchangeId())).last(SessionResult.ExchangeId.class);
            Op create = new SessionOp.CreateSession(id.clientId(), id.sequence(), 0, LIMITS, LIMITS, 0, List.of());
            session = send(List.of(create))
                    .last(SessionResult.CreateSession.class)
                    .session();
            sequence = 0;
            return this;
        }

        void complete() {
            assertThat(status(new SessionOp.ReclaimComplete(false))).isEqualTo(Status4.OK);
        }

        /** Opens the file and locks its first byte. */
        Status4 lock(boolean reclaim) {
            StateOp.Claim claim = reclaim ? StateOp.Claim.PREVIOUS : StateOp.Claim.CURRENT_FILE;
            return status(
                    put,
                    new StateOp.Open(StateOp.Open.BOTH, 0, OWNER, null, claim),
                    new StateOp.Lock(LockType.WRITE, reclaim, 0, 1, Stateid.CURRENT, OWNER));
        }

        Status4 status(Op... ops) {
            List<Op> all = new ArrayList<>(List.of(ops));
            all.add(0, new SessionOp.Sequence(session, ++sequence, 0, 0, true));
            Status4 status = send(all).status();
            return status == Status4.DELAY ? status(ops) : status;
        }

        private CompoundReply send(List<Op> ops) {
            List<ByteBuf> replies = new ArrayList<>();
            mount.callRaw(CompoundCall.of(2, ops), replies::add);
            s.await(() -> !replies.isEmpty());
            return CompoundReply.decode(replies.get(0));
        }
    }
}
