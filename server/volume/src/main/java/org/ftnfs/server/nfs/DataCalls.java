package org.ftnfs.server.nfs;

import io.netty.buffer.ByteBuf;
import java.util.function.Supplier;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.FileData;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.replication.Leadership;
import org.ftnfs.server.call.CommitPolicy;
import org.ftnfs.server.call.Durability;

/** READ, WRITE and COMMIT. */
final class DataCalls {
    private final Store store;
    private final Supplier<Leadership> leadership;

    DataCalls(Store store, Supplier<Leadership> leadership) {
        this.store = store;
        this.leadership = leadership;
    }

    private int transferBytes(int count) {
        return (int) Math.min(Integer.toUnsignedLong(count), store.transferBytes());
    }

    NfsResult read(Visit visit, NfsCall.Read call) throws CacheMiss, DamagedPage, Refusal {
        Descriptor file = visit.regularFile();
        visit.user.requireContentRead(file);
        long offset = call.offset() < 0 ? FileData.MAX_SIZE : call.offset();
        ByteBuf data = FileData.read(visit.tx, file, offset, transferBytes(call.count()));
        return new NfsResult.Read(visit.attributes(), offset + data.readableBytes() >= file.size(), data);
    }

    /** In a pair every write is stable by the time it is answered, which spares the client its COMMIT. */
    NfsResult write(Visit visit, NfsCall.Write call) throws CacheMiss, DamagedPage, FsException, Refusal {
        Descriptor file = visit.regularFile();
        visit.user.requireContentWrite(file);
        Refusal.unless(call.count() == call.data().readableBytes(), NfsStatus.INVAL);
        int count = transferBytes(call.count());
        if (count > 0) {
            FileData.write(visit.tx, file, call.offset(), call.data(), count);
            AttributeCalls.onContentChanged(visit.user, file);
        }
        Durability asked = call.stability() == Stability.UNSTABLE ? Durability.UNSTABLE : Durability.STABLE;
        Durability granted = CommitPolicy.grant(leadership.get(), asked);
        Stability reached = granted == Durability.UNSTABLE ? Stability.UNSTABLE : Stability.FILE_SYNC;
        return new NfsResult.Write(visit.wcc(), count, reached, Superblock.verifier(store));
    }

    /** Some clients commit when they close a file that they only read, so a read-only export allows it. */
    NfsResult commit(Visit visit) throws Refusal {
        Descriptor file = visit.regularFile();
        if (!visit.readOnly) {
            visit.user.requireContentWrite(file);
        }
        return new NfsResult.Commit(visit.wcc(), Superblock.verifier(store));
    }
}
