package org.ftnfs.server.rehearsal;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.DiskDriver;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Identity;
import org.ftnfs.replication.Link;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Replica;
import org.ftnfs.replication.Roles;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.volume.Label;
import org.ftnfs.server.volume.Surroundings;
import org.ftnfs.server.volume.Volume;
import org.jspecify.annotations.Nullable;

/** Two volumes on the calling thread, with disks, link, arbiter and clock in memory. Nothing fails here. */
final class Stage {
    private static final long TICK_NANOS = 10_000_000;
    private static final int MAX_TICKS = 1_000;
    private static final int CACHED_REPLIES = 64;
    private static final StoreOptions TINY =
            new StoreOptions(1 << 20, 1 << 20, Duration.ofMinutes(1), 32 << 10, 8, 1 << 20);

    private final ArrayDeque<Runnable> tasks = new ArrayDeque<>();
    private final List<Volume> volumes = new ArrayList<>();
    private final End first = new End(new Member(1, 1));
    private final End second = new End(new Member(2, 2));
    private final Arbiter arbiter = new InMemoryArbiter();
    private long nowNanos;

    Stage() throws IOException {
        volumes.add(open(first));
        volumes.add(open(second));
    }

    List<Volume> volumes() {
        return volumes;
    }

    void runUntil(BooleanSupplier condition) {
        for (int ticks = 0; ticks < MAX_TICKS; ticks++) {
            while (!tasks.isEmpty()) {
                tasks.remove().run();
            }
            if (condition.getAsBoolean()) {
                return;
            }
            nowNanos += TICK_NANOS;
            connect();
            volumes.forEach(Volume::tick);
        }
        throw new IllegalStateException("the rehearsal is stuck");
    }

    private Volume open(End end) throws IOException {
        SplittableRandom random = new SplittableRandom(end.self.nodeId());
        Disk disk = new MemoryDisk(random);
        Label label = new Label("rehearsal", new Identity(end.self.nodeId(), 0, Identity.Membership.BLANK));
        var pairing = new Replica.Pairing(end, arbiter, Duration.ofSeconds(1), false);
        Volume volume = Volume.open(
                new Surroundings(disk, driverOf(disk), tasks::add, () -> nowNanos, () -> nowNanos, random),
                new Volume.Settings(
                        label, end.self.incarnation(), TINY, CACHED_REPLIES, Exports.loopbackOnly(), pairing));
        volume.start(new Volume.Listener() {
            @Override
            public void onProgress() {}

            @Override
            public void onStepDown() {}
        });
        return volume;
    }

    private DiskDriver driverOf(Disk disk) {
        return new DiskDriver() {
            @Override
            public <T> void submit(Lane lane, Job<T> job, Consumer<T> onDone) {
                tasks.add(() -> {
                    try {
                        onDone.accept(job.run(disk));
                    } catch (IOException e) {
                        throw new UncheckedIOException(e);
                    }
                });
            }
        };
    }

    /** Call while no message is under way. */
    private void connect() {
        if (!first.open && !second.open) {
            first.open = true;
            second.open = true;
            first.listener().onOpen(first);
            second.listener().onOpen(second);
        }
    }

    private final class End implements Link, Link.Session {
        final Member self;
        boolean open;
        private @Nullable Listener listener;

        End(Member self) {
            this.self = self;
        }

        Listener listener() {
            return Objects.requireNonNull(listener);
        }

        @Override
        public void start(Listener newListener) {
            listener = newListener;
        }

        @Override
        public Member peer() {
            return other().self;
        }

        @Override
        public void send(ByteBuf message) {
            tasks.add(() -> {
                if (other().open) {
                    other().listener().onMessage(message);
                } else {
                    message.release();
                }
            });
        }

        @Override
        public void close() {
            open = false;
            tasks.add(() -> {
                if (other().open) {
                    other().open = false;
                    other().listener().onClose("closed by the peer");
                }
            });
        }

        private End other() {
            return equals(first) ? second : first;
        }
    }

    private final class InMemoryArbiter implements Arbiter {
        private @Nullable Roles record;

        @Override
        public void read(Consumer<Answer> onAnswer) {
            tasks.add(() -> onAnswer.accept(new Known(record)));
        }

        @Override
        public void compareAndSet(long expectedEpoch, Roles next, Consumer<Answer> onAnswer) {
            if (expectedEpoch == (record == null ? BLANK_EPOCH : record.epoch())) {
                record = next;
            }
            read(onAnswer);
        }
    }
}
