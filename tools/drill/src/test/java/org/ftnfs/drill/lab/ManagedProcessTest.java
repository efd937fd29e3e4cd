package org.ftnfs.drill.lab;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

class ManagedProcessTest {
    private static final Duration PATIENCE = Duration.ofSeconds(60);

    private ManagedProcess process;

    /** Like ftnfs, {@code cat} runs until its standard input closes. */
    @BeforeEach
    void prepare(@TempDir Path directory) {
        process = new ManagedProcess("cat", List.of("cat"), directory.resolve("log"));
    }

    @AfterEach
    void cleanUp() {
        process.kill();
    }

    @Test
    void canBeKilledAndStoppedAndRunsOnlyOnceAtATime() throws Exception {
        process.start();
        assertThatThrownBy(process::start).hasMessage("cat is already running");
        process.kill();
        assertThat(process.exitStatus()).isEqualTo(128 + 9);

        process.start();
        process.askToStop();
        assertThat(process.awaitExit(PATIENCE)).isTrue();
        assertThat(process.exitStatus()).isEqualTo(128 + 15);
        assertThatThrownBy(process::thaw).isInstanceOf(IOException.class).hasMessage("cat is not running");
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void isStoppedWhenFreezeReturnsAndGoesOnAfterTheThaw() throws Exception {
        process.start();
        process.freeze();
        assertThat(Path.of("/proc/" + process.pid() + "/status")).content().contains("T (stopped)");
        process.thaw();
        process.askToStop();
        assertThat(process.awaitExit(PATIENCE)).isTrue();
    }

    @Test
    void theLogKeepsEveryRunAndTheLatestCanBeReadAlone() throws Exception {
        process.setCommand(List.of("sh", "-c", "echo $RUN $FTNFS_STOP_WITH_PARENT >&2"));
        for (String run : List.of("first", "second")) {
            process.setEnvironment("RUN", run);
            process.start();
            assertThat(process.awaitExit(PATIENCE)).isTrue();
        }
        assertThat(process.log()).hasContent("first 1\nsecond 1\n");
        assertThat(process.outputOfLatestRun()).isEqualTo("second 1\n");
    }
}
