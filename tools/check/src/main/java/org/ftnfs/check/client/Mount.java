package org.ftnfs.check.client;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.ftnfs.check.script.Credential;
import org.ftnfs.protocol.client.MountClient;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.xdr.Bytes;

/** A mounted export, which many threads may use at once. */
public final class Mount implements AutoCloseable {
    private final NfsUrl url;
    private final Duration timeout;
    private final boolean strict;
    private final FileHandle root;
    private final Connection connection;
    private final AtomicLong calls = new AtomicLong();

    /** Mounts the export. A call fails once it has gone unanswered for {@code timeout}. */
    public Mount(NfsUrl location, Credential user, Duration timeout, boolean strict) throws IOException {
        this.url = MountClient.resolvePorts(location, timeout);
        this.timeout = timeout;
        this.strict = strict;
        try (var mountd = new Connection(address(url.mountPort()), timeout)) {
            var call = new MountCall(MountProcedure.MNT, Bytes.of(url.path()));
            MountResult result = mountd.call(user, call, MountProcedure.MNT::decodeResult);
            if (result instanceof MountResult.Failure failure) {
                throw new IOException("cannot mount " + url + ": " + failure.status());
            }
            root = ((MountResult.Mounted) result).handle();
            // The list of mounts is only advisory, and the server may be another process by the end of the run.
            mountd.call(user, new MountCall(MountProcedure.UMNT, call.path()), MountProcedure.UMNT::decodeResult);
        } catch (Finding e) {
            throw new IOException("cannot mount " + url + ": " + e.getMessage(), e);
        }
        connection = new Connection(address(url.nfsPort()), timeout);
    }

    private InetSocketAddress address(int port) throws IOException {
        return new InetSocketAddress(InetAddress.getByName(url.host()), port);
    }

    public FileHandle root() {
        return root;
    }

    public long calls() {
        return calls.get();
    }

    public Caller as(Credential user) {
        Caller caller = call -> call(user, call);
        return strict ? PageSizes.enforcing(caller) : PageSizes.forgiving(caller);
    }

    private NfsResult call(Credential user, NfsCall call) {
        long deadline = System.nanoTime() + timeout.toNanos();
        while (true) {
            calls.incrementAndGet();
            NfsResult result = connection.call(user, call, call.procedure()::decodeResult);
            if (result.status() != NfsStatus.JUKEBOX || System.nanoTime() - deadline >= 0) {
                return result;
            }
            LockSupport.parkNanos(Connection.RETRY_PAUSE.toNanos());
        }
    }

    /** Drops the connection, whose other end may be gone without a word. Calls in flight are repeated. */
    public void reconnect() {
        connection.close();
    }

    @Override
    public void close() {
        connection.close();
    }
}
