package org.ftnfs.server.memory;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Arbiter.Answer;
import org.ftnfs.replication.Arbiter.Known;
import org.ftnfs.replication.Identity;
import org.ftnfs.replication.Link;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Release;
import org.ftnfs.replication.Replica;
import org.ftnfs.replication.Roles;
import org.ftnfs.server.volume.Features;
import org.ftnfs.server.volume.Volume;
import org.jspecify.annotations.Nullable;

/** Two nodes on one loop, with a link and an arbiter that never fail. */
@API(status = API.Status.INTERNAL)
public final class MemoryPair {
    private static final Duration FAILURE_TIMEOUT = Duration.ofSeconds(1);

    private final SteppedLoop loop = new SteppedLoop();
    private final LinkEnd firstEnd;
    private final LinkEnd secondEnd;
    private final Arbiter arbiter = new MemoryArbiter();
    private final MemoryServer first;
    private final MemoryServer second;

    /** Forms a pair with tiny caches. */
    public MemoryPair() throws IOException {
        this(MemoryServer.Options.TINY);
    }

    /** Returns when the first node is the primary and the second is its backup. */
    public MemoryPair(MemoryServer.Options options) throws IOException {
        this(options, 1, volume -> {});
    }

    /** The nodes have this number and the next. {@code setUp} runs before each one's start. */
    public MemoryPair(MemoryServer.Options options, int number, Consumer<Volume> setUp) throws IOException {
        firstEnd = new LinkEnd(new Member(number, 1));
        secondEnd = new LinkEnd(new Member(number + 1L, 1));
        loop.onTick(this::connect);
        first = start(firstEnd, options, setUp);
        second = start(secondEnd, options, setUp);
        loop.runUntil(() -> first.volume().status().isProtected());
    }

    public MemoryServer first() {
        return first;
    }

    public MemoryServer second() {
        return second;
    }

    /** Hands the primary's role to the other node, and returns that node as soon as it leads. */
    public MemoryServer switchOver() {
        MemoryServer from = first.volume().isLeading() ? first : second;
        MemoryServer to = from.equals(first) ? second : first;
        loop.runUntil(() -> from.volume().status().isProtected());
        from.volume().prepareHandOver(from.volume()::handOver);
        loop.runUntil(to.volume()::isLeading);
        return to;
    }

    private MemoryServer start(LinkEnd end, MemoryServer.Options options, Consumer<Volume> setUp) throws IOException {
        return new MemoryServer(
                loop,
                options,
                new Identity(end.self.nodeId(), 0, Identity.Membership.BLANK),
                new Replica.Pairing(end, arbiter, FAILURE_TIMEOUT, false),
                setUp);
    }

    /** Opens the link again after a close. This runs at a tick, when no message of the last session is under way. */
    private void connect() {
        if (!firstEnd.open && !secondEnd.open) {
            firstEnd.open = true;
            secondEnd.open = true;
            firstEnd.listener().onOpen(firstEnd);
            secondEnd.listener().onOpen(secondEnd);
        }
    }

    private final class LinkEnd implements Link, Link.Session {
        final Member self;
        boolean open;
        private @Nullable Listener listener;

        LinkEnd(Member self) {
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
        public Optional<Release> peerRelease() {
            return Optional.of(Features.releaseWith(Feature.NONE));
        }

        @Override
        public Member peer() {
            return other().self;
        }

        @Override
        public void send(ByteBuf message) {
            loop.tasks.execute(() -> {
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
            loop.tasks.execute(() -> {
                if (other().open) {
                    other().open = false;
                    other().listener().onClose("closed by the peer");
                }
            });
        }

        private LinkEnd other() {
            return equals(firstEnd) ? secondEnd : firstEnd;
        }
    }

    private final class MemoryArbiter implements Arbiter {
        private @Nullable Roles record;

        @Override
        public void read(Consumer<Answer> onAnswer) {
            loop.tasks.execute(() -> onAnswer.accept(new Known(record)));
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
