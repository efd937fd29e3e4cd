package org.ftnfs.server.nfs4;

import io.netty.buffer.ByteBuf;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.server.lock.LockOwner;

/** The stateid under which one lock owner locks a file through one open. The locks are in the table that NLM uses. */
record LockerRow(long id, long open, Holding holding, Bytes name, int seqid) {
    static final int STATEID_KIND = 2;
    static final StateCodec<LockerRow> CODEC =
            new StateCodec<>(Key.Type.CLIENT, 3, LockerRow::id, LockerRow::encode, LockerRow::decode);

    record Holding(long file, LockOwner owner) {}

    Stateid stateid() {
        return new Stateid(seqid, STATEID_KIND, id);
    }

    LockerRow advanced() {
        return new LockerRow(id, open, holding, name, Stateids.next(seqid));
    }

    private static LockerRow decode(long id, ByteBuf in) {
        return new LockerRow(
                id,
                in.readLong(),
                new Holding(in.readLong(), LockOwner.ofSession(in.readLong(), in.readLong())),
                Xdr.readBytes(in, Xdr.UNBOUNDED),
                in.readInt());
    }

    private void encode(ByteBuf out) {
        out.writeLong(open).writeLong(holding.file());
        Xdr.writeBytes(
                out.writeLong(holding.owner().client())
                        .writeLong(holding.owner().process()),
                name);
        out.writeInt(seqid);
    }
}
