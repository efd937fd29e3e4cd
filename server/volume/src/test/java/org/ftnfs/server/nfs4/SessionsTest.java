package org.ftnfs.server.nfs4;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.protocol.nfs4.StateOp.Open.BOTH;
import static org.ftnfs.server.nfs4.Client4.ROOT;
import static org.ftnfs.server.nfs4.Client4.mkdir;
import static org.ftnfs.server.nfs4.Client4.opening;
import static org.ftnfs.server.nfs4.Client4.write;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.nfs4.ChannelLimits;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.SessionId;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.SessionResult;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.server.nfs4.Client4.Opened;
import org.junit.jupiter.api.Test;

/** The rules of COMPOUND, sessions and slots (RFC 8881, sections 2.10 and 18.46). */
class SessionsTest {
    private static final Op GETFH = new HandleOp.GetFh();

    private final MemoryServer server = new MemoryServer();
    private final Client4 client = Client4.mount(server, "one");

    SessionsTest() throws IOException {}

    @Test
    void aFailedSequenceLeavesItsSlotUntouched() {
        Op[] tooMany = Collections.nCopies(16, ROOT).toArray(Op[]::new);
        CompoundCall last = client.next(ROOT, mkdir("d"));
        CompoundReply reply = client.send(last);

        assertThat(client.status(tooMany)).isEqualTo(Status4.TOO_MANY_OPS);

        assertThat(client.send(last)).isEqualTo(reply);
        client.ok(ROOT);
    }

    @Test
    void aSequenceMustNameASessionASlotAndTheNextId() {
        var highSlot = new SessionOp.Sequence(client.session, 1, 1, 64, false);
        var otherClient = new SessionOp.Sequence(new SessionId(1, client.session.low()), 1, 1, 1, false);

        assertThat(client.send(client.on(64, 1, false)).status()).isEqualTo(Status4.BADSLOT);
        assertThat(client.send(client.on(-1, 1, false)).status()).isEqualTo(Status4.BADSLOT);
        assertThat(client.alone(highSlot).status()).isEqualTo(Status4.BAD_HIGH_SLOT);
        assertThat(client.alone(otherClient).status()).isEqualTo(Status4.BADSESSION);
        for (int sequence : List.of(0, 2, -1)) {
            assertThat(client.send(client.on(1, sequence, false)).status()).isEqualTo(Status4.SEQ_MISORDERED);
        }
        assertThat(client.send(client.on(0, client.sequence + 2, false)).status())
                .isEqualTo(Status4.SEQ_MISORDERED);
        assertThat(client.send(client.on(63, 1, false)).status()).isEqualTo(Status4.OK);
    }

    @Test
    void anotherCallOrUserWithAUsedIdIsAFalseRetry() {
        client.send(client.on(1, 1, true, ROOT, mkdir("d")));

        assertThat(client.send(client.on(1, 1, true, ROOT, mkdir("e"))).status())
                .isEqualTo(Status4.SEQ_FALSE_RETRY);
        client.user = Credentials.sys(7, 7);
        assertThat(client.send(client.on(1, 1, true, ROOT, mkdir("d"))).status())
                .isEqualTo(Status4.SEQ_FALSE_RETRY);
    }

    @Test
    void aRetryWhoseReplyWasNotKeptFailsAtItsSecondOperation() {
        CompoundCall call = client.next(ROOT, GETFH);
        client.send(call);

        assertThat(client.send(call).replies())
                .extracting(OpReply::status)
                .containsExactly(Status4.OK, Status4.RETRY_UNCACHED_REP);
    }

