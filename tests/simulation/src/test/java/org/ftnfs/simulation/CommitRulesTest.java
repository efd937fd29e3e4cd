package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.server.admin.NodeStatus.Role;
import org.ftnfs.simulation.Operation.Kind;
import org.junit.jupiter.api.Test;

class CommitRulesTest {
    private static final long A_MOMENT = 100 * World.MILLIS;

    private final Scenario s = new Scenario(Settings.PLAIN);

    @Test
    void aReplyWaitsForWhatItMadeOrSawButNotForOtherFiles() {
        int touched = s.create("touched");
        int untouched = s.create("untouched");
        s.backup.toPeer.cut();
        Client writer = s.begin(s.primary, s.write(touched, 0));
        s.world.run(A_MOMENT / 10);
        Client reader = s.begin(s.primary, s.read(touched));
        Client bystander = s.begin(s.primary, s.read(untouched));
        s.world.run(A_MOMENT);
        assertThat(List.of(writer.isBusy(), reader.isBusy(), bystander.isBusy()))
                .containsExactly(true, true, false);
        s.cluster.healNetwork();
        s.world.run(A_MOMENT);
        assertThat(List.of(writer.isBusy(), reader.isBusy())).containsExactly(false, false);
    }

    @Test
    void aPairAnswersWritesWithoutItsDisks() {
        int file = s.create("f");
        s.cluster.machines().forEach(machine -> machine.diskStalledUntil = s.world.now() + 10 * World.SECONDS);
        Client writer = s.begin(s.primary, s.write(file, 0));
        s.world.run(A_MOMENT);
        assertThat(writer.isBusy()).isFalse();
    }

    @Test
    void aSlowBackupSlowsWritersAndFailsNone() {
        int file = s.create("f");
        long epoch = s.epoch();
        long stalledUntil = s.world.now() + 20 * World.SECONDS;
        s.backup.diskStalledUntil = stalledUntil;
        for (int transfer = 0; transfer < 300; transfer++) {
            assertThat(s.clients.await(s.client, s.write(file, transfer))).isEqualTo(Answer.DONE);
        }
        assertThat(s.world.now()).isGreaterThan(stalledUntil);
        assertThat(s.epoch()).isEqualTo(epoch);
    }

    @Test
    void aRepeatGetsItsFirstReplyAfterATakeoverARecoveryAndARefill() {
        s.create("f");
        s.client.mount.stickTo(s.primary);
        s.exists("f");
        List<Answer> answers = new ArrayList<>();
        s.client.mount.loseReplies();
        s.client.perform(s.clients.onName(Kind.REMOVE, "f"), answers::add);
        s.world.run(A_MOMENT / 2);
        s.primary.cutPower();
        s.primary.replaceDisk();
        s.await(() -> s.backup.is(Role.PRIMARY));
        s.backup.cutPower();
        s.backup.start();
        s.await(() -> s.backup.is(Role.PRIMARY));
        s.primary.start();
        s.awaitHealthy();
        assertThat(answers).isEmpty();
        s.backup.cutPower();
        s.await(() -> !answers.isEmpty());
        assertThat(answers).containsExactly(Answer.DONE);
    }

    @Test
    void aBusyClientCannotEvictAStalledOnesReply() {
        int file = s.create("f");
        s.create("doomed");
        Client stalled = s.clients.add();
        stalled.mount.stickTo(s.primary);
        s.clients.await(stalled, s.read(file));
        stalled.mount.loseReplies();
        List<Answer> answers = new ArrayList<>();
        stalled.perform(s.clients.onName(Kind.REMOVE, "doomed"), answers::add);
        s.world.run(A_MOMENT / 10);
        stalled.mount.stickTo(s.backup);
        for (int i = 0; i < 5_000; i++) {
            s.clients.await(s.client, s.clients.onFile(Kind.RESIZE, file, 0, 0));
        }
        s.world.run(200 * World.SECONDS);
        stalled.mount.stickTo(s.primary);
        s.await(() -> !answers.isEmpty());
        assertThat(answers).containsExactly(Answer.DONE);
    }

