package org.ftnfs.server.nfs4;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.protocol.nfs4.StateOp.Open.READ;
import static org.ftnfs.protocol.nfs4.StateOp.Open.WRITE;
import static org.ftnfs.server.nfs4.Client4.ROOT;
import static org.ftnfs.server.nfs4.Client4.opening;
import static org.ftnfs.server.nfs4.Client4.owner;
import static org.ftnfs.server.nfs4.Client4.stateidIn;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.nfs4.CallbackCall;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.SessionId;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.SessionResult;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nlm.LockCall;
import org.ftnfs.protocol.nlm.NlmLock;
import org.ftnfs.protocol.nlm.NlmProcedure;
import org.ftnfs.protocol.nlm.NlmResult;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.nlm.ShareCall;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.lock.LockListing;
import org.ftnfs.server.memory.MemoryPair;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.server.nfs4.Client4.Opened;
import org.junit.jupiter.api.Test;

/** The byte-range locks of NFSv4, their callbacks, and the table that they share with NLM. */
class SessionLocksTest {
    private final MemoryPair pair = new MemoryPair();
    private MemoryServer server = pair.first();
    private final Client4 ann = Client4.mount(server, "Linux NFSv4.2 ann");
    private final Client4 bob = Client4.mount(server, "Linux NFSv4.2 bob");
    private final Opened anns = ann.open("f");
    private final Opened bobs = bob.open("f");

    SessionLocksTest() throws IOException {}

    @Test
    void aDenialNamesTheHolderButNeverTheCaller() {
        ann.lock(anns, "locker", LockType.WRITE, 10, 5);
        ann.lock(anns, "locker", LockType.WRITE, 15, 5);
        var denied = new StateResult.Denied(10, 10, LockType.WRITE, new Owner(ann.clientId, Bytes.of("locker")));
        Op test = new StateOp.LockT(LockType.READ, 0, Nfs4.TO_THE_END, new Owner(bob.clientId, Bytes.of("locker")));

        assertThat(bob.lock(bobs, "locker", LockType.READ, 19, 1).last(StateResult.Denied.class))
                .isEqualTo(denied);
        assertThat(bob.call(bobs.put(), test).last(StateResult.Denied.class)).isEqualTo(denied);
        assertThat(ann.lock(anns, "another", LockType.READ, 10, 1).status()).isEqualTo(Status4.DENIED);
        ann.ok(anns.put(), test);
    }

    @Test
    void aWrongLockGetsTheErrorThatNamesItsFault() {
        Opened reader = ann.open("f", "reader", READ, 0);

        assertThat(ann.lock(anns, "locker", LockType.WRITE, 0, 0).status()).isEqualTo(Status4.INVAL);
        assertThat(ann.lock(anns, "locker", LockType.WRITE, 2, -2).status()).isEqualTo(Status4.INVAL);
        assertThat(ann.lock(anns, "locker", LockType.WRITE, Long.MIN_VALUE, 1).status())
                .isEqualTo(Status4.BAD_RANGE);
        assertThat(ann.lock(reader, "locker", LockType.WRITE, 0, 1).status()).isEqualTo(Status4.OPENMODE);
        assertThat(ann.lock(bobs, "locker", LockType.WRITE, 0, 1).status()).isEqualTo(Status4.BAD_STATEID);
        assertThat(ann.status(anns.put(), new StateOp.LockU(anns.stateid(), 0, 1)))
                .isEqualTo(Status4.BAD_STATEID);
        assertThat(ann.status(anns.put(), new StateOp.Lock(LockType.READ, true, 0, 1, anns.stateid(), owner("locker"))))
                .isEqualTo(Status4.NO_GRACE);
        assertThat(ann.status(ROOT, new StateOp.LockT(LockType.READ, 0, 1, owner("locker"))))
                .isEqualTo(Status4.ISDIR);
        assertThat(listing().total()).isZero();
    }

    @Test
    void aLockOwnerIsFreedAfterItsLastUnlockOrWithItsOpen() {
        Stateid first = ann.lock(anns);
        Stateid split = stateidIn(ann.ok(anns.put(), new StateOp.LockU(first, 5, 5)));
        assertThat(listing().total()).isEqualTo(2);
        assertThat(ann.status(new StateOp.FreeStateid(split))).isEqualTo(Status4.LOCKS_HELD);
        ann.unlock(anns, split);
        ann.ok(new StateOp.FreeStateid(split.withSeqid(0)));

        Stateid second = ann.lock(anns);
        ann.ok(anns.put(), new StateOp.Lock(LockType.READ, false, 0, 1, second, null));
        ann.ok(anns.put(), new StateOp.Close(anns.stateid()));

        assertThat(second.seqid()).isOne();
        assertThat(ann.status(new StateOp.FreeStateid(second))).isEqualTo(Status4.BAD_STATEID);
        bob.lock(bobs);
    }

