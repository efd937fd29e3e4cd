package org.ftnfs.drill;

import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.Set;
import java.util.TreeSet;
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

/** The NFS calls of one client. A status other than OK is an {@link NfsException}. */
final class Volume {
    private static final int LISTING_BYTES = 32 << 10;

    interface Caller {
        NfsResult call(NfsCall call) throws IOException;
    }

    private final Caller caller;

    Volume(Caller caller) {
        this.caller = caller;
    }

    FileHandle mkdir(FileHandle directory, String name) throws IOException {
        return make(new NfsCall.MkDir(directory, Bytes.of(name), SetAttributes.NONE.withMode(0755)));
    }

    FileHandle create(FileHandle directory, String name) throws IOException {
        var attributes = SetAttributes.NONE.withMode(0644);
        return make(new NfsCall.Create(directory, Bytes.of(name), CreateMode.GUARDED, attributes, 0));
    }

    private FileHandle make(NfsCall call) throws IOException {
        FileHandle handle = ((NfsResult.Created) succeed(call)).handle();
        if (handle == null) {
            throw new IOException(call.procedure() + " gave no handle");
        }
        return handle;
    }

    FileHandle lookup(FileHandle directory, String name) throws IOException {
        return ((NfsResult.Lookup) succeed(new NfsCall.Lookup(directory, Bytes.of(name)))).handle();
    }

    void write(FileHandle file, byte[] data) throws IOException {
        var call = new NfsCall.Write(file, 0, data.length, Stability.FILE_SYNC, Unpooled.wrappedBuffer(data));
        if (((NfsResult.Write) succeed(call)).count() != data.length) {
            throw new IOException("WRITE took only part of the data");
        }
    }

    byte[] read(FileHandle file, int bytes) throws IOException {
        return ByteBufUtil.getBytes(((NfsResult.Read) succeed(new NfsCall.Read(file, 0, bytes))).data());
    }

    void rename(FileHandle directory, String from, String to) throws IOException {
        succeed(new NfsCall.Rename(directory, Bytes.of(from), directory, Bytes.of(to)));
    }

    void remove(FileHandle directory, String name) throws IOException {
        succeed(new NfsCall.Remove(directory, Bytes.of(name)));
    }

    void rmdir(FileHandle directory, String name) throws IOException {
        succeed(new NfsCall.RmDir(directory, Bytes.of(name)));
    }

    /** One reply holds far more names than a drill's directory has. */
    Set<String> list(FileHandle directory) throws IOException {
        var page = (NfsResult.ReadDir) succeed(new NfsCall.ReadDir(directory, 0, 0, LISTING_BYTES));
        Set<String> names = new TreeSet<>();
        for (DirectoryEntry entry : page.entries()) {
            if (!entry.isDotOrDotDot()) {
                names.add(entry.name().toString());
            }
        }
        return names;
    }

    private NfsResult succeed(NfsCall call) throws IOException {
        NfsResult result = caller.call(call);
        if (result.status() != NfsStatus.OK) {
            throw new NfsException(call.procedure().name(), result.status());
        }
        return result;
    }
}
