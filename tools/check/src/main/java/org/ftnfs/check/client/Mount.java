package org.ftnfs.check.client;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.apiguardian.api.API;
import org.ftnfs.check.script.Credential;
import org.ftnfs.protocol.client.MountClient;
import org.ftnfs.protocol.client.Nfs4Mount;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/** A mounted export, which many threads may use at once. */
public final class Mount implements AutoCloseable {
    private final Duration timeout;
    private final boolean strict;
    private final FileHandle root;
    private final Connection connection;

    /** This is null for NFSv3. */
    private final @Nullable Sessions sessions;

    private final AtomicLong calls = new AtomicLong();

    /** Mounts the export. A call fails once it has gone unanswered for {@code timeout}. */
    public Mount(NfsUrl location, Credential user, Duration timeout, boolean strict) throws IOException {
        this.timeout = timeout;
        this.strict = strict;
        if (location.version() == NfsVersion.V3) {
            NfsUrl url = MountClient.resolvePorts(location, timeout);
            root = mountVersion3(url, user, timeout);
            connection = new Connection(address(url, url.nfsPort()), timeout);
            sessions = null;
            return;
        }
        connection = new Connection(Nfs4Mount.addressOf(location), timeout);
        sessions = new Sessions(connection, location.version(), user, strict, calls);
        try {
            root = sessions.find(user, location.path());
        } catch (Finding e) {
            close();
            throw new IOException("cannot mount " + location + ": " + e.getMessage(), e);
        }
    }

    private static FileHandle mountVersion3(NfsUrl url, Credential user, Duration timeout) throws IOException {
        try (var mountd = new Connection(address(url, url.mountPort()), timeout)) {
            var call = new MountCall(MountProcedure.MNT, Bytes.of(url.path()));
            MountResult result = mountd.call(user, call, MountProcedure.MNT::decodeResult);
            if (result instanceof MountResult.Failure failure) {
                throw new IOException("cannot mount " + url + ": " + failure.status());
            }
            // The list of mounts is only advisory, and the server may be another process by the end of the run.
            mountd.call(user, new MountCall(MountProcedure.UMNT, call.path()), MountProcedure.UMNT::decodeResult);
            return ((MountResult.Mounted) result).handle();
        } catch (Finding e) {
            throw new IOException("cannot mount " + url + ": " + e.getMessage(), e);
        }
    }

    private static InetSocketAddress address(NfsUrl url, int port) throws IOException {
        return new InetSocketAddress(InetAddress.getByName(url.host()), port);
    }

    @API(status = API.Status.INTERNAL)
    public boolean isStrict() {
        return strict;
    }

    /** Needs NFSv4. */
    @API(status = API.Status.INTERNAL)
    public Owners owners() {
        return Objects.requireNonNull(sessions).owners();
    }

    /** Frees all opens and locks, for good. */
    void endOwners() {
        if (sessions != null) {
            sessions.endOwners();
        }
    }

    public FileHandle root() {
        return root;
    }

    public long calls() {
        return calls.get();
    }

    public Caller as(Credential user) {
        Caller caller = call -> call(user, call);
        if (!strict) {
            return PageSizes.forgiving(caller);
        }
        // The sessions measure their own pages.
        return sessions != null ? caller : PageSizes.enforcing(caller);
    }

    private NfsResult call(Credential user, NfsCall call) {
        if (sessions != null) {
            calls.incrementAndGet();
            return sessions.call(user, call);
        }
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
        if (sessions != null) {
            sessions.resume();
        }
    }

    @Override
    public void close() {
        if (sessions != null) {
            sessions.close();
        }
        connection.close();
    }
}
