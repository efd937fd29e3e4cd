package org.ftnfs.server.mirror;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.ftnfs.containerfs.Audit;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.memory.MemoryPair;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.server.monitor.Section;
import org.ftnfs.server.volume.Term;
import org.ftnfs.server.volume.Volume;

/** A single server or a pair in memory, as its operator sees it. The flags count from the next start. */
final class TestSite {
    private static final MemoryServer.Options OPTIONS = new MemoryServer.Options(
            new StoreOptions(16 << 20, 256 << 10, Duration.ofSeconds(5), 1 << 20, 2, 64 << 10),
            64,
            Exports.loopbackOnly());

    interface Command<T> {
        CompletableFuture<T> give(MirrorTerm term) throws Refusal;
    }

    TestSite mirrorOf;
    Duration interval = Duration.ofHours(1);
    long bytesPerSecond;
    boolean isReachable = true;

    private final Sites sites;
    private final MemoryPair pair;
    private final List<MemoryServer> nodes;
    private int lastPort = 700;

    TestSite(Sites sites, int number, boolean isPair, TestSite mirrorOf) throws IOException {
        this.sites = sites;
        this.mirrorOf = mirrorOf;
        pair = isPair ? new MemoryPair(OPTIONS, number, this::configure) : null;
        nodes = isPair
                ? List.of(pair.first(), pair.second())
                : List.of(new MemoryServer(OPTIONS, number, this::configure));
    }

    MemoryServer primary() {
        return nodes.stream()
                .filter(node -> node.volume().isLeading())
                .findAny()
                .orElse(nodes.get(0));
    }

    /** Mounts the volume on its present primary. */
    Tree tree() {
        return new Tree(primary().connect(++lastPort));
    }

    /** Has a pair switch over, or cuts a single server's power. */
    void interrupt() throws IOException {
        if (pair == null) {
            primary().cutPower();
        } else {
            pair.switchOver();
        }
    }

    void restartAsMirrorOf(TestSite source) throws IOException {
        mirrorOf = source;
        primary().restart();
    }

    Term term() {
        return primary().volume().term().orElseThrow();
    }

    MirrorStatus status() {
        return MirrorTerm.of(term()).status();
    }

    Section section() {
        return primary().volume().sections().stream()
                .filter(section -> section.name().equals("mirror"))
                .findAny()
                .orElseThrow();
    }

    double gauge(String name) {
        return section().gauges().stream()
                .filter(gauge -> gauge.name().equals(name))
                .findAny()
                .orElseThrow()
                .value();
    }

    List<Snapshot> snapshots() {
        return Snapshots.list(term().store());
    }

    <T> T run(Command<T> command) throws Refusal {
        CompletableFuture<T> outcome = command.give(MirrorTerm.of(term()));
        sites.runUntil(outcome::isDone);
        try {
            return outcome.join();
        } catch (CompletionException e) {
            throw (Refusal) e.getCause();
        }
    }

    void promote() throws Refusal {
        run(MirrorTerm::promote);
        awaitState(MirrorStatus.WRITABLE);
    }

    void awaitState(String state) {
        sites.runUntil(() -> status().state().equals(state));
    }

    String awaitObstacle() {
        sites.runUntil(() -> !status().obstacle().isEmpty());
        return status().obstacle();
    }

    /** Gives the time of the request. */
    long askForUpdate() {
        sites.tick();
        try {
            return MirrorTerm.of(term()).update().status().nowMillis();
        } catch (Refusal e) {
            throw new AssertionError(e);
        }
    }

    /** Returns once the mirror serves what its source has now, and checks that. */
    void catchUp() {
        fetch();
        assertThat(tree().describe()).isEqualTo(mirrorOf.tree().describe());
    }

    /** Restarts a single server, and checks its disk as fsck does. */
    void audit() throws IOException {
        primary().restart();
        List<String> faults = new ArrayList<>();
        Audit.run(primary().disk(), faults::add, (file, offset) -> faults.add("damage"), () -> {}, bytes -> {});
        assertThat(faults).isEmpty();
    }

    /** Takes all features from the volume, which must not have used any yet. */
    void makeFormatOne() throws Refusal {
        Key constants = Key.of(Key.Type.VOLUME, 0);
        byte[] row = term().store().resident(Key.Type.VOLUME).get(constants).clone();
        run(unused -> term().submit(tx -> {
            tx.put(constants, ByteBuffer.wrap(row).putLong(Feature.NONE).array());
            return true;
        }));
    }

    void fetch() {
        long asked = askForUpdate();
        sites.runUntil(() -> status().asOfMillis() >= asked && status().state().equals(MirrorStatus.WHOLE));
        // The source learns of it a moment later.
        sites.advance(Duration.ofMillis(50));
    }

    @Override
    public String toString() {
        return primary().volume().isLeading() ? status().toString() : "a site without a primary";
    }

    private void configure(Volume volume) {
        SourceDialer dialer = mirrorOf == null ? null : new Dialer(volume, mirrorOf);
        volume.mirroring().configure(new MirrorSettings(dialer, interval, bytesPerSecond));
    }

    private BooleanSupplier runs(Volume volume) {
        return () -> nodes.stream().anyMatch(node -> node.volume().equals(volume));
    }

    private final class Dialer implements SourceDialer {
        private final Volume own;
        private final TestSite source;

        Dialer(Volume own, TestSite source) {
            this.own = own;
            this.source = source;
        }

        @Override
        public List<String> addresses() {
            return List.of("first:1", "second:1").subList(0, source.nodes.size());
        }

        @Override
        public void dial(int index, Consumer<Contact<MirrorChannel>> onOutcome) {
            sites.dials.add(() -> {
                if (runs(own).getAsBoolean()) {
                    onOutcome.accept(
                            isReachable && source.isReachable ? connect(index) : new Contact.Unreachable<>("no route"));
                }
            });
        }

        private Contact<MirrorChannel> connect(int index) {
            Volume other = source.nodes.get(index).volume();
            FakeNetwork.End end = sites.network.connect(runs(own), source.runs(other));
            other.mirroring().admit(end.other());
            return new Contact.Reached<>(end);
        }
    }
}
