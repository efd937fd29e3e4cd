package org.ftnfs.protocol.mount;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** The result of a MOUNT call. */
public sealed interface MountResult extends Encodable {
    /** Of NULL, UMNT and UMNTALL. */
    record Done() implements MountResult {
        @Override
        public void encode(ByteBuf out) {}
    }

    /** Of a MNT that succeeded. */
    record Mounted(FileHandle handle, List<Integer> authFlavors) implements MountResult {
        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            handle.encode(out);
            Xdr.writeInts(out, authFlavors);
        }
    }

    /** Of a MNT that failed. */
    record Failure(NfsStatus status) implements MountResult {
        @Override
        public void encode(ByteBuf out) {
            out.writeInt(status.code());
        }
    }

    /** Of DUMP. */
    record Mounts(List<Mount> mounts) implements MountResult {
        @Override
        public void encode(ByteBuf out) {
            Xdr.writeList(out, mounts, (to, mount) -> {
                Xdr.writeBytes(to, mount.host());
                Xdr.writeBytes(to, mount.path());
            });
        }
    }

    /** Of EXPORT. */
    record Exports(List<Export> exports) implements MountResult {
        @Override
        public void encode(ByteBuf out) {
            Xdr.writeList(out, exports, (to, export) -> {
                Xdr.writeBytes(to, export.path());
                Xdr.writeList(to, export.groups(), Xdr::writeBytes);
            });
        }
    }

    record Mount(Bytes host, Bytes path) {}

    /** A directory, and the hosts or networks that may mount it. */
    record Export(Bytes path, List<Bytes> groups) {}
}
