package org.ftnfs.server.lock;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.table.FakeLeader;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * A step is an owner, a verb and a range. A lock is written as its owner, r or w, its range and its state. Owners in
 * lower case speak NFSv4.
 */
class LockTableTest {
    private static final Lock.Callback CALLBACK =
            new Lock.Callback(4, false, FileHandle.wrap(new byte[8]), Bytes.of("owner"));

    private final FakeLeader leader = new FakeLeader();
    private final LockTable table = new LockTable(leader.store);

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiter = '|', textBlock = """
            readers share         | A read 0-9, B read 5-14                 | GRANTED | Ar0-9 Br5-14
            a writer excludes     | A write 0-9, B read 9-9                 | DENIED  | Aw0-9
            a reader excludes     | A read 0-9, B write 0-0                 | DENIED  | Ar0-9
            neighbours coexist    | A write 0-9, B write 10-19              | GRANTED | Aw0-9 Bw10-19
            own locks merge       | A read 0-4, A read 10-14, A read 5-9    | GRANTED | Ar0-14
            an upgrade splits     | A read 0-9, A write 3-5                 | GRANTED | Ar0-2 Ar6-9 Aw3-5
            an unlock splits      | A write 0-9, A unlock 3-5               | GRANTED | Aw0-2 Aw6-9
            only the owner frees  | A write 0-9, B unlock 0-9               | GRANTED | Aw0-9
            a waiter waits        | A write 0-9, B wait 0-9                 | BLOCKED | Aw0-9 Bw0-9:WAITING
            it waits only once    | A write 0-9, B wait 0-9, B wait 0-9     | BLOCKED | Aw0-9 Bw0-9:WAITING
            the oldest is offered | A write 0-9, B wait 0-9, C wait 0-9, A unlock 0-9 \
                                                                            | GRANTED | Bw0-9:OFFERED Cw0-9:WAITING
            an offer excludes     | A write 0-9, B wait 0-9, A unlock 0-9, A read 0-0 \
                                                                            | DENIED  | Bw0-9:OFFERED
            use settles an offer  | A write 0-9, B wait 0-9, A unlock 0-9, B unlock 0-4 \
                                                                            | GRANTED | Bw5-9
            a cancel passes it on | A write 0-9, B wait 0-9, C wait 0-9, A unlock 0-9, B cancel 0-9 \
                                                                            | GRANTED | Cw0-9:OFFERED
            a cancel is too late  | A write 0-9, A cancel 0-9               | DENIED  | Aw0-9
            NFSv4 excludes NLM    | a write 0-9, A read 0-0                 | DENIED  | aw0-9
            NLM wakes NFSv4       | A write 0-9, b wait 0-9, A unlock 0-9   | GRANTED | bw0-9:OFFERED
            NFSv4 wakes NLM       | a write 0-9, B wait 0-9, a unlock 0-9   | GRANTED | Bw0-9:OFFERED
            NFSv4 must ask again  | A write 0-9, b wait 0-9, A unlock 0-9, b unlock 0-4 \
                                                                            | GRANTED | bw0-9:OFFERED
            and then has the lock | A write 0-9, b wait 0-9, A unlock 0-9, b wait 0-9 \
                                                                            | GRANTED | bw0-9
            a deadlock is refused | A write 0-0, B write 1-1, A wait 1-1, B wait 0-0 \
                                                                            | DEADLOCK | Aw0-0 Bw1-1 Aw1-1:WAITING
            """)
    void followsPosix(String rule, String script, LockResult lastStatus, String locks) {
        List<String> steps = List.of(script.split(", ", -1));
        Transaction together = leader.begin();
        List<LockResult> statusesTogether =
                steps.stream().map(step -> run(together, step)).toList();
        assertThat(describe(table.in(together).all()))
                .as("within one transaction")
                .isEqualTo(locks);
        together.discard();
        assertThat(table.all()).as("after it was discarded").isEmpty();

        FakeLeader backup = new FakeLeader();
        LockTable backupTable = new LockTable(backup.store);
        leader.backup = backup;
        List<LockResult> statuses = steps.stream().map(this::apply).toList();
        assertThat(statuses).isEqualTo(statusesTogether).endsWith(lastStatus);
        assertThat(describe(table.all())).isEqualTo(locks);
        assertThat(describe(backupTable.all())).as("on the backup").isEqualTo(locks);

        leader.cutPowerAfterSync();
        assertThat(describe(new LockTable(leader.store).all()))
                .as("after a restart")
                .isEqualTo(locks);
    }

    @Test
    void aWaiterIsToldOnlyOfAnOfferThatIsApplied() {
        List<Lock> offers = new ArrayList<>();
        table.onOffer(offers::add);
        apply("A write 0-9");
        apply("B wait 0-9");
        Transaction discarded = leader.begin();
        run(discarded, "A unlock 0-9");
        discarded.discard();
        assertThat(offers).isEmpty();

        apply("A unlock 0-9");
        assertThat(describe(offers.stream())).isEqualTo("Bw0-9:OFFERED");
        assertThat(table.isStillOffered(offers.get(0))).isTrue();
    }

    @Test
    void aCancelledOfferIsNotMistakenForALaterOne() {
        List<Lock> offers = new ArrayList<>();
        table.onOffer(offers::add);
        for (int round = 0; round < 2; round++) {
            Stream.of("B cancel 0-9", "A write 0-9", "B wait 0-9", "A unlock 0-9")
                    .forEach(this::apply);
        }
        assertThat(offers).map(table::isStillOffered).containsExactly(false, true);
    }

    @Test
    void freeingAHostOffersItsLocksToOthers() {
        Stream.of("A write 0-4", "A write 6-9", "B wait 0-9").forEach(this::apply);
        int freed = leader.compute(tx -> table.in(tx).removeIf(claim -> claim.host() == 'A'));
        assertThat(freed).isEqualTo(2);
        assertThat(describe(table.pending().stream())).isEqualTo("Bw0-9:OFFERED");
    }

    @Test
    void aRowOfNlmHasTheBytesOfTheFirstRelease() {
        Lock lock = new Lock(0, Lock.State.HELD, new Claim(5, new LockOwner(6, -2), -3, true, new Range(8, 9)), null);
        ByteBuf row = Unpooled.buffer();
        lock.encode(row);
        assertThat(ByteBufUtil.hexDump(row))
                .isEqualTo("68%016x%016xfffffffefffffffd01%016x%016x".formatted(5, 6, 8, 9));
        assertThat(Lock.decode(0, row)).isEqualTo(lock);
    }

    private LockResult apply(String step) {
        return leader.compute(tx -> run(tx, step));
    }

    private LockResult run(Transaction tx, String step) {
        String[] words = step.split("[ -]", -1);
        Range range = new Range(Long.parseLong(words[2]), Long.parseLong(words[3]));
        char name = words[0].charAt(0);
        LockOwner owner = Character.isLowerCase(name) ? LockOwner.ofSession(name, -7) : new LockOwner(name, -7);
        Claim claim = new Claim(5, owner, owner.isOfSession() ? 0 : 1, !words[1].equals("read"), range);
        LockEditor editor = table.in(tx);
        return switch (words[1]) {
            case "read", "write" -> editor.lock(claim, null);
            case "wait" -> editor.lock(claim, CALLBACK);
            case "unlock" -> editor.unlock(claim);
            case "cancel" -> editor.cancel(claim);
            default -> throw new IllegalArgumentException(step);
        };
    }

    private static String describe(Stream<Lock> locks) {
        return locks.map(lock -> "%c%s%d-%d%s"
                        .formatted(
                                (char) lock.claim().host(),
                                lock.claim().exclusive() ? "w" : "r",
                                lock.claim().range().first(),
                                lock.claim().range().last(),
                                lock.state() == Lock.State.HELD ? "" : ":" + lock.state()))
                .collect(Collectors.joining(" "));
    }
}
