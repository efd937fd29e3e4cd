package org.ftnfs.bench.load;

import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.client.Carrier;
import org.ftnfs.protocol.client.HardMount;
import org.ftnfs.protocol.client.Nfs4Mount;
import org.ftnfs.protocol.client.Nfs4Session;
import org.ftnfs.protocol.client.Scheduler;
import org.ftnfs.protocol.client.SessionOptions;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcChannel;

/** One client's NFSv4 session, and the files that it has open. Its calls are those that Linux would send. */
final class Opens {
    /** This outlasts the grace period of a Linux server. */
    private static final Duration PATIENCE = Duration.ofMinutes(2);

    /** Only renewals and calls that the server has delayed run here. All others run on the client's thread. */
    private static final Scheduler TIMERS =
            Scheduler.of(Transport.newLoop("bench-timers", true).next());

    private final Credentials user;
    private final Nfs4Mount mount;
    private final Map<FileHandle, Nfs4Mount.OpenFile> files = new HashMap<>();

    Opens(Connection connection, NfsVersion version, Credentials user) {
        this.user = user;
        Carrier carrier = (credentials, call) -> {
            try {
                return CompletableFuture.completedFuture(
                        new HardMount.Reply<>(connection.call(call, CompoundReply::decode), false));
            } catch (IOException e) {
                return CompletableFuture.failedFuture(e);
            }
        };
        // With one slot, no two threads use the connection at once.
        SessionOptions options = SessionOptions.of(version, "ftnfs-bench", PATIENCE)
                .withCredentials(user)
                .withSlots(1);
        mount = new Nfs4Mount(new Nfs4Session(carrier, TIMERS, options));
    }

    FileHandle find(String path) throws IOException {
        return RpcChannel.await(mount.find(user, path));
    }

    /** A call on an open file carries its stateid. */
    NfsResult call(NfsCall.OnHandle call) throws IOException {
        Nfs4Mount.OpenFile file = files.get(call.handle());
        return RpcChannel.await(mount.send(user, call, file == null ? Stateid.ANONYMOUS : file.stateid()))
                .result();
    }

    FileHandle create(NfsCall.Create create) throws IOException {
        Nfs4Mount.OpenFile file = RpcChannel.await(mount.create(user, create, StateOp.Open.BOTH));
        files.put(file.handle(), file);
        return file.handle();
    }

    void open(FileHandle file, boolean writes) throws IOException {
        files.put(file, RpcChannel.await(mount.open(user, file, writes ? StateOp.Open.WRITE : StateOp.Open.READ)));
    }

    void close(FileHandle file) throws IOException {
        RpcChannel.await(mount.close(user, Objects.requireNonNull(files.remove(file))));
    }

    void closeAll() throws IOException {
        for (FileHandle file : List.copyOf(files.keySet())) {
            close(file);
        }
    }

    Nfs4Session session() {
        return mount.session();
    }
}
