package org.ftnfs.bench.load;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.SplittableRandom;
import org.ftnfs.protocol.client.NfsException;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.xdr.Bytes;

/** One simulated user: a connection, with its calls checked and timed. One thread uses it at a time. */
final class Client {
    private static final int LISTING_BYTES = 32 << 10;
    private static final ByteBuf PAYLOAD = incompressibleBytes();

    final Connection connection;
    final SplittableRandom random;
    Tally tally = new Tally();

    /** The next call was due this long ago, which counts towards its latency. */
    long lateNanos;

    private int readMax = Plan.MAX_TRANSFER_BYTES;
    private int writeMax = Plan.MAX_TRANSFER_BYTES;
    private long names;

    Client(Connection connection, long seed) {
        this.connection = connection;
        random = new SplittableRandom(seed);
    }

    void learnLimits(FileHandle root) throws IOException {
        NfsResult.FsInfo info = call(new NfsCall.FsInfo(root), NfsResult.FsInfo.class);
        readMax = info.readMax() > 0 ? Math.min(readMax, info.readMax()) : readMax;
        writeMax = info.writeMax() > 0 ? Math.min(writeMax, info.writeMax()) : writeMax;
    }

    /** A failed call ends the benchmark, because errors are quicker than work. */
    <T extends NfsResult> T call(NfsCall call, Class<T> success) throws IOException {
        long dueNanos = System.nanoTime() - lateNanos;
        lateNanos = 0;
        NfsResult result = connection.call(call, call.procedure()::decodeResult);
        tally.addCall(call.procedure(), System.nanoTime() - dueNanos);
        if (result.status() != NfsStatus.OK) {
            throw new NfsException(call.procedure().name(), result.status());
        }
        return success.cast(result);
    }

    Bytes newName() {
        return Bytes.of("f" + ++names);
    }

    FileHandle create(FileHandle directory, Bytes name) throws IOException {
        return make(new NfsCall.Create(directory, name, CreateMode.GUARDED, SetAttributes.NONE.withMode(0644), 0));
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
