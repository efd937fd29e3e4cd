package org.ftnfs.drill;

import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.protocol.xdr.Bytes;

/** Just enough of a file server for a {@link Writer}, which can forget or repeat one call, or forget all. */
final class FlawedServer implements Volume.Caller {
    static final FileHandle ROOT = new FileHandle(Bytes.of("root"));

    private record Name(FileHandle directory, Bytes name) {}

    private Map<Name, FileHandle> names = new HashMap<>();
    private Map<FileHandle, byte[]> contents = new HashMap<>();
    private int handles;

    NfsProcedure forgetNext;
    NfsProcedure repeatNext;
    FileHandle ignoreWritesTo;
    int callsUntilAllIsForgotten = Integer.MAX_VALUE;
    boolean resent;

    boolean isEmpty() {
        return names.isEmpty();
    }

    @Override
    public NfsResult call(NfsCall call) {
        if (callsUntilAllIsForgotten-- == 0) {
            names.clear();
            contents.clear();
        }
        var namesBefore = new HashMap<>(names);
        var contentsBefore = new HashMap<>(contents);
        NfsResult result = execute(call);
        resent = call.procedure() == repeatNext;
        if (resent) {
            repeatNext = null;
            return execute(call);
        }
        if (call.procedure() == forgetNext) {
            forgetNext = null;
            names = namesBefore;
            contents = contentsBefore;
        }
        return result;
    }

    private NfsResult execute(NfsCall call) {
        if (call instanceof NfsCall.Named named) {
            return exists(named.directory())
                    ? executeNamed(named, new Name(named.directory(), named.name()))
                    : failure(call, NfsStatus.STALE);
        }
        if (call instanceof NfsCall.Rename rename) {
            if (!exists(rename.fromDirectory())) {
                return failure(call, NfsStatus.STALE);
            }
            FileHandle moved = names.remove(new Name(rename.fromDirectory(), rename.fromName()));
            if (moved == null) {
                return failure(call, NfsStatus.NOENT);
            }
            names.put(new Name(rename.toDirectory(), rename.toName()), moved);
            return new NfsResult.Rename(Wcc.NONE, Wcc.NONE);
        }
        FileHandle handle = ((NfsCall.OnHandle) call).handle();
        if (!exists(handle)) {
            return failure(call, NfsStatus.STALE);
        }
        if (call instanceof NfsCall.Write write) {
            if (!handle.equals(ignoreWritesTo)) {
                contents.put(handle, ByteBufUtil.getBytes(write.data()));
            }
            return new NfsResult.Write(Wcc.NONE, write.count(), Stability.FILE_SYNC, 0);
        }
        if (call instanceof NfsCall.Read) {
            return new NfsResult.Read(null, true, Unpooled.wrappedBuffer(contents.get(handle)));
        }
        List<DirectoryEntry> entries = names.keySet().stream()
                .filter(name -> name.directory.equals(handle))
                .map(name -> new DirectoryEntry(1, name.name, 1, null, null))
                .toList();
        return new NfsResult.ReadDir(null, 0, entries, true);
    }

    private boolean exists(FileHandle handle) {
        return handle.equals(ROOT) || contents.containsKey(handle);
    }

    private NfsResult executeNamed(NfsCall call, Name name) {
        FileHandle found = names.get(name);
        if (call instanceof NfsCall.Create || call instanceof NfsCall.MkDir) {
            if (found != null) {
                return failure(call, NfsStatus.EXIST);
            }
            var made = new FileHandle(Bytes.of("file " + ++handles));
            names.put(name, made);
            contents.put(made, new byte[0]);
            return new NfsResult.Created(made, null, Wcc.NONE);
        }
        if (found == null) {
            return failure(call, NfsStatus.NOENT);
        }
        if (call instanceof NfsCall.Lookup) {
            return new NfsResult.Lookup(found, null, null);
        }
        contents.remove(names.remove(name));
        return new NfsResult.Removed(Wcc.NONE);
    }

    private static NfsResult failure(NfsCall call, NfsStatus status) {
        return new NfsResult.Failure(call.procedure(), status, null, Wcc.NONE, Wcc.NONE);
    }
}
