package org.ftnfs.drill;

import io.netty.buffer.ByteBufUtil;
import java.io.IOException;
import java.util.EnumSet;
import java.util.Objects;
import java.util.Set;
import org.ftnfs.protocol.client.HeldFile;
import org.ftnfs.protocol.client.LockingClient;
import org.ftnfs.protocol.client.Nfs4Exception;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;

/** Opens and locks through a session of NFSv4. Like any client, it reclaims them if the server has restarted. */
final class SessionLocker implements Opener {
    private static final String OWNER = "holder";
    private static final Set<Status4> FORGOTTEN = EnumSet.of(
            Status4.BAD_STATEID, Status4.STALE_STATEID, Status4.EXPIRED, Status4.ADMIN_REVOKED, Status4.STALE);

    private final ServiceConnection connection;
    private final LockingClient client;

    SessionLocker(ServiceConnection connection, LockingClient client) {
        this.connection = connection;
        this.client = client;
    }

    @Override
    public void open(FileHandle file) throws IOException {
        attempt(() -> client.open(Credentials.ROOT, file, OWNER, StateOp.Open.BOTH, StateOp.Open.WRITE));
    }

    @Override
    public byte[] read(FileHandle file, int bytes) throws IOException {
        NfsResult result = attempt(() -> client.call(Credentials.ROOT, held(file), new NfsCall.Read(file, 0, bytes)));
        if (result instanceof NfsResult.Read read) {
            return ByteBufUtil.getBytes(read.data());
        }
        throw new ForgottenException("READ failed with " + result.status());
    }

    @Override
    public boolean mayWrite(FileHandle file) throws IOException {
        return attempt(() -> {
            try {
                client.close(Credentials.ROOT, client.open(Credentials.ROOT, file, OWNER, StateOp.Open.WRITE, 0));
                return true;
            } catch (Nfs4Exception e) {
                if (e.status() != Status4.SHARE_DENIED) {
                    throw e;
                }
                return false;
            }
        });
    }

    @Override
    public void lock(FileHandle file, long offset) throws IOException {
        if (!attempt(() -> client.lock(Credentials.ROOT, held(file), byteAt(offset), LockType.WRITE) == null)) {
            throw new IOException("another client has locked one of the drill's files");
        }
    }

    @Override
    public long endOfLockAt(FileHandle file, long offset) throws IOException {
        return attempt(() -> {
            StateResult.Denied held = client.test(Credentials.ROOT, file, OWNER, byteAt(offset), LockType.WRITE);
            return held == null ? offset : held.offset() + held.length();
        });
    }

    @Override
    public void release(FileHandle file) throws IOException {
        attempt(() -> {
            client.close(Credentials.ROOT, held(file));
            return file;
        });
    }

    private HeldFile held(FileHandle file) {
        return Objects.requireNonNull(client.find(file, OWNER));
    }

    private static HeldFile.Range byteAt(long offset) {
        return new HeldFile.Range(offset, offset + 1);
    }

    private <T> T attempt(ServiceConnection.Calls<T> calls) throws IOException {
        try {
            return connection.attempt(calls);
        } catch (Nfs4Exception e) {
            throw FORGOTTEN.contains(e.status()) ? new Locker.ForgottenException(String.valueOf(e.getMessage())) : e;
        }
    }
}
