package org.ftnfs.simulation;

import io.netty.buffer.ByteBuf;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.ftnfs.protocol.client.HardMount;
import org.ftnfs.protocol.client.ResendPolicy;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcChannel;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * Runs the production {@link HardMount} on the simulated clock and network, with one call at a time. It connects to any
 * node that listens, so no moving address keeps it from a deposed primary.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The callback passes every outcome on.
final class SimulatedMount {
    private static final Duration FOR_EVER = Duration.ofDays(1);

    private final Cluster cluster;
    private final World world;
    private final HardMount mount;
    private final boolean keepsPort;
    private final long replyTimeout;
    private int port;
    private Machine target;
    private SimulatedChannel channel;
    private CompletableFuture<?> unfinished;

    /** Each client of a run needs a number of its own. */
    SimulatedMount(Cluster cluster, int number) {
        this.cluster = cluster;
        world = cluster.world;
        keepsPort = world.chance(0.5);
        replyTimeout = world.between(100 * World.MILLIS, 2 * World.SECONDS);
        port = 4_000 * number + 1;
        mount = new HardMount(world, this::connect, (number << 24) + 1);
    }

    /** From now on it connects to this machine alone. */
    void stickTo(Machine machine) {
        target = machine;
        disconnect();
    }

    void mount(Consumer<FileHandle> onMounted) {
        callRaw(
                new MountCall(MountProcedure.MNT, Bytes.of("/")),
                reply -> onMounted.accept(((MountResult.Mounted) MountProcedure.MNT.decodeResult(reply)).handle()));
    }

    void call(NfsCall call, Consumer<NfsResult> onReply) {
        callRaw(call, reply -> onReply.accept(call.procedure().decodeResult(reply)));
    }

    void callRaw(Request request, Consumer<ByteBuf> onReply) {
        ResendPolicy policy = ResendPolicy.of(FOR_EVER, Duration.ofNanos(pause()));
        var call = mount.send(mount.nextXid(), Credentials.ROOT, request, result -> result, policy);
        unfinished = call;
        // A future would swallow the failure of a check, so the reply is handled in an event of its own.
        call.whenComplete((reply, failure) -> world.after(0, () -> {
            if (call == unfinished) {
                unfinished = null;
                if (failure != null) {
                    throw new AssertionError("a hard mount gave up " + request, failure);
                }
                onReply.accept(reply.result());
            }
        }));
    }

    void giveUp() {
        if (unfinished != null) {
            unfinished.cancel(false);
            unfinished = null;
        }
        disconnect();
    }

    void loseReplies() {
        if (channel != null) {
            channel.loseReplies();
        }
    }

    private CompletableFuture<RpcChannel> connect() {
        CompletableFuture<RpcChannel> opening = new CompletableFuture<>();
        awaitListener(opening);
        return opening;
    }

    /** A paused process counts as listening, because its kernel still accepts connections. */
    private void awaitListener(CompletableFuture<RpcChannel> opening) {
        ServerProcess server = (target == null ? cluster.any() : target).process;
        if (server == null || !server.isListening()) {
            world.after(pause(), () -> awaitListener(opening));
            return;
        }
        port += keepsPort ? 0 : 1;
        channel = new SimulatedChannel(
                server, new InetSocketAddress(InetAddress.getLoopbackAddress(), port), replyTimeout);
        opening.complete(channel);
    }

    private void disconnect() {
        if (channel != null) {
            channel.close();
        }
    }

    private long pause() {
        return world.between(World.MILLIS, 50 * World.MILLIS);
    }
}
