package org.ftnfs.simulation;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.Optional;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.replication.Link;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Release;
import org.ftnfs.server.volume.Features;

/** One end of the link. As with TCP, an end learns only later, or never, that the other has closed. */
final class SimulatedLink implements Link {
    private final ServerProcess process;
    private final World world;
    private Listener listener;
    private End session;
    private boolean refused;

    /** While the link is cut, a firewall refuses each attempt to connect, which makes a live peer look dead. */
    boolean cutRefuses;

    SimulatedLink(ServerProcess process) {
        this.process = process;
        world = process.machine.cluster.world;
    }

    @Override
    public void start(Listener newListener) {
        listener = newListener;
        dialLater();
    }

    @Override
    public Optional<Release> peerRelease() {
        return Optional.of(Features.releaseWith(Feature.NONE));
    }

    @Override
    public boolean isRefused() {
        return session == null && refused;
    }

    void closeSession() {
        if (session != null) {
            session.close();
        }
    }

    /** Resets the connection, and so loses the messages in flight. */
    void reset() {
        End end = session;
        if (end != null) {
            cutRefuses = world.chance(0.5);
            end.broken = true;
            end.other.broken = true;
            process.after(0, () -> end.onClose("reset"));
            end.close(false);
        }
    }

    private void dialLater() {
        process.after(world.between(5 * World.MILLIS, 100 * World.MILLIS), () -> {
            Machine other = process.machine.cluster.other(process.machine);
            boolean open = !process.machine.toPeer.isCut() && !other.toPeer.isCut();
            refused = session == null && (open ? other.process == null : cutRefuses);
            if (session == null
                    && open
                    && other.process != null
                    && other.process.isRunning()
                    && other.process.member.nodeId() != process.member.nodeId()) {
                End mine = new End();
                End theirs = other.process.link.new End();
                mine.other = theirs;
                theirs.other = mine;
                theirs.open();
                mine.open();
            }
            dialLater();
        });
    }

    private final class End implements Session {
        End other;
        boolean broken;

        ServerProcess owner() {
            return process;
        }

        void open() {
            End replaced = session;
            if (replaced != null) {
                replaced.onClose("replaced");
            }
            session = this;
            listener.onOpen(this);
        }

        @Override
        public Member peer() {
            return other.owner().member;
        }

        @Override
        public void send(ByteBuf message) {
            byte[] bytes = ByteBufUtil.getBytes(message);
            message.release();
            if (bytes.length > MAX_MESSAGE_BYTES) {
                throw new AssertionError("a message of " + bytes.length + " bytes");
            }
            process.machine.toPeer.send(() -> other.owner().run(() -> other.onMessage(bytes)));
        }

        @Override
        public void close() {
            close(true);
        }

        void close(boolean locally) {
            if (locally && equals(session)) {
                session = null;
            }
            process.machine.toPeer.send(() -> other.owner().run(() -> other.onClose("closed by the peer")));
        }

        void onMessage(byte[] bytes) {
            if (equals(session) && !broken) {
                listener.onMessage(Unpooled.wrappedBuffer(bytes));
            }
        }

        void onClose(String reason) {
            if (equals(session)) {
                session = null;
                listener.onClose(reason);
            }
        }
    }
}
