package org.ftnfs.drill;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.ftnfs.drill.Report.Tally;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** A drill is worth only as much as the faults that it can see. */
class WriterTest {
    private final FlawedServer server = new FlawedServer();
    private final Volume volume = new Volume(server);
    private final List<String> findings = new ArrayList<>();
    private Writer writer;

    @BeforeEach
    void fillTheDirectory() throws IOException {
        writer = new Writer(volume, () -> server.resent, findings::add, 100, FlawedServer.ROOT, "client");
        assertThat(run(Writer.FILES_KEPT)).isEqualTo(new Tally(4 * Writer.FILES_KEPT, 0, 0, 0));
    }

    private Tally run(int cycles) throws IOException {
        for (int i = 0; i < cycles; i++) {
            writer.cycle(writer);
        }
        writer.audit();
        return writer.drainTally();
    }

    private static boolean passes(Tally tally) {
        var round = new Report.Round(Fault.KILL_PRIMARY, 0, null, 0L, tally, List.of());
        return new Report(List.of(round), null).passed();
    }

    @Test
    void aSoundServerPassesAndIsLeftEmpty() throws IOException {
        assertThat(passes(run(40))).isTrue();
        writer.removeAll(FlawedServer.ROOT);
        assertThat(findings).isEmpty();
        assertThat(server.isEmpty()).isTrue();
    }

    @ParameterizedTest
    @EnumSource(names = {"CREATE", "WRITE", "RENAME", "REMOVE"})
    void aForgottenChangeIsFoundSoonOrLateAndOnlyOnce(NfsProcedure procedure) throws IOException {
        for (int cycles : new int[] {2, 40}) {
            server.forgetNext = procedure;
            Tally tally = run(cycles);
            assertThat(tally.lost()).isPositive();
            assertThat(passes(tally)).isFalse();
            assertThat(passes(run(40))).isTrue();
        }
        assertThat(findings).allMatch(finding -> finding.startsWith("LOST"));
    }

    static IntStream callsOfACycleAndAnAudit() {
        return IntStream.range(0, Writer.CALLS_PER_CYCLE + 3);
    }

    @ParameterizedTest
    @MethodSource("callsOfACycleAndAnAudit")
    void aVanishedDirectoryIsALossWhicheverCallFindsIt(int callsBefore) {
        server.callsUntilAllIsForgotten = callsBefore;
        assertThatIOException().isThrownBy(() -> run(1)).withMessageContaining("STALE");
        assertThat(writer.drainTally().lost()).isPositive();
        assertThat(findings).isNotEmpty().allMatch(finding -> finding.startsWith("LOST"));
    }

    @ParameterizedTest
    @EnumSource(names = {"CREATE", "RENAME", "REMOVE"})
    void aCallThatRanTwiceIsFound(NfsProcedure procedure) throws IOException {
        server.repeatNext = procedure;
        Tally tally = run(1);
        assertThat(tally.repeated()).isOne();
        assertThat(tally.lost()).isZero();
        assertThat(passes(tally)).isFalse();
    }

    @Test
    void anOldCounterIsAStaleRead() throws IOException {
        server.ignoreWritesTo = volume.lookup(volume.lookup(FlawedServer.ROOT, "client"), "counter");
        Tally tally = run(1);
        assertThat(tally.staleReads()).isOne();
        assertThat(passes(tally)).isFalse();
    }
}
