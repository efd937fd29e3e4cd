package org.ftnfs.server.fuzz;

import io.netty.buffer.Unpooled;
import java.util.List;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.xdr.Bytes;

/** A call of each procedure, in an order in which all succeed. A handle is one byte: the object's place by age. */
final class SampleCalls {
    private static final FileHandle ROOT = handle(0);
    private static final FileHandle FILE = handle(1);
    private static final FileHandle DIRECTORY = handle(2);
    private static final SetAttributes MODE = SetAttributes.NONE.withMode(0777);
    private static final SetAttributes EVERYTHING =
            MODE.withUid(1).withGid(1).withSize(5000).withTimes(SetTime.SERVER_TIME, SetTime.to(new NfsTime(1, 1)));

    static final List<NfsCall> ALL = List.of(
            new NfsCall.Null(),
            new NfsCall.Create(ROOT, Bytes.of("f"), CreateMode.UNCHECKED, EVERYTHING, 0),
            new NfsCall.MkDir(ROOT, Bytes.of("d"), MODE),
            new NfsCall.Symlink(DIRECTORY, Bytes.of("s"), MODE, Bytes.of("target")),
            new NfsCall.MkNod(ROOT, Bytes.of("n"), FileType.CHARACTER, MODE, 1, 3),
            new NfsCall.Create(ROOT, Bytes.of("x"), CreateMode.EXCLUSIVE, SetAttributes.NONE, 7),
            new NfsCall.Write(FILE, 4090, 12, Stability.UNSTABLE, Unpooled.wrappedBuffer(new byte[12])),
            new NfsCall.Commit(FILE, 0, 0),
            new NfsCall.SetAttr(FILE, EVERYTHING.withSize(4100), null),
            new NfsCall.Read(FILE, 1, 8192),
            new NfsCall.GetAttr(FILE),
            new NfsCall.Access(FILE, 63),
            new NfsCall.ReadLink(handle(3)),
            new NfsCall.Link(FILE, DIRECTORY, Bytes.of("l")),
            new NfsCall.Lookup(DIRECTORY, Bytes.of("..")),
            new NfsCall.Rename(DIRECTORY, Bytes.of("s"), ROOT, Bytes.of("x")),
            new NfsCall.ReadDir(ROOT, 0, 0, 200),
            new NfsCall.ReadDirPlus(ROOT, 3, 0, 4096, 4096),
            new NfsCall.Remove(DIRECTORY, Bytes.of("l")),
            new NfsCall.RmDir(ROOT, Bytes.of("d")),
            new NfsCall.FsStat(ROOT),
            new NfsCall.FsInfo(ROOT),
            new NfsCall.PathConf(ROOT));

    private SampleCalls() {}

    private static FileHandle handle(int age) {
        return FileHandle.wrap(new byte[] {(byte) age});
    }
}
