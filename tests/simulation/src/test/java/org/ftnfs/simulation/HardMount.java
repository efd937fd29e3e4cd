package org.ftnfs.simulation;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.function.Consumer;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * A client that repeats its one call until it is answered. It can reach both nodes at all times, and tries either, so
 * no address that moves keeps it from a deposed primary.
 */
final class HardMount {
    private final Cluster cluster;
    private final World world;
    private final boolean keepsPort;
    private final long timeout;
    private int port;
    private int xid;
    private long attempt;
    private Machine target;
    private Connection connection;
    private Request request;
    private Consumer<ByteBuf> onResult;

    /** Each client of a run needs a number of its own. */
    HardMount(Cluster cluster, int number) {
        this.cluster = cluster;
        world = cluster.world;
        keepsPort = world.chance(0.5);
        timeout = world.between(100 * World.MILLIS, 2 * World.SECONDS);
        port = 4_000 * number + 1;
        xid = number << 24;
    }

    /** From now on it talks to this machine alone; null frees it. */
    void stickTo(Machine machine) {
        target = machine;
        disconnect();
    }

    void mount(Consumer<FileHandle> onMounted) {
        start(
                new MountCall(MountProcedure.MNT, Bytes.of("/")),
                reply -> onMounted.accept(((MountResult.Mounted) MountProcedure.MNT.decodeResult(reply)).handle()));
    }

    void call(NfsCall call, Consumer<NfsResult> onReply) {
        start(call, reply -> onReply.accept(call.procedure().decodeResult(reply)));
    }

    void callRaw(Request call, Consumer<ByteBuf> onReply) {
        start(call, onReply);
    }

    void giveUp() {
        request = null;
        attempt++;
        disconnect();
    }

    void loseReplies() {
        if (connection != null) {
            connection.loseReplies();
        }
    }

    private void start(Request next, Consumer<ByteBuf> onNextResult) {
        xid++;
        request = next;
        onResult = onNextResult;
        send();
    }

    private void send() {
        Machine machine = target == null ? cluster.any() : target;
        if (connection == null && machine.process != null) {
            port += keepsPort ? 0 : 1;
            InetSocketAddress address = new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
            connection = new Connection(machine.process, address, this::onReply, this::onReset);
        }
        if (connection != null) {
            connection.send(RpcCall.of(xid, Credentials.ROOT, request));
        }
        retryAfter(connection == null ? 20 * World.MILLIS : timeout);
    }

    private void retryAfter(long delay) {
        long mine = ++attempt;
        world.after(delay, () -> {
            if (attempt == mine && request != null) {
                world.count("retransmission");
                if (world.chance(0.8)) {
                    disconnect();
                }
                send();
            }
        });
    }

    private void onReply(int repliedXid, byte[] reply) {
        if (repliedXid == xid && request != null) {
            request = null;
            attempt++;
            onResult.accept(Unpooled.wrappedBuffer(reply));
        }
    }

    private void onReset() {
        disconnect();
        retryAfter(world.between(World.MILLIS, 50 * World.MILLIS));
    }

    private void disconnect() {
        if (connection != null) {
            connection.abandon(world.chance(0.8));
            connection = null;
        }
    }
}
