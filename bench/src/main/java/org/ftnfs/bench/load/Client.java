package org.ftnfs.bench.load;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.SplittableRandom;
import org.ftnfs.protocol.client.Nfs4Exception;
import org.ftnfs.protocol.client.NfsException;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/** One simulated user: a connection, with its calls checked and timed. One thread uses it at a time. */
final class Client {
    private static final int LISTING_BYTES = 32 << 10;
    private static final ByteBuf PAYLOAD = incompressibleBytes();

    final Connection connection;
    final SplittableRandom random;

    /** This is null for NFSv3, which opens nothing. */
    private final @Nullable Opens opens;

    Tally tally = new Tally();

    /** The next call was due this long ago, which counts towards its latency. */
    long lateNanos;

    private int readMax = Plan.MAX_TRANSFER_BYTES;
    private int writeMax = Plan.MAX_TRANSFER_BYTES;
    private long names;

    Client(Connection connection, @Nullable Opens opens, long seed) {
        this.connection = connection;
        this.opens = opens;
        random = new SplittableRandom(seed);
    }

    /** Gives an export's handle. For NFSv3 the connection must lead to the MOUNT service. */
    FileHandle mount(String path) throws IOException {
        if (opens != null) {
            try {
                return opens.find(path);
            } catch (Nfs4Exception e) {
                throw new IOException("mounting " + path + ": " + e.getMessage() + "; check the URL", e);
            }
        }
        MountCall call = new MountCall(MountProcedure.MNT, Bytes.of(path));
        MountResult result = connection.call(call, call.procedure()::decodeResult);
        if (result instanceof MountResult.Failure failure) {
            throw new NfsException("mounting " + path, failure.status());
        }
        return ((MountResult.Mounted) result).handle();
    }

    void unmount() throws IOException {
        if (opens != null) {
            opens.session().close();
        }
    }

    /** Ends a call that waits, and sends nothing more. */
    void disconnect() {
        if (opens != null) {
            opens.session().abandon();
        }
        connection.close();
    }

    void learnLimits(FileHandle root) throws IOException {
        NfsResult.FsInfo info = call(new NfsCall.FsInfo(root), NfsResult.FsInfo.class);
        readMax = info.readMax() > 0 ? Math.min(readMax, info.readMax()) : readMax;
        writeMax = info.writeMax() > 0 ? Math.min(writeMax, info.writeMax()) : writeMax;
    }

    /** A failed call ends the benchmark, because errors are quicker than work. */
    <T extends NfsResult> T call(NfsCall.OnHandle call, Class<T> success) throws IOException {
        long dueNanos = takeDueTime();
        NfsResult result = opens != null ? opens.call(call) : connection.call(call, call.procedure()::decodeResult);
        tally.addCall(call.procedure(), System.nanoTime() - dueNanos);
        if (result.status() != NfsStatus.OK) {
            throw new NfsException(call.procedure().name(), result.status());
        }
        return success.cast(result);
    }

    private long takeDueTime() {
        long dueNanos = System.nanoTime() - lateNanos;
        lateNanos = 0;
        return dueNanos;
    }

    Bytes newName() {
        return Bytes.of("f" + ++names);
    }

    /** The file stays open. */
    FileHandle create(FileHandle directory, Bytes name) throws IOException {
        var create = new NfsCall.Create(directory, name, CreateMode.GUARDED, SetAttributes.NONE.withMode(0644), 0);
        if (opens == null) {
            return make(create);
        }
        long dueNanos = takeDueTime();
        FileHandle file = opens.create(create);
        tally.addCall(NfsProcedure.CREATE, System.nanoTime() - dueNanos);
        return file;
    }

    void open(FileHandle file, boolean writes) throws IOException {
        if (opens != null) {
            long dueNanos = takeDueTime();
            opens.open(file, writes);
            tally.addOpen(System.nanoTime() - dueNanos);
        }
    }

    void close(FileHandle file) throws IOException {
        if (opens != null) {
            long dueNanos = takeDueTime();
            opens.close(file);
            tally.addClose(System.nanoTime() - dueNanos);
        }
    }

    void closeAll() throws IOException {
        if (opens != null) {
            opens.closeAll();
        }
    }

    FileHandle mkdir(FileHandle directory, Bytes name) throws IOException {
        return make(new NfsCall.MkDir(directory, name, SetAttributes.NONE.withMode(0755)));
    }

    FileHandle make(NfsCall.Named call) throws IOException {
        FileHandle handle = call(call, NfsResult.Created.class).handle();
        return handle != null ? handle : lookup(call.directory(), call.name()).handle();
    }

    NfsResult.Lookup lookup(FileHandle directory, Bytes name) throws IOException {
        return call(new NfsCall.Lookup(directory, name), NfsResult.Lookup.class);
    }

    void remove(FileHandle directory, Bytes name) throws IOException {
        call(new NfsCall.Remove(directory, name), NfsResult.Removed.class);
    }

    void read(FileHandle file, long offset, int bytes) throws IOException {
        int done = 0;
        while (done < bytes) {
            int count = call(
                            new NfsCall.Read(file, offset + done, Math.min(readMax, bytes - done)),
                            NfsResult.Read.class)
                    .data()
                    .readableBytes();
            if (count == 0) {
                throw new IOException("READ gave none of the bytes that were written");
            }
            done += count;
        }
        tally.bytes += bytes;
    }

    void write(FileHandle file, long offset, int bytes, Stability stability) throws IOException {
        int done = 0;
        while (done < bytes) {
            int count = Math.min(writeMax, bytes - done);
            NfsResult.Write result = call(
                    new NfsCall.Write(file, offset + done, count, stability, PAYLOAD.slice(0, count)),
                    NfsResult.Write.class);
            if (result.count() < 1 || result.committed().compareTo(stability) < 0) {
                throw new IOException("WRITE wrote nothing, or less stably than it was asked to");
            }
            done += result.count();
        }
        tally.bytes += bytes;
    }

    void commit(FileHandle file) throws IOException {
        call(new NfsCall.Commit(file, 0, 0), NfsResult.Commit.class);
    }

    FileHandle createFilled(FileHandle directory, Bytes name, int bytes) throws IOException {
        FileHandle file = create(directory, name);
        write(file, 0, bytes, Stability.UNSTABLE);
        commit(file);
        return file;
    }

    /** Lists from the start after each page, because a removal may void the cookies. */
    void removeTree(FileHandle parent, Bytes name) throws IOException {
        FileHandle directory = lookup(parent, name).handle();
        boolean foundAny = true;
        while (foundAny) {
            foundAny = false;
            for (DirectoryEntry entry : call(
                            new NfsCall.ReadDir(directory, 0, 0, LISTING_BYTES), NfsResult.ReadDir.class)
                    .entries()) {
                if (!entry.isDotOrDotDot()) {
                    foundAny = true;
                    if (entry.name().byteAt(0) == 'd') {
                        removeTree(directory, entry.name());
                    } else {
                        remove(directory, entry.name());
                    }
                }
            }
        }
        call(new NfsCall.RmDir(parent, name), NfsResult.Removed.class);
    }

    /** The name's first letter tells {@link #removeTree} that it is a directory. */
    Bytes newDirectoryName() {
        return Bytes.of("d" + ++names);
    }

    private static ByteBuf incompressibleBytes() {
        byte[] bytes = new byte[Plan.MAX_TRANSFER_BYTES];
        new SplittableRandom(1).nextBytes(bytes);
        return Unpooled.unreleasableBuffer(Unpooled.directBuffer(bytes.length).writeBytes(bytes));
    }
}
