package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code stateid4}. The twelve bytes that name the state are {@code otherHigh} and then {@code otherLow}. */
@API(status = API.Status.INTERNAL)
public record Stateid(int seqid, int otherHigh, long otherLow) implements Encodable {
    public static final Stateid ANONYMOUS = new Stateid(0, 0, 0);
    public static final Stateid BYPASS = new Stateid(-1, -1, -1);

    /** This stands for the stateid that an earlier operation of the same COMPOUND returned. */
    public static final Stateid CURRENT = new Stateid(1, 0, 0);

    public static final Stateid INVALID = new Stateid(-1, 0, 0);

    /** Tells whether the bytes that name the state are all zeros or all ones, which no real state has. */
    public boolean isSpecial() {
        return otherHigh == otherLow && (otherHigh == 0 || otherHigh == -1);
    }

    public Stateid withSeqid(int newSeqid) {
        return new Stateid(newSeqid, otherHigh, otherLow);
    }

    public static Stateid decode(ByteBuf in) {
        return new Stateid(Xdr.readInt(in), Xdr.readInt(in), Xdr.readLong(in));
    }

    @Override
    public void encode(ByteBuf out) {
        out.writeInt(seqid);
        out.writeInt(otherHigh);
        out.writeLong(otherLow);
    }
}
