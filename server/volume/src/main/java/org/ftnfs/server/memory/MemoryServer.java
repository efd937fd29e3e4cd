package org.ftnfs.server.memory;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.Executor;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.diskdriver.SteppedDriver;
import org.ftnfs.replication.Identity;
import org.ftnfs.replication.Replica;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.volume.Label;
import org.ftnfs.server.volume.Surroundings;
import org.ftnfs.server.volume.Volume;
import org.jspecify.annotations.Nullable;

/** A node without sockets or threads: a single server, or one of a {@link MemoryPair}. */
@API(status = API.Status.INTERNAL)
public final class MemoryServer {
    public record Options(StoreOptions store, int cachedReplies, Exports exports) {
        /** These are so small that a few calls evict pages, keys and replies, and fill segments. */
        public static final Options TINY = new Options(
                new StoreOptions(640 << 10, 16 << 10, Duration.ofSeconds(5), 32 << 10, 2, 64 << 10),
                16,
                Exports.loopbackOnly());
    }

    private final SteppedLoop loop;
    private final Options options;
    private final Label label;
    private final Replica.@Nullable Pairing pairing;
    private final SplittableRandom random;
    private final Consumer<Volume> setUp;
    private MemoryDisk disk;
    private long incarnation;
    private long clockStepNanos;
    private Volume volume;

    /** Starts a single server with tiny caches on a blank disk. */
    public MemoryServer() throws IOException {
        this(Options.TINY);
    }

    /** Starts a single server on a blank disk. */
    public MemoryServer(Options options) throws IOException {
        this(options, 1, volume -> {});
    }

    /** Servers with different numbers hold different volumes. {@code setUp} runs before each start. */
    public MemoryServer(Options options, int number, Consumer<Volume> setUp) throws IOException {
        this(new SteppedLoop(), options, new Identity(number, number + 1L, Identity.Membership.SINGLE), null, setUp);
        runUntilIdle();
    }

    MemoryServer(
            SteppedLoop loop,
            Options options,
            Identity identity,
            Replica.@Nullable Pairing pairing,
            Consumer<Volume> setUp)
            throws IOException {
        this.loop = loop;
        this.options = options;
        this.pairing = pairing;
        this.setUp = setUp;
        label = new Label("default", identity);
        random = new SplittableRandom(identity.nodeId());
        disk = new MemoryDisk(random);
        volume = start();
        loop.onTick(() -> volume().tick());
    }

    /** Each restart replaces the volume. */
    public Volume volume() {
        return volume;
    }

    public MemoryDisk disk() {
        return disk;
    }

    /** Gives the server's thread, which runs its tasks only while the server is stepped. */
    public Executor loop() {
        return loop.tasks;
    }

    /** Connects from this port of the loopback address. */
    public MemoryClient connect(int port) {
        return connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
    }

    public MemoryClient connect(InetSocketAddress from) {
        return new MemoryClient(this, from);
    }

    /** Runs all waiting tasks and disk jobs, without a tick of the clock. */
    public void runUntilIdle() {
        loop.tasks.runUntilIdle();
    }

    /** Lets time pass until the condition holds, and fails if ten seconds on the server's clock are not enough. */
    public void runUntil(BooleanSupplier condition) {
        loop.runUntil(condition);
    }

    public void advance(Duration duration) {
        loop.advance(duration);
    }

    /** Lets hours pass quickly, in steps of a second, which a pair would take for a failure. */
    public void skip(Duration duration) {
        requireSingle();
        loop.skip(duration);
    }

    /** Sets this node's wall clock forwards or back, without letting any time pass. */
    public void stepClock(Duration step) {
        clockStepNanos += step.toNanos();
    }

    /** Stops a single server in order, and starts it again. */
    public void restart() throws IOException {
        requireSingle();
        volume.stop(() -> {});
        runUntilIdle();
        volume = start();
        runUntilIdle();
    }

    /** Takes from a single server its memory and some of what it has not synced, and starts it again. */
    public void cutPower() throws IOException {
        requireSingle();
        loop.tasks.clear();
        disk.crash();
        volume = start();
        runUntilIdle();
    }

    /** Starts a single server again on an earlier {@link MemoryDisk#copy} of its disk. */
    public void restoreDisk(MemoryDisk copy) throws IOException {
        requireSingle();
        disk = copy;
        cutPower();
    }

    private void requireSingle() {
        if (pairing != null) {
            throw new IllegalStateException("a node of a pair in memory cannot be restarted; use the simulation");
        }
    }

    private Volume start() throws IOException {
        Volume opened = Volume.open(
                new Surroundings(
                        disk,
                        new SteppedDriver(disk, loop.tasks),
                        loop.tasks,
                        loop::nanos,
                        () -> loop.nanos() + clockStepNanos,
                        random),
                new Volume.Settings(
                        label, ++incarnation, options.store(), options.cachedReplies(), options.exports(), pairing));
        setUp.accept(opened);
        opened.start(new Volume.Listener() {
            @Override
            public void onProgress() {}

            @Override
            public void onStepDown() {}
        });
        return opened;
    }
}
