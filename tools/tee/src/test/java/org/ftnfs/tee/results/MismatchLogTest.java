package org.ftnfs.tee.results;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.ftnfs.tee.rules.Difference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MismatchLogTest {
    private static final int LIMIT = 20_000;

    @TempDir
    Path directory;

    @Test
    void aFloodStaysInBoundsAndLeavesRoomForANewKindAfterAKill() throws IOException {
        try (MismatchLog log = new MismatchLog(directory, LIMIT)) {
            for (int i = 0; i < 1000; i++) {
                add(log, "eof");
                log.addTrace(entry("traced"));
            }
        }
        Files.writeString(directory.resolve("mismatches.jsonl"), "{\"version\":1,\"ti", StandardOpenOption.APPEND);
        try (MismatchLog log = new MismatchLog(directory, LIMIT)) {
            assertThat(add(log, "eof")).isFalse();
            assertThat(add(log, "data")).isTrue();
        }
        Set<String> fields = new HashSet<>();
        MismatchLog.read(
                directory, entry -> fields.add(entry.differences().get(0).field()));
        assertThat(fields).containsExactlyInAnyOrder("eof", "data", "traced");
        assertThat(Files.size(directory.resolve("mismatches.jsonl"))).isLessThan(LIMIT);
        assertThat(Files.size(directory.resolve("trace.jsonl")) + Files.size(directory.resolve("trace.old.jsonl")))
                .isLessThan(LIMIT);
    }

    @Test
    void refusesANewerFormat() throws IOException {
        Files.writeString(directory.resolve("mismatches.jsonl"), "{\"version\":2}\n");
        assertThatThrownBy(() -> MismatchLog.read(directory, entry -> {})).hasMessageContaining("is not of format 1");
    }

    private static boolean add(MismatchLog log, String field) throws IOException {
        return log.addMismatch("READ", entry(field).discrepancies(), () -> entry(field));
    }

    private static LogEntry entry(String field) {
        List<Difference> differences = List.of(Difference.unexplained(field, true, false));
        LogEntry.Message none = LogEntry.Message.NONE;
        return new LogEntry(Json.VERSION, 0, "READ", "/", none, none, none, differences, differences);
    }
}
