package org.ftnfs.server.call;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.util.internal.PlatformDependent;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.CacheMiss.Reason;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.MemoryConnection;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.replication.Leadership;
import org.ftnfs.replication.ReplicatedState.Space;
import org.ftnfs.server.client.Clients;
import org.ftnfs.server.client.Replay;
import org.ftnfs.server.monitor.CallCounts;
import org.ftnfs.server.monitor.CallMeter;
import org.ftnfs.server.table.FakeLeader;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class PipelineTest {
    private static final int PROGRAM = 400_000;
    private static final int NO_SPACE = -28;

    private final FakeLeader leader = FakeLeader.formatted();
    private final CallMeter meter = new CallMeter(() -> leader.nanos);
    private final Pipeline pipeline =
            new Pipeline(leader.store, new Clients(leader.store, 16, () -> leader.nanos), () -> leader.nanos, () -> 1);
    private final ScriptedProgram program = new ScriptedProgram();
    private final Dispatcher dispatcher = new Dispatcher(pipeline, List.of(program), meter);
    private final MemoryConnection connection =
            new MemoryConnection(new InetSocketAddress(InetAddress.getLoopbackAddress(), 700));

    @BeforeEach
    void leadAndConnect() {
        lead();
        dispatcher.onOpen(connection);
        pipeline.advance();
    }

    @Test
    void aReplyLeavesOnlyWhenItsChangeIsCommitted() {
        leader.committed = leader.sequence();
        send(1, change(1));
        send(2, read(2));
        pipeline.advance();
        assertThat(replies()).containsExactly(2);
        leader.committed = leader.sequence();
        pipeline.advance();
        assertThat(replies()).containsExactly(2, 1);
    }

    @Test
    void withoutALeaseNothingLeavesAndAStepDownDropsIt() {
        leader.committed = Leadership.NOT_ENTITLED;
        send(1, read(1));
        pipeline.stepDown();
        leader.committed = Long.MAX_VALUE;
        lead();
        pipeline.advance();
        assertThat(replies()).isEmpty();
        assertThat(connection.refusals()).containsExactly("dropped");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            # strategy  | disposition     | second reply
            fingerprint | RECORD_AND_SEND | 1
            fingerprint | SEND            | 2
            none        | RECORD_AND_SEND | 2
            slot        | RECORD_AND_SEND | 1
            slot        | SEND            | 2
            """)
    void aResendIsAnsweredByTheTasksStrategy(String strategy, Outcome.Disposition disposition, int secondReply) {
        Replay slot = new Slot();
        for (int value = 1; value <= 2; value++) {
            ScriptedTask task = change(value);
            task.disposition = disposition;
            task.replay = switch (strategy) {
                case "none" -> Replay.NONE;
                case "slot" -> slot;
                default -> null;
            };
            // A slot recognizes its call under any xid.
            send(strategy.equals("slot") ? value : 1, task);
        }
        assertThat(replies()).containsExactly(1, secondReply);
    }

    @Test
    void aCallAndItsResendThatWaitSideBySideChangeOnce() {
        long before = leader.sequence();
        CacheMiss wait = new CacheMiss(Reason.DISK_READ);
        send(1, change(1).after(wait));
        send(1, change(2).after(wait));
        assertThat(leader.sequence()).isEqualTo(before);
        wait.loaded();
        assertThat(replies()).containsExactly(1, 1);
        assertThat(leader.sequence()).isEqualTo(before + 1);
    }

    @Test
    void changesWaitForRoomInOrderWhileReadsPass() {
        leader.hasRoom = false;
        send(1, change(1));
        leader.hasRoom = true;
        send(2, change(2));
        send(3, read(3));
        pipeline.advance();
        assertThat(replies()).containsExactly(3, 1, 2);
        assertThat(counts().waited(Reason.ROOM)).isEqualTo(2);
    }

    @Test
    void callsAreHeldUntilTheNodeLeads() {
        pipeline.stepDown();
        send(1, read(1));
        assertThat(replies()).isEmpty();
        lead();
        pipeline.advance();
        assertThat(replies()).containsExactly(1);
        assertThat(counts().waited(Reason.NOT_LEADING)).isEqualTo(1);
    }

    @ParameterizedTest
    @EnumSource(names = {"DISK_READ", "CHECKPOINT", "REPAIR", "NAME_LOOKUP", "ORDERING", "REAPER"})
    void anOverdueCallIsReportedOnceAndStillAnswered(Reason reason) {
        CacheMiss wait = new CacheMiss(reason);
        send(1, change(1).after(wait));
        pass(Waits.DEADLINE_NANOS - 1);
        assertThat(counts().overdue(reason)).isZero();
        pass(1);
        pass(Waits.DEADLINE_NANOS);
        assertThat(counts().overdue(reason)).isEqualTo(1);

        wait.loaded();
        assertThat(replies()).containsExactly(1);
        assertThat(counts().waited(reason)).isEqualTo(1);
        assertThat(counts().cacheMisses()).isEqualTo(reason == Reason.DISK_READ ? 1 : 0);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            # may grow | seconds until it does | reply
            false      | 0                     | -28
            true       | 4                     | 1
            true       | 5                     | -28
            """)
    void aChangeWaitsForSpaceUntilItsDeadline(boolean mayGrow, long seconds, int reply) {
        leader.space = new Space(0, mayGrow);
        send(1, change(1));
        pass(seconds * 1_000_000_000);
        leader.space = new Space(1 << 30, false);
        pass(Waits.DEADLINE_NANOS);
        assertThat(replies()).containsExactly(reply);
        assertThat(counts().waited(Reason.SPACE)).isEqualTo(mayGrow ? 1 : 0);
    }

    @Test
    void theCallsOfAClosedConnectionNeverRunAndAreNotOverdue() {
        long before = leader.sequence();
        CacheMiss wait = new CacheMiss(Reason.DISK_READ);
        send(1, change(1).after(wait));
        leader.hasRoom = false;
        send(2, change(2));
        dispatcher.onClose(connection);
        leader.hasRoom = true;
        wait.loaded();
        pass(Waits.DEADLINE_NANOS);
        assertThat(connection.refusals()).containsExactly("dropped", "dropped");
        assertThat(leader.sequence()).isEqualTo(before);
        assertThat(counts().overdue(Reason.ROOM) + counts().overdue(Reason.DISK_READ))
                .isZero();
    }

    @ParameterizedTest
    @CsvSource({"RECORD_AND_SEND, -28", "SEND, 2"})
    void aRefusalForSpaceIsRecordedOnlyIfASuccessWouldBe(Outcome.Disposition disposition, int secondReply) {
        leader.space = new Space(0, false);
        ScriptedTask refused = change(1);
        refused.disposition = disposition;
        send(1, refused);
        leader.space = new Space(1 << 30, false);
        send(1, change(2));
        assertThat(replies()).containsExactly(NO_SPACE, secondReply);
    }

    @Test
    void aChoreWhosePreparationWaitsRunsAgainAndCountsOnce() {
        Chores chores = new Chores(leader.store, leader, () -> {});
        pipeline.lead(chores, tx -> {});
        long before = leader.sequence();
        CacheMiss wait = new CacheMiss(Reason.DISK_READ);
        List<CacheMiss> waits = new ArrayList<>(List.of(wait));
        List<Long> committedAt = new ArrayList<>();
        chores.run(tx -> {
            FakeLeader.write(tx, 1);
            chores.afterCommit(() -> committedAt.add(leader.sequence()));
            if (!waits.isEmpty()) {
                // This stands for a miss while the old rows are saved for snapshots.
                PlatformDependent.throwException(waits.remove(0));
            }
        });
        pipeline.advance();
        wait.loaded();
        pipeline.advance();
        assertThat(committedAt).containsExactly(before + 1);
    }

    @Test
    void aReadThatHasEffectsStopsTheNode() {
        ScriptedTask task = read(1);
        task.writes = true;
        assertThatThrownBy(() -> send(1, task)).hasMessageContaining("must change nothing");
    }

    private void lead() {
        pipeline.lead(new Chores(leader.store, leader, () -> {}), tx -> {});
    }

    private void pass(long nanos) {
        leader.nanos += nanos;
        pipeline.advance();
        pipeline.tick();
    }

    private void send(int xid, Task task) {
        program.next = task;
        dispatcher.onCall(connection, RpcCall.of(xid, Credentials.ROOT, Request.raw(PROGRAM, 1, 1, out -> {})));
    }

    private List<Integer> replies() {
        return connection.replies().stream()
                .map(reply -> ByteBuffer.wrap(reply.result()).getInt())
                .toList();
    }

    private CallCounts counts() {
        return new CallCounts(meter.counts());
    }

    private static ScriptedTask change(int value) {
        return new ScriptedTask(value, true);
    }

    private static ScriptedTask read(int value) {
        return new ScriptedTask(value, false);
    }

    private static final class ScriptedTask implements Task {
        private final int value;
        private final boolean mayChange;
        private final List<CacheMiss> waits = new ArrayList<>();
        boolean writes;
        Outcome.Disposition disposition = Outcome.Disposition.RECORD_AND_SEND;

        @Nullable
        Replay replay;

        ScriptedTask(int value, boolean mayChange) {
            this.value = value;
            this.mayChange = mayChange;
            writes = mayChange;
        }

        ScriptedTask after(CacheMiss wait) {
            waits.add(wait);
            return this;
        }

        @Override
        public boolean mayChange() {
            return mayChange;
        }

        @Override
        public Replay replay(Supplier<Replay> byFingerprint) {
            return replay == null ? Task.super.replay(byFingerprint) : replay;
        }

        @Override
        public Outcome run(Transaction tx) throws CacheMiss {
            if (writes) {
                FakeLeader.write(tx, 1);
            }
            if (!waits.isEmpty()) {
                throw waits.remove(0);
            }
            return new Outcome(out -> out.writeInt(value), Durability.STABLE, disposition);
        }

        @Override
        public Encodable noSpace() {
            return out -> out.writeInt(NO_SPACE);
        }
    }

    private static final class Slot implements Replay {
        private @Nullable Encodable recorded;

        @Override
        public @Nullable Encodable firstReply() {
            return recorded;
        }

        @Override
        public Encodable record(Transaction tx, Encodable result) {
            recorded = result;
            return result;
        }
    }

    private static final class ScriptedProgram implements Program {
        @Nullable
        Task next;

        @Override
        public int number() {
            return PROGRAM;
        }

        @Override
        public int lowestVersion() {
            return 1;
        }

        @Override
        public int highestVersion() {
            return 1;
        }

        @Override
        public @Nullable Task decode(RpcCall call, InetSocketAddress client) {
            return next;
        }
    }
}
