package org.ftnfs.protocol.client;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.ChannelLimits;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.SessionId;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.SessionResult;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Plays the server by hand. A call in a session is shown as its session, slot, sequence id and operations. */
class Nfs4SessionTest {
    private static final Op LOOK = new HandleOp.PutRootFh();
    private static final Op REMOVE = new NameOp.Remove(Bytes.of("f"));
    private static final int LEASE_SECONDS = 9;

    private record Sent(CompoundCall call, CompletableFuture<HardMount.Reply<CompoundReply>> reply) {}

    private final SimulatedTime time = new SimulatedTime();
    private final List<String> events = new ArrayList<>();
    private final ArrayDeque<Sent> unanswered = new ArrayDeque<>();
    private final Nfs4Session session = new Nfs4Session(
            this::receive,
            time,
            SessionOptions.of(NfsVersion.V4_1, "test", Duration.ofSeconds(1))
                    .withReclaimer(sender -> sender.send(Credentials.ROOT, List.of(new HandleOp.SaveFh()))));
    private long clientId = 1;
    private boolean confirmed;
    private int sessions;
    private Status4 destroyStatus = Status4.OK;

    @BeforeEach
    void makeTheSession() {
        var first = send(LOOK);
        answer(Status4.OK, Status4.OK);
        assertThat(first.join().result().replies()).extracting(OpReply::code).containsExactly(OpCode.PUTROOTFH);
        assertEvents(
                "EXCHANGE_ID",
                "CREATE_SESSION 7",
                "1.0.1 [RECLAIM_COMPLETE]",
                "1.0.2 [PUTROOTFH, GETATTR]",
                "1.0.3 [PUTROOTFH]");
    }

    @Test
    void aCallWaitsForAFreeSlotAndOnlyChangesAreCached() {
        var calls = List.of(send(LOOK), send(REMOVE), send(LOOK));
        assertEvents("1.0.4 [PUTROOTFH]", "1.1.1 [REMOVE] cached");
        answer(Status4.OK, Status4.OK);
        assertEvents("1.0.5 [PUTROOTFH]");
        assertThat(calls).extracting(CompletableFuture::isDone).containsExactly(true, false, false);
    }

    @Test
    void aDelayedSequenceKeepsItsIdAndADelayedOperationGetsANewOne() {
        var call = send(REMOVE);
        answer(Status4.DELAY);
        answer(Status4.OK, Status4.GRACE);
        answer(Status4.OK, Status4.NOENT);
        assertEvents("1.0.4 [REMOVE] cached", "1.0.4 [REMOVE] cached", "1.0.5 [REMOVE] cached");
        assertThat(call.join().result().status()).isEqualTo(Status4.NOENT);
    }

    @Test
    void aCallIsNotRepeatedAfterAnEffectOrPastThePatience() {
        var changed = send(REMOVE, LOOK);
        answer(Status4.OK, Status4.OK, Status4.DELAY);
        assertThat(changed.join().result().status()).isEqualTo(Status4.DELAY);

        var delayed = send(LOOK);
        for (int i = 0; i < 5; i++) {
            answer(Status4.OK, Status4.DELAY);
        }
        assertThat(delayed.getNow(null).result().status()).isEqualTo(Status4.DELAY);
    }

    @Test
    void anUncachedRetryRunsAgainAsANewCall() {
        var call = send(LOOK);
        answer(Status4.OK, Status4.RETRY_UNCACHED_REP);
        assertEvents("1.0.4 [PUTROOTFH]", "1.0.5 [PUTROOTFH]");
        assertThat(call).isNotDone();
    }

    @Test
    void aCallWithoutAnAnswerMovesTheClientToANewSessionWithItsState() {
        var lost = send(REMOVE);
        unanswered.remove().reply.completeExceptionally(new SocketTimeoutException());
        assertThat(lost).isCompletedExceptionally();
        events.clear();

        assertThat(send(LOOK)).isNotDone();
        assertEvents(
                "DESTROY_SESSION",
                "EXCHANGE_ID",
                "CREATE_SESSION 8",
                "2.0.1 [RECLAIM_COMPLETE]",
                "2.0.2 [PUTROOTFH, GETATTR]",
                "2.0.3 [PUTROOTFH]");
        assertThat(session.stateLosses()).isZero();
    }