    @Test
    void aFailureIsKeptWithTheResultsAndEffectsBeforeIt() {
        CompoundCall changes = client.on(1, 1, true, ROOT, mkdir("d"), ROOT, mkdir("d"));
        CompoundCall onlyFails = client.on(2, 1, true, ROOT, new HandleOp.Lookup(Bytes.of("e")));
        CompoundReply changed = client.send(changes);
        CompoundReply failed = client.send(onlyFails);
        client.ok(ROOT, new HandleOp.SaveFh(), new NameOp.Rename(Bytes.of("d"), Bytes.of("e")));

        assertThat(changed.replies()).hasSize(5);
        assertThat(changed.status()).isEqualTo(Status4.EXIST);
        assertThat(failed.status()).isEqualTo(Status4.NOENT);
        assertThat(client.send(changes)).isEqualTo(changed);
        assertThat(client.send(onlyFails)).isEqualTo(failed);
    }

    @Test
    void aChangeWithAReplyTooLargeToKeepHappensOnce() {
        Opened file = client.open("f");
        client.ok(file.put(), write(file.stateid(), "x".repeat(20_000)));
        Op read = new DataOp.Read(file.stateid(), 0, 20_000);
        CompoundCall call = client.next(ROOT, mkdir("d"), file.put(), read);

        assertThat(client.send(call).last(DataResult.Read.class).data().readableBytes())
                .isEqualTo(20_000);
        assertThat(client.send(call).status()).isEqualTo(Status4.RETRY_UNCACHED_REP);
    }

    @Test
    void anOperationWhoseReplyDoesNotFitHasNoEffect() {
        client.newSession(new ChannelLimits(0, 400, 116, 100, 8, 4));
        assertThat(client.send(client.on(1, 1, true, ROOT, mkdir("d"))).status())
                .isEqualTo(Status4.REP_TOO_BIG);
        assertThat(client.status(ROOT, mkdir("d"))).isEqualTo(Status4.REP_TOO_BIG);
        assertThat(client.status(ROOT, mkdir("d".repeat(255)), ROOT, mkdir("e".repeat(255))))
                .isEqualTo(Status4.REQ_TOO_BIG);
        client.newSession(new ChannelLimits(0, 400, 400, 110, 8, 4));
        assertThat(client.send(client.on(1, 1, true, ROOT, mkdir("d"))).status())
                .isEqualTo(Status4.REP_TOO_BIG_TO_CACHE);

        client.ok(ROOT, mkdir("d"));
    }

    @Test
    void onlyOperationsOnSessionsAndClientsComeWithoutASequenceAndThenAlone() {
        Op sequence = new SessionOp.Sequence(client.session, 1, 1, 1, false);
        Op bind = new SessionOp.BindConnToSession(client.session, SessionOp.BindConnToSession.FORE, false);

        assertThat(client.alone(ROOT).status()).isEqualTo(Status4.OP_NOT_IN_SESSION);
        assertThat(client.alone(new SessionOp.ReclaimComplete(false)).status()).isEqualTo(Status4.OP_NOT_IN_SESSION);
        assertThat(client.alone(client.exchangeId(0), ROOT).status()).isEqualTo(Status4.NOT_ONLY_OP);
        assertThat(client.status(bind)).isEqualTo(Status4.NOT_ONLY_OP);
        assertThat(client.status(sequence)).isEqualTo(Status4.SEQUENCE_POS);
        assertThat(client.status(new Op.Refused(OpCode.ILLEGAL, Status4.OP_ILLEGAL)))
                .isEqualTo(Status4.OP_ILLEGAL);
        assertThat(client.alone().status()).isEqualTo(Status4.OK);
    }

    @Test
    void onlyTheOfferedMinorVersionsAreServed() {
        server.volume().setNfsVersions(Set.of(NfsVersion.V4_1));

        for (int minor : List.of(0, 2, 3)) {
            CompoundReply reply = client.send(CompoundCall.of(minor, List.of(ROOT)));
            assertThat(reply).isEqualTo(new CompoundReply(Status4.MINOR_VERS_MISMATCH, Bytes.EMPTY, List.of()));
        }
        client.minorVersion = 1;
        client.ok(ROOT);
    }

