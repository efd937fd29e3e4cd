package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.server.admin.AdminClient;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.mirror.MirrorStatus;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.NfsLoad;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Prints what a mirror costs the clients of its source, and how fast it copies. */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class MirrorBenchmark {
    private static final int MIB = 1 << 20;
    private static final int MEBIBYTES = Integer.getInteger("mirror.mebibytes", 1024);
    private static final int SECONDS = Integer.getInteger("mirror.seconds", 8);
    private static final int CLIENTS = 16;

    @RegisterExtension
    final Lab lab = new Lab();

    @Test
    void clientsOfASourceWithAndWithoutAMirror() throws IOException {
        NfsLoad load = NfsLoad.compile(lab);
        Path secret = lab.file("mirror-secret", "the secret of the two sites\n");
        Pair source = lab.pair().set("--mirror-secret-file", secret);
        // At this rate the copy outlasts the measurements that need it.
        long rate = (long) MEBIBYTES * MIB / (8L * SECONDS);
        Node mirror = lab.single().set("--mirror-secret-file", secret).set("--mirror-rate", rate);
        for (Node node : source.nodes()) {
            mirror.add(
                    "--mirror-of",
                    node.set("--mirror-listen", Ports.text(Ports.free())).flag("--mirror-listen"));
        }
        fill(source.start());

        measure(load, source, "warming up");
        measure(load, source, "without a mirror");
        mirror.startServing();
        Wait.forThe("copy to begin").until(() -> statusOf(mirror).receivedBytes() > 0);
        measure(load, source, "while the mirror warms up");
        measure(load, source, "during a copy at %.1f MiB/s".formatted((double) rate / MIB));
        mirror.freeze();
        measure(load, source, "with a mirror that hangs");
        mirror.thaw();
        assertThat(statusOf(mirror).state()).isEqualTo(MirrorStatus.FIRST_COPY);

        mirror.terminate();
        long before = statusOf(mirror.set("--mirror-rate", null).startServing()).receivedBytes();
        long startNanos = System.nanoTime();
        AtomicLong received = new AtomicLong(before);
        Wait.forThe("end of the copy").until(() -> {
            MirrorStatus status = statusOf(mirror);
            received.accumulateAndGet(status.receivedBytes(), Math::max);
            return !status.state().equals(MirrorStatus.FIRST_COPY);
        });
        double seconds = (System.nanoTime() - startNanos) / 1e9;
        double mebibytes = (double) (received.get() - before) / MIB;
        System.out.printf("the rest, without a limit: %.0f MiB at %.0f MiB/s%n", mebibytes, mebibytes / seconds);
    }

    private static void fill(Pair source) throws IOException {
        try (NfsClient client = source.service().mount()) {
            FileHandle file = client.create(client.root(), "large");
            for (long at = 0; at < MEBIBYTES; at++) {
                client.write(file, at * MIB, Payload.of(at, MIB));
            }
        }
    }

    private static void measure(NfsLoad load, Pair source, String when) throws IOException {
        NfsLoad.Result result = load.run(source.service().url("/"), "mix", CLIENTS, SECONDS);
        System.out.printf("%s: %.0f calls/s, slowest %.0f ms%n", when, result.perSecond(), result.slowestMillis());
    }

    private static MirrorStatus statusOf(Node node) throws IOException {
        return Json.parse(
                new AdminClient(Addresses.parse(node.flag("--admin"))).get(MirrorStatus.ROUTE), MirrorStatus.class);
    }
}
