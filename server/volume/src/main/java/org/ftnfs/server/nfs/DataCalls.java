package org.ftnfs.server.nfs;

import java.util.function.Supplier;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.replication.Leadership;
import org.ftnfs.server.call.CommitPolicy;
import org.ftnfs.server.call.Durability;

/** Translates READ, WRITE and COMMIT. */
final class DataCalls {
    private final Supplier<Leadership> leadership;

    DataCalls(Supplier<Leadership> leadership) {
        this.leadership = leadership;
    }

    NfsResult read(NfsRequest request, NfsCall.Read call) throws CacheMiss, DamagedPage, FsException {
        FileSystem.Data data = request.fs.read(request.tx, request.user, request.fileId, call.offset(), call.count());
        return new NfsResult.Read(request.attributes(), data.atEnd(), data.bytes());
    }

    /** In a pair every write is stable by the time it is answered, which spares the client its COMMIT. */
    NfsResult write(NfsRequest request, NfsCall.Write call) throws CacheMiss, DamagedPage, FsException {
        if (call.count() != call.data().readableBytes()) {
            // A fault of the file wins over a count that does not match the data.
            request.fs.checkWritable(request.tx, request.user, request.fileId);
            throw new FsException(FsException.Reason.INVALID_ARGUMENT);
        }
        // This comes first, because a read after a write makes the transaction build a table of its pending effects.
        long verifier = Superblock.verifier(request.tx);
        FileSystem.Written written =
                request.fs.write(request.tx, request.user, request.fileId, call.offset(), call.data());
        Durability asked = call.stability() == Stability.UNSTABLE ? Durability.UNSTABLE : Durability.STABLE;
        Durability granted = CommitPolicy.grant(leadership.get(), asked);
        Stability reached = granted == Durability.UNSTABLE ? Stability.UNSTABLE : Stability.FILE_SYNC;
        return new NfsResult.Write(request.wccOf(written.file()), written.bytes(), reached, verifier);
    }

    /** Some clients commit when they close a file that they only read, so a read-only export lets anyone do it. */
    NfsResult commit(NfsRequest request) throws CacheMiss, FsException {
        request.fs.checkWritable(request.tx, request.readOnly ? User.ROOT : request.user, request.fileId);
        Attributes attributes = request.attributes();
        return new NfsResult.Commit(Wcc.of(attributes, attributes), Superblock.verifier(request.tx));
    }
}
