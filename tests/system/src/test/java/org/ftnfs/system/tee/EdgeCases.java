package org.ftnfs.system.tee;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.List;
import java.util.function.Function;
import org.ftnfs.protocol.client.Nfs4Exception;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * Calls that a kernel refuses by itself and never sends: each procedure on each type, odd names, and users against
 * modes. No result is expected here, because the reference gives it. A path in a report names its case.
 */
final class EdgeCases {
    private static final int OWNER = 1001;
    private static final int GROUP = 100;
    private static final int ALL_ACCESS = 0x3f;
    private static final int PAGE_BYTES = 4096;
    private static final SetTime PAST = SetTime.to(new NfsTime(1_000_000_000, 123_456_789));
    private static final SetAttributes NONE = SetAttributes.NONE;
    private static final SetAttributes MODE = NONE.withMode(0755);
    private static final List<Credentials> USERS =
            List.of(Credentials.sys(OWNER, 7), Credentials.sys(1002, 7, GROUP), Credentials.sys(1003, 7));
    private static final List<FileType> TYPES =
            List.of(FileType.REGULAR, FileType.DIRECTORY, FileType.SYMLINK, FileType.FIFO);

    /** Carries a call in one version of NFS. */
    interface Caller {
        NfsResult call(Credentials user, NfsCall call) throws IOException;
    }

    private final Caller caller;
    private final FileHandle top;
    private int serial;

    private EdgeCases(Caller caller, FileHandle root) throws IOException {
        this.caller = caller;
        this.top = make(root, Bytes.of("edge-cases"), FileType.DIRECTORY, NONE.withMode(0777));
    }

    static void run(NfsClient client) throws IOException {
        run((user, call) -> client.as(user).call(call), client.root());
    }

    static void run(Caller caller, FileHandle root) throws IOException {
        EdgeCases cases = new EdgeCases(caller, root);
        for (FileType type : TYPES) {
            cases.onObject(type);
            cases.onName(type);
        }
        for (String name : List.of(".", "..", "", "a/b", "n".repeat(255), "n".repeat(256))) {
            cases.withName(Bytes.of(name));
        }
        cases.aroundTheEnd();
        for (Credentials user : USERS) {
            for (int mode : new int[] {0, 0111, 0460, 06777, 02666}) {
                cases.onFile(user, mode);
            }
            for (int mode : new int[] {0570, 0444, 0333, 01777, 02777}) {
                cases.inDirectory(user, mode);
            }
        }
    }

    private void onObject(FileType type) throws IOException {
        FileHandle object = make(top, name(type), type, NONE.withMode(0755));
        ask(
                Credentials.ROOT,
                new NfsCall.Access(object, ALL_ACCESS),
                new NfsCall.ReadLink(object),
                new NfsCall.Read(object, 0, 10),
                new NfsCall.Lookup(object, Bytes.of("absent")),
                new NfsCall.ReadDir(object, 0, 0, PAGE_BYTES),
                new NfsCall.ReadDirPlus(object, 0, 0, PAGE_BYTES, PAGE_BYTES),
                new NfsCall.FsStat(object),
                write(object, 0, 10),
                new NfsCall.SetAttr(object, NONE.withSize(5), null),
                new NfsCall.SetAttr(object, NONE.withUid(OWNER), null),
                new NfsCall.SetAttr(object, NONE.withGid(GROUP), PAST.time()),
                new NfsCall.MkDir(object, Bytes.of("new"), MODE),
                new NfsCall.MkDir(object, Bytes.of(".."), MODE),
                new NfsCall.Link(object, top, name("link-to-" + type)));
        // Ganesha ignores this for a symbolic link, and a rule for that would have to cover every type.
        if (type != FileType.SYMLINK) {
            ask(Credentials.ROOT, new NfsCall.SetAttr(object, NONE.withTimes(PAST, PAST), null));
        }
    }

    private void onName(FileType type) throws IOException {
        Bytes name = name("name-of-" + type);
        make(top, name, type, MODE);
        ask(
                Credentials.ROOT,
                new NfsCall.Create(top, name, CreateMode.GUARDED, MODE, 0),
                new NfsCall.Create(top, name, CreateMode.EXCLUSIVE, NONE, 7),
                new NfsCall.MkDir(top, name, MODE),
                new NfsCall.Symlink(top, name, MODE, Bytes.of("target")),
                new NfsCall.Rename(top, name, top, name),
                type == FileType.DIRECTORY ? new NfsCall.Remove(top, name) : new NfsCall.RmDir(top, name));
        if (type == FileType.DIRECTORY) {
            ask(Credentials.ROOT, new NfsCall.Create(top, name, CreateMode.UNCHECKED, MODE, 0));
        }
        for (FileType other : TYPES) {
            Bytes from = name(type + "-onto-" + other);
            Bytes to = name(other);
            make(top, from, type, MODE);
            make(top, to, other, MODE);
            ask(Credentials.ROOT, new NfsCall.Rename(top, from, top, to));
        }
    }

    private void withName(Bytes name) throws IOException {
        FileHandle directory = make(top, name("names"), FileType.DIRECTORY, MODE);
        FileHandle file = make(directory, Bytes.of("file"), FileType.REGULAR, NONE.withMode(0644));
        ask(
                Credentials.ROOT,
                new NfsCall.Lookup(directory, name),
                new NfsCall.Create(directory, name, CreateMode.GUARDED, MODE, 0),
                new NfsCall.Remove(directory, name),
                new NfsCall.MkDir(directory, name, MODE),
                new NfsCall.RmDir(directory, name),
                new NfsCall.Link(file, directory, name),
                new NfsCall.Rename(directory, name, directory, Bytes.of("renamed")),
                new NfsCall.Rename(directory, Bytes.of("file"), directory, name));
    }