    @Test
    void aForgottenClientReclaimsBeforeItsCallsGoOn() {
        var call = send(LOOK);
        clientId = 2;
        confirmed = false;
        events.clear();
        answer(Status4.BADSESSION);
        assertEvents("DESTROY_SESSION", "EXCHANGE_ID", "CREATE_SESSION 7", "2.0.1 [SAVEFH]");
        answer(Status4.OK, Status4.OK);
        assertEvents("2.0.2 [RECLAIM_COMPLETE]", "2.0.3 [PUTROOTFH, GETATTR]", "2.0.4 [PUTROOTFH]");
        answer(Status4.OK, Status4.OK);
        assertThat(call.join().result().status()).isEqualTo(Status4.OK);
        assertThat(session.stateLosses()).isOne();
    }

    @Test
    void anIdleClientRenewsWithinItsLease() {
        time.advance(LEASE_SECONDS * 1000 * 2 / 3);
        assertEvents("1.0.4 []");
        answer(Status4.OK);
        time.advance(LEASE_SECONDS * 1000 / 3);
        assertEvents("1.0.5 []");
    }

    @Test
    void theEndWaitsForCallsInFlightAndFreesWhatIsStillHeld() {
        var call = send(LOOK);
        destroyStatus = Status4.CLIENTID_BUSY;
        events.clear();
        CompletableFuture<?> end = session.destroy();
        assertThat(send(LOOK)).isCompletedExceptionally();
        assertEvents();

        answer(Status4.OK, Status4.OK);
        assertEvents(
                "DESTROY_SESSION",
                "DESTROY_CLIENTID",
                "EXCHANGE_ID",
                "CREATE_SESSION 8",
                "DESTROY_SESSION",
                "DESTROY_CLIENTID");
        assertThat(call).isCompleted();
        assertThat(end).isCompleted();
        assertThat(time.tasks).isEmpty();
    }

    private CompletableFuture<HardMount.Reply<CompoundReply>> send(Op... ops) {
        return session.send(Credentials.ROOT, List.of(ops));
    }

    private void assertEvents(String... expected) {
        assertThat(events).containsExactly(expected);
        events.clear();
    }

    /** Answers the oldest call, and lets the longest pause pass. */
    private void answer(Status4... statuses) {
        Sent sent = unanswered.remove();
        reply(sent, Stream.of(statuses).map(Result::of).toArray(Result[]::new));
        time.advance(250);
    }

    private static void reply(Sent sent, Result... results) {
        List<OpReply> replies = IntStream.range(0, results.length)
                .mapToObj(i -> new OpReply(sent.call.ops().get(i).code(), results[i]))
                .toList();
        sent.reply.complete(new HardMount.Reply<>(new CompoundReply(Bytes.EMPTY, replies), false));
    }

    /** Answers the calls that the session makes for itself, and keeps the others. */
    private CompletableFuture<HardMount.Reply<CompoundReply>> receive(Encodable credentials, CompoundCall call) {
        var sent = new Sent(call, new CompletableFuture<>());
        events.add(describe(call));
        switch (call.purpose()) {
            case EXCHANGE_ID -> {
                int flags = confirmed ? SessionOp.ExchangeId.CONFIRMED_R : 0;
                reply(sent, new SessionResult.ExchangeId(clientId, 7, flags, 0, Bytes.EMPTY, Bytes.EMPTY));
            }
            case CREATE_SESSION -> {
                confirmed = true;
                var twoSlots = new ChannelLimits(0, 4096, 4096, 4096, 8, 2);
                reply(sent, new SessionResult.CreateSession(new SessionId(0, ++sessions), 0, 0, twoSlots, twoSlots));
            }
            case RECLAIM_COMPLETE -> reply(sent, Result.OK, Result.OK);
            case GETATTR -> {
                Fattr lease = Fattr.of(Map.of(Attribute.LEASE_TIME, out -> out.writeInt(LEASE_SECONDS)));
                reply(sent, Result.OK, Result.OK, new AttributeResult.GetAttr(lease));
            }
            case DESTROY_SESSION, DESTROY_CLIENTID -> reply(sent, Result.of(destroyStatus));
            default -> unanswered.add(sent);
        }
        return sent.reply;
    }

    private static String describe(CompoundCall call) {
        Op first = call.ops().get(0);
        if (first instanceof SessionOp.Sequence sequence) {
            return sequence.session().low() + "." + sequence.slot() + "." + sequence.sequence() + " "
                    + call.ops().stream().skip(1).map(Op::code).toList() + (sequence.cacheThis() ? " cached" : "");
        }
        return first.code() + (first instanceof SessionOp.CreateSession create ? " " + create.sequence() : "");
    }
}
