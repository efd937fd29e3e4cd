package org.ftnfs.server.address;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TakeoverCommandTest {
    @TempDir
    Path directory;

    private final CountDownLatch succeeded = new CountDownLatch(1);

    private TakeoverCommand start(String script) {
        var service = new InetSocketAddress(InetAddress.getLoopbackAddress(), 2049);
        var command = new TakeoverCommand("cd '" + directory + "'; " + script, "home", service);
        command.start(succeeded::countDown);
        return command;
    }

    @Test
    void itRunsUntilItSucceeds() throws Exception {
        start("echo $FTNFS_VOLUME $FTNFS_ADDRESS $FTNFS_PORT >> runs; [ $(wc -l < runs) -eq 2 ]");
        assertThat(succeeded.await(20, SECONDS)).isTrue();
        assertThat(directory.resolve("runs")).hasContent("home 127.0.0.1 2049\n".repeat(2));
    }

    @Test
    void cancellingKillsItsChildrenToo() throws Exception {
        TakeoverCommand command = start("sleep 50 & echo $! > new; mv new pid; wait");
        await().until(() -> Files.exists(directory.resolve("pid")));
        long pid = Long.parseLong(Files.readString(directory.resolve("pid")).strip());
        ProcessHandle child = ProcessHandle.of(pid).orElseThrow();
        command.cancel();

        // A killed process that nobody has reaped still counts as alive, but runs no program.
        await().until(() -> child.info().command().isEmpty());
        assertThat(succeeded.getCount()).isOne();
    }
}
