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
    /** NULL, UMNT and UMNTALL return this empty result. */
    record Done() implements MountResult {
        @Override
        public void encode(ByteBuf out) {}
    }

    /** A MNT that succeeded returns this. */
    record Mounted(FileHandle handle, List<Integer> authFlavors) implements MountResult {
        @Override
        public void encode(ByteBuf out) {
            out.writeInt(NfsStatus.OK.code());
            handle.encode(out);
            Xdr.writeInts(out, authFlavors);
        }
    }

    /** A MNT that failed returns this. */
    record Failure(NfsStatus status) implements MountResult {
        @Override
        public void encode(ByteBuf out) {
            out.writeInt(status.code());
        }
    }

    /** DUMP returns this. */
    record Mounts(List<Mount> mounts) implements MountResult {
        @Override
        public void encode(ByteBuf out) {
            Xdr.writeList(out, mounts, (to, mount) -> {
                Xdr.writeBytes(to, mount.host());
                Xdr.writeBytes(to, mount.path());
            });
        }
    }

    /** EXPORT returns this. */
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
