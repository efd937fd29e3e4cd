package org.ftnfs.drill;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.client.HardMount;
import org.ftnfs.protocol.client.LockingClient;
import org.ftnfs.protocol.client.Nfs4Exception;
import org.ftnfs.protocol.client.Nfs4Mount;
import org.ftnfs.protocol.client.NfsException;
import org.ftnfs.protocol.client.ResendPolicy;
import org.ftnfs.protocol.client.SessionOptions;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.rpc.ConnectOptions;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcChannel;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.rpc.TcpConnector;
import org.ftnfs.protocol.rpc.UnknownXidException;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * A connection that takes a failover as Linux does, so that the drill measures the server and not a short timeout: it
 * waits out silence, reconnects from the same port, and resends. It does not add Linux's 3 s after a refusal.
 */
final class ServiceConnection implements AutoCloseable {
    private static final long MAX_SILENCE_MILLIS = 20_000;
    private static final Duration RECONNECT_PAUSE = Duration.ofMillis(10);
    private static final long FAREWELL_MILLIS = 1_000;

    interface Calls<T> {
        T make() throws IOException;
    }

    private final HardMount rpc;
    private final ResendPolicy policy;
    private final Progress progress = new Progress();

    /** This is null for NFSv3. */
    private final @Nullable LockingClient client;

    private boolean resent;

    ServiceConnection(InetSocketAddress server, NfsVersion version, Duration patience) {
        Duration timeout = Duration.ofMillis(Math.min(MAX_SILENCE_MILLIS, Math.max(1, patience.toMillis())));
        rpc = HardMount.overTcp(
                server,
                ConnectOptions.of(timeout).withReservedPort(true).keepingPort().withStrictXids());
        policy = ResendPolicy.of(patience, RECONNECT_PAUSE).resendingFirstAtOnce();
        client = version == NfsVersion.V3
                ? null
                : new LockingClient(
                        rpc.carrier(policy), rpc.scheduler(), SessionOptions.of(version, "ftnfs-drill", patience));
    }

    /** Each answer that the client waited for is a step. */
    Progress progress() {
        return progress;
    }

    FileHandle mount(String path) throws IOException {
        if (client != null) {
            var mount = new Nfs4Mount(client.session());
            return attempt(() -> RpcChannel.await(mount.find(Credentials.ROOT, path)));
        }
        MountResult result = MountProcedure.MNT.decodeResult(call(new MountCall(MountProcedure.MNT, Bytes.of(path))));
        if (result instanceof MountResult.Failure refusal) {
            throw new NfsException("MNT", refusal.status());
        }
        return ((MountResult.Mounted) result).handle();
    }

    Volume volume() {
        if (client == null) {
            return new Volume(call -> call.procedure().decodeResult(call(call)));
        }
        var mount = new Nfs4Mount(client.session());
        return new Volume(call -> resultOf(() -> RpcChannel.await(mount.send(Credentials.ROOT, call))));
    }

    /** The number tells this client from the drill's others. */
    Locker locker(int number) {
        return client == null ? new NlmLocker(this, number) : new SessionLocker(this, client);
    }

    /** Counts how often the server has forgotten this client, so that it had to reclaim what it held. */
    int stateLosses() {
        return client == null ? 0 : client.session().stateLosses();
    }

    /** Returns the encoded result. */
    ByteBuf call(Request request) throws IOException {
        return resultOf(() -> rpc.call(rpc.nextXid(), Credentials.ROOT, request, in -> in, policy));
    }

    private <T> T resultOf(Calls<HardMount.Reply<T>> call) throws IOException {
        HardMount.Reply<T> reply = attempt(call);
        resent = reply.resent();
        return reply.result();
    }

    /** Runs calls on this connection, and words their failure for the report. */
    <T> T attempt(Calls<T> calls) throws IOException {
        try {
            T result = calls.make();
            progress.step();
            return result;
        } catch (Nfs4Exception e) {
            throw e;
        } catch (HardMount.StoppedException e) {
            throw new InterruptedIOException("the drill has ended");
        } catch (RpcException e) {
            throw new IOException("the server gave " + e.error(), e);
        } catch (UnknownXidException e) {
            throw new IOException("the server gave another call's reply", e);
        } catch (IOException e) {
            String reason = ResendPolicy.wasAnswered(e) ? "what answers is not an NFS server" : TcpConnector.reason(e);
            throw new IOException("no answer from the service address (" + reason + ")", e);
        }
    }

    /** Whether the last call may have reached a server more than once. */
    boolean wasResent() {
        return resent;
    }

    /** Another thread may call this to end a call. A server that still answers frees the client's state. */
    @Override
    public void close() {
        if (client != null) {
            client.session()
                    .destroy()
                    .handle((done, failure) -> true)
                    .completeOnTimeout(false, FAREWELL_MILLIS, TimeUnit.MILLISECONDS)
                    .join();
        }
        rpc.close();
    }
}
