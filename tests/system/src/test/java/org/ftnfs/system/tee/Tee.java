package org.ftnfs.system.tee;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.Predicate;
import org.ftnfs.protocol.client.HardMount;
import org.ftnfs.protocol.client.Nfs4Session;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.client.ResendPolicy;
import org.ftnfs.protocol.client.SessionOptions;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.rpc.ConnectOptions;
import org.ftnfs.system.harness.Daemon;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Outcome;
import org.ftnfs.system.harness.Product;
import org.ftnfs.system.harness.Service;
import org.ftnfs.system.harness.Wait;
import org.ftnfs.tee.report.Report;
import org.ftnfs.tee.results.Summary;
import org.ftnfs.testsupport.Ports;

/** A running {@code ftnfs tee relay}, and the commands that share its state. */
record Tee(Lab lab, Daemon relay, Path state, NfsUrl url) {
    static Tee start(Lab lab, InetAddress host, NfsUrl reference, Object... flags) {
        InetSocketAddress address = Ports.free(host);
        Path state = lab.path("tee");
        Daemon relay = lab.daemon(
                "relay",
                Product.command(
                        "tee",
                        "relay",
                        "--listen",
                        Ports.text(address),
                        "--reference",
                        reference,
                        "--state",
                        state,
                        List.of(flags)));
        relay.start();
        // A relay that is killed leaves its ring in shared memory.
        lab.closing(relay::terminate);
        relay.awaitLog("Relaying");
        return new Tee(lab, relay, state, new Service(address).url(reference.path()));
    }

    Daemon compare(NfsUrl sut, Object... flags) {
        Daemon comparer = lab.daemon(
                "comparer", Product.command("tee", "compare", "--state", state, "--sut", sut, List.of(flags)));
        comparer.start();
        return comparer;
    }

    /** Gives a client of the relay. */
    Nfs4Session connect(NfsVersion version) {
        return connect(lab, new InetSocketAddress(url.host(), url.nfsPort()), version);
    }

    static Nfs4Session connect(Lab lab, InetSocketAddress server, NfsVersion version) {
        HardMount connection = lab.closing(HardMount.overTcp(server, ConnectOptions.of(Wait.PATIENCE)));
        return Nfs4Session.over(
                connection,
                ResendPolicy.of(Wait.PATIENCE, Duration.ofMillis(20)),
                SessionOptions.of(version, "test", Wait.PATIENCE));
    }

    Outcome report(Object... flags) {
        return Product.run("tee", "report", "--state", state, List.of(flags));
    }

    Report read() throws IOException {
        return Report.read(state, null);
    }

    /** Waits for a summary that is newer than this call and meets the condition. */
    Report.Server await(String description, Predicate<Report.Server> condition) {
        long asked = System.currentTimeMillis();
        return Wait.forThe(description)
                .until(
                        () -> read().servers(),
                        servers -> !servers.isEmpty()
                                && servers.get(0).updatedMillis() > asked
                                && condition.test(servers.get(0)))
                .get(0);
    }

    /** Waits until all that clients have done so far is copied or compared. */
    Report.Server settle() {
        return await(
                "comparer's last call",
                server -> server.progress().complete() && server.progress().caughtUp());
    }

    Report.Server assertAgreement() throws IOException {
        Report.Server server = settle();
        assertThat(read().discrepancies())
                .as("%s", read().toText())
                .extracting(found -> found.procedure() + " " + found.field())
                .isEmpty();
        Summary.Calls calls = server.onceSynchronized();
        assertThat(100.0 * calls.compared() / calls.seen())
                .as("per cent of calls compared once synchronized")
                .isGreaterThan(95);
        assertThat(server.progress().objectsSynchronized())
                .isEqualTo(server.progress().objects());
        return server;
    }
}