    private void aroundTheEnd() throws IOException {
        Bytes name = name("ten-bytes");
        FileHandle file = make(top, name, FileType.REGULAR, MODE);
        ask(Credentials.ROOT, write(file, 0, 10));
        for (long offset : new long[] {0, 9, 10, 11, 1L << 40}) {
            ask(
                    Credentials.ROOT,
                    new NfsCall.Read(file, offset, 0),
                    new NfsCall.Read(file, offset, 1),
                    new NfsCall.Read(file, offset, 10));
        }
        ask(
                Credentials.ROOT,
                write(file, 100, 0),
                write(file, 1L << 33, 1),
                new NfsCall.Read(file, (1L << 33) - 5, 10),
                new NfsCall.Commit(file, 1L << 34, 10),
                new NfsCall.Create(top, name, CreateMode.UNCHECKED, NONE.withSize(0), 0));
    }

    private void onFile(Credentials user, int mode) throws IOException {
        List<Function<FileHandle, NfsCall>> changes = List.of(
                file -> write(file, 0, 10),
                file -> new NfsCall.SetAttr(file, NONE.withSize(5), null),
                file -> new NfsCall.SetAttr(file, NONE.withMode(06755), null),
                file -> new NfsCall.SetAttr(file, NONE.withUid(user.uid()), null),
                file -> new NfsCall.SetAttr(file, NONE.withGid(user.gid()), null),
                file -> new NfsCall.SetAttr(file, NONE.withTimes(PAST, PAST), null),
                file -> new NfsCall.SetAttr(file, NONE.withTimes(SetTime.SERVER_TIME, SetTime.SERVER_TIME), null));
        FileHandle file = owned(FileType.REGULAR, user, mode);
        ask(user, new NfsCall.Access(file, ALL_ACCESS), new NfsCall.Read(file, 0, 10), new NfsCall.Commit(file, 0, 0));
        for (Function<FileHandle, NfsCall> change : changes) {
            ask(user, change.apply(owned(FileType.REGULAR, user, mode)));
        }
    }

    private void inDirectory(Credentials user, int mode) throws IOException {
        FileHandle directory = owned(FileType.DIRECTORY, user, mode);
        make(directory, Bytes.of("removed"), FileType.REGULAR, NONE.withMode(0644));
        make(directory, Bytes.of("moved"), FileType.REGULAR, NONE.withMode(0644));
        make(directory, Bytes.of("directory"), FileType.DIRECTORY, MODE);
        ask(
                user,
                new NfsCall.Access(directory, ALL_ACCESS),
                new NfsCall.Lookup(directory, Bytes.of("moved")),
                new NfsCall.ReadDir(directory, 0, 0, PAGE_BYTES),
                new NfsCall.ReadDirPlus(directory, 0, 0, PAGE_BYTES, PAGE_BYTES),
                new NfsCall.Create(directory, Bytes.of("file"), CreateMode.GUARDED, NONE.withMode(0640), 0),
                new NfsCall.MkDir(directory, Bytes.of("new"), MODE),
                new NfsCall.MkNod(directory, Bytes.of("device"), FileType.CHARACTER, MODE, 1, 3),
                new NfsCall.Remove(directory, Bytes.of("removed")),
                new NfsCall.Rename(directory, Bytes.of("moved"), directory, Bytes.of("there")),
                new NfsCall.Rename(directory, Bytes.of("directory"), top, name("moved-out")));
    }

    private FileHandle owned(FileType type, Credentials user, int mode) throws IOException {
        Bytes name = name(type + "-0" + Integer.toOctalString(mode) + "-for-" + user.uid());
        FileHandle object =
                make(top, name, type, NONE.withMode(mode & 0777).withUid(OWNER).withGid(GROUP));
        if (mode > 0777) {
            succeed(new NfsCall.SetAttr(object, NONE.withMode(mode), null));
        }
        return object;
    }

    private FileHandle make(FileHandle directory, Bytes name, FileType type, SetAttributes attributes)
            throws IOException {
        NfsResult made = succeed(
                switch (type) {
                    case REGULAR -> new NfsCall.Create(directory, name, CreateMode.GUARDED, attributes, 0);
                    case DIRECTORY -> new NfsCall.MkDir(directory, name, attributes);
                    case SYMLINK -> new NfsCall.Symlink(directory, name, attributes, Bytes.of("nowhere"));
                    default -> new NfsCall.MkNod(directory, name, type, attributes, 0, 0);
                });
        return ((NfsResult.Created) made).handle();
    }

    private NfsResult succeed(NfsCall call) throws IOException {
        NfsResult result = caller.call(Credentials.ROOT, call);
        assertThat(result.status()).as("%s", call).isEqualTo(NfsStatus.OK);
        return result;
    }

    private Bytes name(Object description) {
        return Bytes.of(++serial + "-" + description);
    }

    private static NfsCall write(FileHandle file, long offset, int count) {
        return new NfsCall.Write(file, offset, count, Stability.FILE_SYNC, Unpooled.wrappedBuffer(new byte[count]));
    }

    private void ask(Credentials user, NfsCall... calls) throws IOException {
        for (NfsCall call : calls) {
            try {
                caller.call(user, call);
            } catch (Nfs4Exception e) {
                // NFSv3 has no such status, but the comparer has seen it.
                assertThat(e.status()).isNotEqualTo(Status4.OK);
            } catch (RpcException e) {
                // Linux will not decode some of the names.
                if (!e.error().equals(RpcError.GARBAGE_ARGS)) {
                    throw e;
                }
            }
        }
    }
}
