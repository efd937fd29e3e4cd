package org.ftnfs.system.harness;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.Wcc;

/** A way for a server to be wrong, for a {@link TamperingProxy} to plant. */
public enum PlantedFault {
    MISSING_EOF,
    WRONG_DATA_BYTE,
    WRONG_MODE_BIT,
    WRONG_STATUS,
    MISSING_ENTRY,
    WRONG_PRE_OPERATION_TIMES;

    public NfsResult plantIn(NfsResult result) {
        if (this == MISSING_EOF && result instanceof NfsResult.Read read && read.count() > 0) {
            return new NfsResult.Read(read.attributes(), false, read.data());
        } else if (this == WRONG_DATA_BYTE && result instanceof NfsResult.Read read && read.count() > 0) {
            ByteBuf data = read.data().copy();
            data.setByte(read.count() / 2, ~data.getByte(read.count() / 2));
            return new NfsResult.Read(read.attributes(), read.eof(), data);
        } else if (this == WRONG_MODE_BIT && result instanceof NfsResult.GetAttr reply) {
            return new NfsResult.GetAttr(flipMode(reply.attributes(), 0002));
        } else if (this == WRONG_STATUS && result.status() == NfsStatus.NOENT) {
            return ((NfsResult.Failure) result).procedure().failure(NfsStatus.ACCES);
        } else if (this == MISSING_ENTRY && result instanceof NfsResult.ReadDirPlus page && page.eof()) {
            List<DirectoryEntry> entries =
                    page.entries().subList(0, Math.max(0, page.entries().size() - 1));
            return new NfsResult.ReadDirPlus(page.attributes(), page.cookieVerifier(), entries, true);
        } else if (this == WRONG_PRE_OPERATION_TIMES && result instanceof NfsResult.Created made) {
            // The usual mistake: the times are taken after the change.
            Attributes after = made.directoryWcc().after();
            return new NfsResult.Created(made.handle(), made.attributes(), Wcc.of(after, after));
        }
        return result;
    }

    public static Attributes flipMode(Attributes a, int bit) {
        return new Attributes(
                a.type(),
                a.mode() ^ bit,
                a.nlink(),
                a.uid(),
                a.gid(),
                a.size(),
                a.used(),
                a.major(),
                a.minor(),
                a.fsid(),
                a.fileId(),
                a.atime(),
                a.mtime(),
                a.ctime());
    }
}
