package org.ftnfs.tee;

import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.Predicate;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.tee.compare.Comparer;
import org.ftnfs.tee.relay.Relay;
import org.ftnfs.tee.report.Report;
import org.ftnfs.tee.ring.RingWriter;
import org.ftnfs.tee.rules.Rules;

/** A relay in front of one fake server, and comparers for another. */
final class Rig implements AutoCloseable {
    static final Duration PATIENCE = Duration.ofSeconds(60);

    final FakeServer reference = new FakeServer(1);
    final FakeServer sut = new FakeServer(2);
    final Path state;
    final NfsClient client;
    Relay relay;
    Comparer comparer;
    Rules rules = Rules.defaults();
    Duration timeout = PATIENCE;
    boolean overwrite;
    boolean trace;

    Rig(Path directory) throws IOException {
        state = directory.resolve("state");
        relay = startRelay(0);
        client = mount();
    }

    Relay startRelay(int port) throws IOException {
        InetSocketAddress address = new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
        return Relay.start(new Relay.Options(address, reference.url(), state, RingWriter.MIN_BYTES, 0, 0));
    }

    NfsClient mount() throws IOException {
        return NfsClient.mount(NfsUrl.of(relay.address())).resendingFor(PATIENCE);
    }

    Comparer start(NfsUrl target) throws IOException {
        return Comparer.start(
                new Comparer.Options(state, target, rules, overwrite, trace, 1 << 22, 10_000, timeout, true));
    }

    void startComparer() throws IOException {
        comparer = start(sut.url());
    }

    Report report() throws IOException {
        return Report.read(state, null);
    }

    /** Waits until all that was done before this call has been copied or compared. */
    Report settle() {
        long asked = System.currentTimeMillis();
        return awaitReport(report -> !report.servers().isEmpty()
                && report.servers().stream()
                        .allMatch(server -> server.updatedMillis() > asked
                                && server.progress().complete()
                                && server.progress().caughtUp()));
    }

    Report awaitReport(Predicate<Report> condition) {
        return await().atMost(PATIENCE)
                .pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(20))
                .until(this::report, condition);
    }

    static List<String> kinds(Report report) {
        return report.discrepancies().stream()
                .map(each -> each.procedure() + " " + each.field())
                .toList();
    }

    @Override
    public void close() throws IOException {
        if (comparer != null) {
            comparer.close();
        }
        client.close();
        relay.close();
        reference.close();
        sut.close();
    }
}
