package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class SimulationTest {
    private static final long FIRST_SEED = Long.getLong("simulation.first", 1);
    private static final int SEEDS = Integer.getInteger("simulation.seeds", 50);
    private static final int SEEDS_THAT_REACH_EVERYTHING = 600;
    private static final int MAX_FAILURES = Integer.getInteger("simulation.failures", 5);
    private static final List<String> OTHER_EVENTS = List.of(
            "waiting to primary",
            "waiting to joining",
            "joining to backup",
            "joining to waiting",
            "backup to waiting",
            "backup to primary",
            "primary to waiting",
            "failed sync",
            "crash within a disk job",
            "crash during recovery",
            "both lost their memory",
            "the listed directory is put back",
            "a clone is emptied",
            "a start was refused for a lost tail",
            "a whole copy leads",
            "a hung node retired",
            "verifier changed",
            "the reaper worked",
            "refused with NOSPC",
            "refused with IO",
            SimulatedChannel.FAILED_ATTEMPT,
            SimulatedChannel.RESENT_ON_SAME_CONNECTION,
            Workload.MOVED,
            Workload.REPARENTED,
            "RENAME got INVAL",
            "RENAME got NOTEMPTY",
            "RMDIR got NOTEMPTY",
            "MKDIR got STALE");

    @Test
    void everySeedKeepsThePromise() {
        Map<String, Long> counts = new TreeMap<>();
        List<AssertionError> failures = new ArrayList<>();
        for (long seed = FIRST_SEED; seed < FIRST_SEED + SEEDS && failures.size() < MAX_FAILURES; seed++) {
            Run run = new Run(seed);
            try {
                run.execute();
                assertThat(run.world.countOf("protocol violation"))
                        .as("unexpected messages, and differences between the nodes")
                        .isZero();
            } catch (AssertionError | RuntimeException e) {
                failures.add(new AssertionError(
                        "seed " + seed + " fails; replay it with: scripts/simulate --replay " + seed, e));
            }
            run.world.counts.forEach((what, count) -> counts.merge(what, count, Long::sum));
        }
        counts.forEach((what, count) -> System.out.printf("%10d  %s%n", count, what));
        if (!failures.isEmpty()) {
            failures.subList(1, failures.size()).forEach(failures.get(0)::addSuppressed);
            throw failures.get(0);
        }
        if (SEEDS >= SEEDS_THAT_REACH_EVERYTHING) {
            assertThat(counts.keySet())
                    .containsAll(Arrays.stream(Nemesis.Fault.values())
                            .map(Enum::name)
                            .toList())
                    .containsAll(Arrays.stream(Operation.Kind.values())
                            .flatMap(kind -> Stream.of(kind + " got OK", "v4 " + kind + " got OK"))
                            .toList())
                    .containsAll(LogCapture.COUNTED_LINES)
                    .containsAll(LogCapture.REFUSALS)
                    .containsAll(LockContest.EVENTS)
                    .containsAll(QuotaSetter.EVENTS)
                    .containsAll(SnapshotWorkload.EVENTS)
                    .containsAll(SnapshotReader.EVENTS)
                    .containsAll(SnapshotChecks.EVENTS)
                    .containsAll(PathRestores.EVENTS)
                    .containsAll(Witnesses.EVENTS)
                    .containsAll(OTHER_EVENTS);
        }
    }

    @Test
    void aSeedReplaysExactly() {
        List<Long> first = fingerprints();
        assertThat(first).doesNotHaveDuplicates().isEqualTo(fingerprints());
    }

    private static List<Long> fingerprints() {
        List<Long> fingerprints = new ArrayList<>();
        for (long seed = 1; seed <= 10; seed++) {
            Run run = new Run(seed);
            run.execute();
            fingerprints.add(run.world.fingerprint());
        }
        return fingerprints;
    }
}