    @Test
    void aCloseFreesTheLocksOfManyOwnersButNotOfOneWithAnotherOpen() {
        int owners = 200;
        for (int i = 0; i < owners; i++) {
            stateidIn(ann.lock(anns, "locker" + i, LockType.WRITE, i, 1));
        }
        stateidIn(ann.lock(ann.open("f", "second", READ, 0), "locker0", LockType.READ, owners, 1));

        ann.ok(anns.put(), new StateOp.Close(anns.stateid()));

        assertThat(listing().total()).isEqualTo(2);
        assertThat(bob.lock(bobs, "locker", LockType.WRITE, 1, owners - 1).status())
                .isEqualTo(Status4.OK);
    }

    @Test
    void anOwnerWithALongNameIsDeniedWithoutBecomingAWaiter() {
        ann.lock(anns);

        assertThat(bob.lock(bobs, "n".repeat(257), LockType.READ_WAIT, 0, 1).status())
                .isEqualTo(Status4.DENIED);
        assertThat(listing().total()).isOne();
        assertThat(bob.lock(bobs, "n".repeat(256), LockType.READ_WAIT, 0, 1).status())
                .isEqualTo(Status4.DENIED);
        assertThat(listing().total()).isEqualTo(2);
    }

    @Test
    void twoOwnersThatWaitForEachOtherAreADeadlock() {
        ann.lock(anns, "locker", LockType.WRITE, 0, 1);
        bob.lock(bobs, "locker", LockType.WRITE, 1, 1);
        ann.lock(anns, "locker", LockType.WRITE_WAIT, 1, 1);

        assertThat(bob.lock(bobs, "locker", LockType.WRITE_WAIT, 0, 1).status()).isEqualTo(Status4.DEADLOCK);
    }

    @Test
    void aWaiterIsToldInItsSessionsVersionAndGoesFirst() {
        bob.minorVersion = 1;
        bob.newSession(Client4.FORE);
        bob.ok(new SessionOp.DestroySession(new SessionId(bob.clientId, bob.clientId + 1)));
        freeALockForBob();

        CallbackCall callback = bob.answerCallback(server, Status4.OK);

        assertThat(callback)
                .isEqualTo(new CallbackCall(
                        Client4.CALLBACK_PROGRAM,
                        1,
                        new SessionOp.Sequence(bob.session, 1, 0, 0, false),
                        new CallbackCall.NotifyLock(bobs.handle(), new Owner(bob.clientId, Bytes.of("locker")))));
        assertThat(ann.lock(anns, "locker", LockType.WRITE, 0, 1).status()).isEqualTo(Status4.DENIED);
        assertThat(bobWaits()).isEqualTo(Status4.OK);
    }

    @Test
    void aLockThatIsFreeAgainBeforeItsCallbackIsAnsweredGetsAnother() {
        freeALockForBob();
        bob.unlock(
                bobs,
                bob.lock(bobs, "locker", LockType.WRITE_WAIT, 0, Nfs4.TO_THE_END)
                        .last(StateResult.NewStateid.class)
                        .stateid());
        freeALockForBob();

        bob.answerCallback(server, Status4.OK);

        assertThat(bob.answerCallback(server, Status4.OK).notifyLock()).isNotNull();
        server.runUntilIdle();
        assertThat(bob.wire.connection().calls()).isEmpty();
    }

    @Test
    void aWaiterThatDoesNotComeBackKeepsNobodyOutForLong() {
        freeALockForBob();

        server.advance(Duration.ofSeconds(2));

        ann.lock(anns);
    }

    @Test
    void aFailedCallbackDoesNotAdvanceTheBackChannel() {
        freeALockForBob();
        bob.answerCallback(server, Status4.DELAY);
        assertThat(bob.flags()).isEqualTo(SessionResult.Sequence.CB_PATH_DOWN_SESSION);

        bob.bind();

        assertThat(bob.answerCallback(server, Status4.OK).sequence().sequence()).isOne();
        assertThat(bob.answerCallback(server, Status4.SEQ_MISORDERED).notifyLock())
                .isNotNull();
        assertThat(bob.flags()).isEqualTo(SessionResult.Sequence.BACKCHANNEL_FAULT);
    }

