package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.protocol.nlm.NlmStatus.BLOCKED;
import static org.ftnfs.protocol.nlm.NlmStatus.DENIED;
import static org.ftnfs.protocol.nlm.NlmStatus.GRANTED;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.net.InetAddress;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.ftnfs.protocol.nlm.LockCall;
import org.ftnfs.protocol.nlm.NlmProcedure;
import org.ftnfs.protocol.nlm.NlmResult;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.nlm.Reboot;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.lock.ClientCaller;
import org.ftnfs.server.lock.LockListing;
import org.ftnfs.server.lock.Locks;
import org.ftnfs.simulation.Operation.Kind;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LockRulesTest {
    private record Callback(Request request, BooleanSupplier stillWanted, Consumer<ByteBuf> onResult) {
        ByteBuf arguments() {
            return Unpooled.wrappedBuffer(request.toByteArray());
        }

        LockCall granted() {
            return LockCall.decode(NlmProcedure.GRANTED, request.version(), arguments());
        }

        NlmResult result(NlmStatus status) {
            return new NlmResult(
                    NlmProcedure.GRANTED, request.version(), granted().cookie(), status, null);
        }

        void answer(NlmStatus status) {
            onResult.accept(Unpooled.wrappedBuffer(result(status).toByteArray()));
        }
    }

    private final ArrayDeque<Callback> callbacks = new ArrayDeque<>();
    private final Scenario s = new Scenario(Settings.PLAIN, new ClientCaller() {
        @Override
        public void call(InetAddress host, Request request, BooleanSupplier stillWanted, Consumer<ByteBuf> onResult) {
            callbacks.add(new Callback(request, stillWanted, onResult));
        }

        @Override
        public String serviceName() {
            return "service";
        }
    });
    private final int file = s.create("f");
    private final LockClient ann = new LockClient(s, file, "a", 1);
    private final LockClient bob = new LockClient(s, file, "b", 2);
    private final LockClient cat = new LockClient(s, file, "c", 3);

    @Test
    void rangesFollowAModelOfEachByteThroughTakeovers() {
        List<LockClient> clients = List.of(ann, bob, new LockClient(s, file, "a", 9));
        char[][] model = new char[clients.size()][24];
        SplittableRandom random = new SplittableRandom(1);
        for (int step = 1; step <= 1_500; step++) {
            int who = random.nextInt(clients.size());
            int first = random.nextInt(23);
            int length = random.nextInt(24 - first);
            int end = length == 0 ? 24 : first + length;
            char kind = "rw\0\0".charAt(random.nextInt(4));
            boolean conflicts = kind != 0
                    && IntStream.range(0, clients.size())
                            .anyMatch(other -> other != who
                                    && IntStream.range(first, end)
                                            .anyMatch(at -> model[other][at] == 'w'
                                                    || (model[other][at] == 'r' && kind == 'w')));

            NlmStatus status = kind == 0
                    ? clients.get(who).unlock(first, length)
                    : clients.get(who).tryLock(kind == 'w', first, length);

            assertThat(status).as("step %d", step).isEqualTo(conflicts ? DENIED : GRANTED);
            if (!conflicts) {
                Arrays.fill(model[who], first, end, kind);
            }
            if (step % 300 == 0) {
                failOver();
            }
        }
        assertThat(callbacks).isEmpty();
    }

    @Test
    void aTestNamesTheHolderOfMergedRangesInEveryVersion() {
        ann.lock(10, 5);
        ann.lock(15, 5);

        for (int version : NlmProcedure.VERSIONS) {
            bob.version = version;
            assertThat(bob.holderOf(0, 0)).isEqualTo(new NlmResult.Holder(true, 1, 10, 10));
        }
        assertThat(ann.holderOf(0, 0)).isNull();
        assertThat(bob.holderOf(20, 0)).isNull();
    }

    @Test
    void aWaiterIsQueuedOnceAndCalledBackAfterATakeover() {
        ann.lock(0, 0);
        assertThat(List.of(bob.lock(5, 1), bob.lock(5, 1))).containsOnly(BLOCKED);
        failOver();

        ann.unlock(0, 0);

        Callback callback = nextCallback();
        assertThat(List.of(
                        callback.granted().lock().svid(),
                        callback.granted().lock().offset()))
                .containsExactly(2, 5L);
        assertThat(cat.tryLock(false, 5, 1)).isEqualTo(DENIED);
        callback.answer(GRANTED);
        s.waitLong();
        assertThat(callbacks).isEmpty();
        assertThat(bob.unlock(5, 1)).isEqualTo(GRANTED);
        assertThat(cat.holderOf(0, 0)).isNull();
    }

    @Test
    void aWaiterThatHasLeftPassesTheLockOn() {
        ann.lock(0, 0);
        bob.lock(0, 0);
        cat.lock(0, 0);
        ann.unlock(0, 0);

        nextCallback().answer(DENIED);

        assertThat(nextCallback().granted().lock().svid()).isEqualTo(3);
        cat.cancel(0, 0);
        assertThat(ann.holderOf(0, 0)).isNull();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void anOfferWhoseAnswerWasLostStands(boolean byTakeover) {
        ann.lock(0, 0);
        bob.lock(0, 0);
        ann.unlock(0, 0);
        nextCallback();
        if (byTakeover) {
            failOver();
        }

        nextCallback().answer(DENIED);
        s.waitLong();

        assertThat(ann.tryLock(true, 0, 0)).isEqualTo(DENIED);
        bob.unlock(0, 0);
        assertThat(ann.tryLock(true, 0, 0)).isEqualTo(GRANTED);
    }

    @Test
    void messagesAreAnsweredAndGrantedByCallsInReturn() {
        ann.lock(0, 0);

        assertThat(bob.exchange(bob.request(NlmProcedure.LOCK, true, true, 0, 0).asMessage())
                        .isReadable())
                .isFalse();
        Callback answer = nextCallback();
        assertThat(answer.request().procedureNumber()).isEqualTo(12);
        assertThat(NlmResult.decode(NlmProcedure.LOCK, 4, answer.arguments()).status())
                .isEqualTo(BLOCKED);
        ann.unlock(0, 0);
        Callback grant = nextCallback();
        assertThat(grant.request().procedureNumber()).isEqualTo(10);
        bob.exchange(Request.raw(NlmProcedure.PROGRAM, 4, 15, grant.result(GRANTED)));

        s.waitLong();
        assertThat(callbacks).isEmpty();
        assertThat(locks().list().locks()).extracting(LockListing.Entry::state).containsExactly("held");
    }

    @Test
    void aWaitThatWouldNeverEndIsRefused() {
        ann.lock(0, 1);
        bob.lock(1, 1);

        assertThat(List.of(ann.lock(1, 1), bob.lock(0, 1))).containsExactly(BLOCKED, NlmStatus.DEADLCK);
    }

    @Test
    void aRebootFreesOnlyThatHostsOlderLocks() {
        ann.lock(0, 1);
        cat.lock(2, 1);
        bob.lock(0, 1);
        ann.boot = 3;
        ann.lock(1, 1);

        ann.exchange(new Reboot(Bytes.of("A.example.org"), 3));

        assertThat(nextCallback().granted().lock().svid()).isEqualTo(2);
        assertThat(List.of(bob.holderOf(1, 1).svid(), bob.holderOf(2, 1).svid()))
                .containsExactly(1, 3);
    }

    @Test
    void sharesConflictByModeAndAreReleasedFully() {
        assertThat(ann.share(NlmProcedure.SHARE, 2, 1)).isEqualTo(GRANTED);
        assertThat(ann.share(NlmProcedure.SHARE, 2, 3)).isEqualTo(GRANTED);
        failOver();

        assertThat(List.of(
                        bob.share(NlmProcedure.SHARE, 0, 2),
                        bob.share(NlmProcedure.SHARE, 1, 1),
                        bob.share(NlmProcedure.SHARE, 0, 1)))
                .containsExactly(DENIED, DENIED, GRANTED);
        ann.share(NlmProcedure.UNSHARE, 0, 0);
        bob.exchange(Request.raw(NlmProcedure.PROGRAM, 3, 23, new Reboot(Bytes.of("b"), 0)));
        assertThat(cat.share(NlmProcedure.SHARE, 3, 3)).isEqualTo(GRANTED);
    }

    @Test
    void aRemovedFileCanBeUnlockedButNotLocked() {
        ann.lock(0, 0);
        s.clients.await(s.client, s.clients.onName(Kind.REMOVE, "f"));

        assertThat(List.of(bob.lock(0, 0), ann.unlock(0, 0))).containsExactly(NlmStatus.STALE_FH, GRANTED);
        assertThat(locks().list().total()).isZero();
    }

    @Test
    void aLoneNodesRestartKeepsLocksWithoutGrace() {
        s.backup.cutPower();
        ann.lock(0, 1);

        s.primary.cutPower();
        s.primary.start();

        assertThat(List.of(bob.tryLock(true, 0, 1), bob.tryLock(true, 1, 1))).containsExactly(DENIED, GRANTED);
        assertThat(callbacks).isEmpty();
    }

    @Test
    void afterBothCrashClientsAreToldAndMayReclaim() {
        ann.lock(0, 1);
        s.cluster.machines().forEach(Machine::cutPower);
        s.cluster.machines().forEach(Machine::start);

        Reboot notice = Reboot.decode(nextCallback().arguments());
        assertThat(notice.state()).isOdd().isGreaterThan(1);
        assertThat(bob.lock(0, 1)).isEqualTo(NlmStatus.DENIED_GRACE_PERIOD);
        s.createWritten("files work meanwhile", 1);
        failOver();
        assertThat(bob.lock(0, 1)).isEqualTo(NlmStatus.DENIED_GRACE_PERIOD);
        assertThat(ann.reclaim(0, 1)).isEqualTo(GRANTED);

        s.await(() -> !locks().list().inGrace());
        assertThat(List.of(bob.tryLock(true, 0, 1), bob.tryLock(true, 1, 1))).containsExactly(DENIED, GRANTED);
    }

    @Test
    void aSwitchToDiskDurabilityDoesNotHideTheLoss() {
        ann.lock(0, 1);
        s.cluster.machines().forEach(Machine::cutPower);

        s.cluster.settings = s.cluster.settings.withDiskDurability();
        s.cluster.machines().forEach(Machine::start);

        assertThat(bob.lock(0, 1)).isEqualTo(NlmStatus.DENIED_GRACE_PERIOD);
        assertThat(s.lastLine("BOTH NODES LOST")).isNotEmpty();
    }

    @Test
    void aRestartOfAWaitingNodeDoesNotHideTheLoss() {
        ann.lock(0, 1);
        s.cluster.machines().forEach(Machine::cutPower);
        s.primary.start();
        s.primary.stop();
        s.await(() -> s.primary.process == null);

        s.cluster.machines().forEach(Machine::start);

        assertThat(bob.lock(0, 1)).isEqualTo(NlmStatus.DENIED_GRACE_PERIOD);
        assertThat(s.lastLine("BOTH NODES LOST")).isNotEmpty();
    }

    @Test
    void aCrashRightAfterTheRecoveryDoesNotHideTheLoss() {
        ann.lock(0, 1);
        s.cluster.machines().forEach(Machine::cutPower);
        s.cluster.machines().forEach(Machine::start);
        s.await(() -> s.cluster.witness.record.backup() == null);

        s.cluster.machines().forEach(Machine::cutPower);
        s.cluster.machines().forEach(Machine::start);

        assertThat(bob.lock(0, 1)).isEqualTo(NlmStatus.DENIED_GRACE_PERIOD);
    }

    @Test
    void aHostThatMissesTheGracePeriodIsStillTold() {
        ann.lock(0, 1);
        s.cluster.machines().forEach(Machine::cutPower);
        s.cluster.machines().forEach(Machine::start);

        while (s.world.now() < 100 * World.SECONDS) {
            nextCallback().onResult().accept(null);
        }

        assertThat(locks().list().inGrace()).isFalse();
        assertThat(ann.reclaim(0, 1)).isEqualTo(GRANTED);
    }

    @Test
    void anUnlockDoesNotOvertakeItsHostsFirstLock() {
        s.primary.diskStalledUntil = s.world.now() + World.SECONDS;
        RawClient client = new RawClient(s, 700);

        client.send(1, ann.request(NlmProcedure.LOCK, false, true, 0, 0));
        client.send(2, ann.request(NlmProcedure.UNLOCK, false, false, 0, 0));
        s.waitLong();

        assertThat(bob.holderOf(0, 0)).isNull();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aCancelThatComesAfterTheGrantIsDeniedSoThatTheClientUnlocks(boolean afterTakeover) {
        ann.lock(0, 9);
        bob.lock(9, 1);
        bob.lock(0, 9);
        ann.unlock(0, 9);
        nextCallback().answer(GRANTED);
        assertThat(cat.holderOf(0, 1).svid()).isEqualTo(2);
        if (afterTakeover) {
            failOver();
        }

        assertThat(bob.cancel(0, 9)).isEqualTo(DENIED);
        assertThat(cat.cancel(0, 9)).isEqualTo(GRANTED);
        bob.unlock(0, 9);
        assertThat(List.of(bob.tryLock(false, 0, 9), bob.cancel(0, 9))).containsExactly(GRANTED, GRANTED);
    }

    @Test
    void aNoticeNamesEachAddressThatTheHostCalled() {
        RawClient client = new RawClient(s, 700);
        List<String> called = List.of("10.1.0.1", "fd00::1", "10.1.0.1");
        for (int xid = 0; xid < called.size(); xid++) {
            client.setCalledAddress(called.get(xid));
            client.exchange(xid, ann.request(NlmProcedure.LOCK, false, true, xid, 1));
        }
        s.cluster.machines().forEach(Machine::cutPower);
        s.cluster.machines().forEach(Machine::start);

        assertThat(List.of(nextCallback(), nextCallback()))
                .extracting(notice -> Reboot.decode(notice.arguments()).name().toString())
                .containsExactlyInAnyOrder("10.1.0.1", "fd00::1");
    }

    @Test
    void aCallbackIsWithdrawnWithItsOffer() {
        ann.lock(0, 0);
        bob.lock(0, 0);
        ann.unlock(0, 0);
        Callback callback = nextCallback();
        assertThat(callback.stillWanted().getAsBoolean()).isTrue();

        bob.cancel(0, 0);

        assertThat(callback.stillWanted().getAsBoolean()).isFalse();
    }

    @Test
    void aLateNoticeSparesAWaitThatWasRenewedAfterTheReboot() {
        ann.lock(0, 0);
        bob.lock(0, 0);
        bob.boot = 3;
        bob.lock(0, 0);
        ann.unlock(0, 0);
        nextCallback().answer(GRANTED);

        bob.exchange(new Reboot(Bytes.of("b"), 3));

        assertThat(ann.tryLock(true, 0, 0)).isEqualTo(DENIED);
    }

    private Locks locks() {
        return s.cluster.primary().process.volume.term().orElseThrow().locks();
    }

    private Callback nextCallback() {
        s.await(() -> !callbacks.isEmpty());
        return callbacks.remove();
    }

    private void failOver() {
        s.awaitHealthy();
        Machine victim = s.cluster.primary();
        victim.cutPower();
        s.await(() -> s.cluster.primary() != null);
        victim.start();
    }
}