    @Test
    void aSessionGetsNoMoreThanItAsksForAndRoomForAWholeTransfer() {
        var huge = new ChannelLimits(0, -1, -1, -1, -1, -1);

        assertThat(client.newSession(Client4.FORE).fore()).isEqualTo(Client4.FORE);
        ChannelLimits most = client.newSession(huge).fore();

        assertThat(most.maxRequestBytes()).isGreaterThanOrEqualTo(Client4.FORE.maxRequestBytes());
        assertThat(List.of(most.maxCachedReplyBytes(), most.maxOperations(), most.maxRequests()))
                .containsExactly(8_192, 32, 64);
        for (ChannelLimits tiny :
                List.of(new ChannelLimits(0, 10, 400, 0, 8, 1), new ChannelLimits(0, 400, 400, 0, 8, 0))) {
            assertThat(client.alone(client.createSession(++client.createSequence, tiny))
                            .status())
                    .isEqualTo(Status4.TOOSMALL);
        }
    }

    @Test
    void aRepeatedCreateSessionMakesNoSecondSession() {
        SessionResult.CreateSession first = client.newSession(Client4.FORE);

        assertThat(client.alone(client.createSession(client.createSequence, Client4.FORE))
                        .last(SessionResult.CreateSession.class))
                .isEqualTo(first);
        assertThat(client.alone(client.createSession(client.createSequence + 2, Client4.FORE))
                        .status())
                .isEqualTo(Status4.SEQ_MISORDERED);
        assertThat(server.volume().nfs4().counts().sessions()).isEqualTo(2);
    }

    @Test
    void severalConnectionsShareOneTableOfSlots() {
        CompoundCall call = client.next(ROOT, mkdir("d"));
        CompoundReply first = client.send(call);

        client.wire = Client4.connect(server);

        assertThat(client.send(call)).isEqualTo(first);
        client.ok(ROOT, mkdir("e"));
    }

    @Test
    void aSessionEndsLastInItsOwnCompoundOrFromABoundConnection() {
        Op destroy = new SessionOp.DestroySession(client.session);
        assertThat(client.status(destroy, ROOT)).isEqualTo(Status4.NOT_ONLY_OP);
        client.reconnect(server);
        assertThat(client.alone(destroy).status()).isEqualTo(Status4.CONN_NOT_BOUND_TO_SESSION);

        client.ok(destroy);

        assertThat(client.status()).isEqualTo(Status4.BADSESSION);
        assertThat(client.bind()).isEqualTo(Status4.BADSESSION);
        assertThat(server.volume().term().orElseThrow().submit(tx -> SlotRow.read(tx, client.session.low(), 0)))
                .satisfies(row -> server.runUntil(row::isDone))
                .isCompletedWithValue(SlotRow.NONE);
    }

    @Test
    void laterOperationsSeeWhatEarlierOnesChanged() {
        CompoundReply reply = client.ok(
                ROOT,
                opening("f", "owner", BOTH, 0),
                write(Stateid.CURRENT, "first"),
                write(Stateid.CURRENT, "2"),
                new DataOp.Read(Stateid.CURRENT, 0, 100),
                new StateOp.Close(Stateid.CURRENT));

        assertThat(reply.last(DataResult.Read.class).data().toString(StandardCharsets.UTF_8))
                .isEqualTo("2irst");
        assertThat(server.volume().nfs4().counts().opens()).isZero();
    }

    @Test
    void aFullVolumeFailsTheOperationThatNeedsSpaceAndStillOpensAndLocks() {
        Opened file = client.open("f");
        client.ok(ROOT, mkdir("old"));
        server.volume().setSize(1);

        CompoundReply reply = client.call(
                ROOT, new NameOp.Remove(Bytes.of("old")), file.put(), write(file.stateid(), "x".repeat(30_000)));

        assertThat(reply.replies()).hasSize(5);
        assertThat(reply.status()).isEqualTo(Status4.NOSPC);
        assertThat(client.status(ROOT, new HandleOp.Lookup(Bytes.of("old")))).isEqualTo(Status4.NOENT);
        Client4 late = Client4.mount(server, "two");
        late.lock(late.open("f"));
    }
}