    @Test
    void theVerifierSurvivesATakeoverButNotARecovery() {
        int file = s.create("f");
        NfsResult.Write paired = writeUnstable(file);
        s.primary.cutPower();
        NfsResult.Write alone = writeUnstable(file);
        s.backup.cutPower();
        s.backup.start();
        assertThat(paired.committed()).isEqualTo(Stability.FILE_SYNC);
        assertThat(alone.committed()).isEqualTo(Stability.UNSTABLE);
        assertThat(alone.verifier()).isEqualTo(paired.verifier());
        assertThat(writeUnstable(file).verifier()).isNotEqualTo(paired.verifier());
    }

    @Test
    void aLoneNodeAnswersAnUnstableWriteAtOnceAndCommitFromItsJournal() {
        int file = s.create("f");
        s.primary.cutPower();
        s.create("after the takeover");
        long stalledUntil = s.world.now() + 10 * World.SECONDS;
        s.backup.diskStalledUntil = stalledUntil;
        writeUnstable(file);
        assertThat(s.world.now()).isLessThan(stalledUntil);
        call(new NfsCall.Commit(s.clients.codec.handleOf(file), 0, 0));
        assertThat(s.world.now()).isGreaterThan(stalledUntil);
    }

    private NfsResult.Write writeUnstable(int file) {
        return (NfsResult.Write) call(s.clients.codec.callFor(s.clients.onFile(Kind.UNSTABLE_WRITE, file, 0, 1)));
    }

    private NfsResult call(NfsCall call) {
        List<NfsResult> results = new ArrayList<>();
        s.client.mount.call(call, results::add);
        s.await(() -> !results.isEmpty());
        return results.get(0);
    }

    @Test
    void aClientsWritesCannotEvictItsOwnRemovesReply() {
        int file = s.create("f");
        s.create("doomed");
        RawClient client = new RawClient(s, 700);
        NfsCall remove = s.clients.codec.callFor(s.clients.onName(Kind.REMOVE, "doomed"));
        assertThat(client.call(1, remove).status()).isEqualTo(NfsStatus.OK);

        for (int xid = 2; xid < 1_500; xid++) {
            client.call(xid, s.clients.codec.callFor(s.clients.onFile(Kind.WRITE, file, 0, 1)));
        }

        assertThat(client.call(1, remove).status()).isEqualTo(NfsStatus.OK);
    }

    @Test
    void manyClosedConnectionsLeaveAnOpenOneRoomForItsReplies() {
        NfsCall resize = s.clients.codec.callFor(s.clients.onFile(Kind.RESIZE, s.create("f"), 0, 0));
        s.create("doomed");
        for (int port = 10_000; port < 14_200; port++) {
            RawClient passing = new RawClient(s, port);
            passing.call(port, resize);
            passing.close();
        }
        RawClient client = new RawClient(s, 700);
        NfsCall remove = s.clients.codec.callFor(s.clients.onName(Kind.REMOVE, "doomed"));
        assertThat(client.call(1, remove).status()).isEqualTo(NfsStatus.OK);

        for (int xid = 2; xid < 200; xid++) {
            client.call(xid, resize);
        }

        assertThat(client.call(1, remove).status()).isEqualTo(NfsStatus.OK);
    }

    @Test
    void aLoneNodeWritesAStreamOnceAndLosesNothingAroundIt() {
        for (int crashAfterMillis = 0; crashAfterMillis < 60; crashAfterMillis += 2) {
            Scenario single = new Scenario(Settings.PLAIN.asSingle());
            int file = single.create("f");
            RawClient client = new RawClient(single, 700);
            FileHandle handle = single.clients.codec.handleOf(single.create("stream"));
            single.waitLong();
            for (int xid = 0; xid < 40; xid++) {
                int length = Settings.TRANSFER_BYTES;
                client.call(
                        xid,
                        new NfsCall.Write(
                                handle,
                                (long) xid * length,
                                length,
                                Stability.UNSTABLE,
                                Unpooled.wrappedBuffer(new byte[length])));
            }
            assertThat(single.primary.disk.bytesIn(Disk.Area.JOURNAL)).isLessThan(12L * Settings.TRANSFER_BYTES);

            single.begin(single.primary, single.write(file, 0));
            single.world.run(World.MILLIS);
            single.begin(single.primary, single.write(file, 1));
            single.world.run(crashAfterMillis * World.MILLIS);
            single.primary.cutPower();
            single.primary.start();

            single.await(() -> single.clients.all.stream().noneMatch(Client::isBusy));
            assertThat(single.clients.await(single.client, single.read(file)).status())
                    .isEqualTo(NfsStatus.OK);
        }
    }
}