    @Test
    void aNewPrimaryAsksAWaiterForABackChannelAndGoesOnWithItsSequence() {
        freeALockForBob();
        bob.answerCallback(server, Status4.OK);
        bob.unlock(bobs, bob.lock(bobs));
        server.advance(Duration.ofSeconds(2));
        Stateid held = ann.lock(anns);
        bobWaits();
        server = pair.switchOver();
        ann.reconnect(server);
        bob.reconnect(server);
        ann.unlock(anns, held);

        assertThat(ann.flags()).isZero();
        assertThat(bob.flags()).isEqualTo(SessionResult.Sequence.CB_PATH_DOWN_SESSION);
        bob.bind();
        CallbackCall probe = bob.answerCallback(server, Status4.RETRY_UNCACHED_REP);
        CallbackCall notice = bob.answerCallback(server, Status4.OK);

        assertThat(List.of(probe.sequence().sequence(), notice.sequence().sequence()))
                .containsExactly(1, 2);
        assertThat(probe.notifyLock()).isNull();
        assertThat(notice.notifyLock()).isNotNull();
        assertThat(bob.flags()).isZero();
    }

    @Test
    void aClientThatMayNotRebindIsNeverToldOfALostBackChannel() {
        Client4 mac = Client4.mount(server, "another system");
        ann.lock(anns);
        mac.lock(mac.open("f"), "locker", LockType.WRITE_WAIT, 0, 1);

        mac.reconnect(server);

        assertThat(mac.flags()).isZero();
    }

    @Test
    void nlmAndNfs4ExcludeAndWakeEachOther() {
        assertThat(nlm(NlmProcedure.LOCK, false)).isEqualTo(NlmStatus.GRANTED);
        assertThat(bobWaits()).isEqualTo(Status4.DENIED);
        nlm(NlmProcedure.UNLOCK, false);
        assertThat(bob.answerCallback(server, Status4.OK).notifyLock()).isNotNull();
        Stateid held = bob.lock(bobs);

        assertThat(nlm(NlmProcedure.LOCK, true)).isEqualTo(NlmStatus.BLOCKED);
        bob.unlock(bobs, held);

        assertThat(listing().locks())
                .singleElement()
                .matches(lock -> lock.process() == 77 && lock.state().equals("offered"));
    }

    @Test
    void nlmSharesAndReservationsExcludeEachOther() {
        Opened file = ann.open("g", "owner", READ, WRITE);

        assertThat(share(file, WRITE, 0)).isEqualTo(NlmStatus.DENIED);
        assertThat(share(file, READ, READ)).isEqualTo(NlmStatus.DENIED);
        ann.ok(file.put(), new StateOp.Close(file.stateid()));
        assertThat(share(file, READ, READ)).isEqualTo(NlmStatus.GRANTED);
        assertThat(ann.status(ROOT, opening("g", "owner", READ, 0))).isEqualTo(Status4.SHARE_DENIED);
    }

    @Test
    void anOperatorSeesAClientsLocksAndEndsItWhole() {
        ann.lock(anns);
        ann.open("g", "owner", READ, WRITE);
        assertThat(listing().holders()).containsExactly(new LockListing.Holder("127.0.0.1", "Linux NFSv4.2 ann", 2));
        assertThat(listing().locks()).extracting(LockListing.Entry::kind).containsExactly("write", "share");

        List<Integer> cleared = new ArrayList<>();
        server.volume().term().orElseThrow().locks().clear("Linux NFSv4.2 ann", cleared::add);
        server.runUntil(() -> !cleared.isEmpty());

        assertThat(cleared).containsExactly(1);
        assertThat(ann.status()).isEqualTo(Status4.BADSESSION);
        bob.lock(bobs);
        bob.open("g");
    }

    private void freeALockForBob() {
        Stateid held = ann.lock(anns);
        assertThat(bobWaits()).isEqualTo(Status4.DENIED);
        ann.unlock(anns, held);
    }

    private Status4 bobWaits() {
        return bob.lock(bobs, "locker", LockType.WRITE_WAIT, 0, Nfs4.TO_THE_END).status();
    }

    private LockListing listing() {
        return server.volume().term().orElseThrow().locks().list();
    }

    private NlmStatus nlm(NlmProcedure procedure, boolean waits) {
        NlmLock range = new NlmLock(Bytes.of("cat"), anns.handle(), Bytes.EMPTY, 77, 0, 0);
        return exchange(procedure, new LockCall(procedure, 4, Bytes.EMPTY, waits, true, range, false, 1));
    }

    private NlmStatus share(Opened file, int access, int deny) {
        return exchange(
                NlmProcedure.SHARE,
                new ShareCall(
                        NlmProcedure.SHARE,
                        4,
                        Bytes.EMPTY,
                        Bytes.of("cat"),
                        file.handle(),
                        Bytes.EMPTY,
                        deny,
                        access,
                        false));
    }

    private NlmStatus exchange(NlmProcedure procedure, Request request) {
        return NlmResult.decode(procedure, 4, ann.wire.exchange(Credentials.ROOT, request))
                .status();
    }
}
