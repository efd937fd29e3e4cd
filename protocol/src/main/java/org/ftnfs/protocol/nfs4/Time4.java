package org.ftnfs.protocol.nfs4;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code nfstime4}. A client may send nanoseconds that are out of range. */
@API(status = API.Status.INTERNAL)
public record Time4(long seconds, int nanos) implements Encodable {
    private static final long NANOS_PER_SECOND = 1_000_000_000;

    public static Time4 ofEpochNanos(long epochNanos) {
        return new Time4(
                Math.floorDiv(epochNanos, NANOS_PER_SECOND), (int) Math.floorMod(epochNanos, NANOS_PER_SECOND));
    }

    public boolean isValid() {
        return nanos >= 0 && nanos < NANOS_PER_SECOND;
    }

    /** A time before 1678 or after 2262 becomes the nearest that fits, as it does on a local file system. */
    public long toEpochNanos() {
        long limit = Long.MAX_VALUE / NANOS_PER_SECOND - 1;
        return Math.max(-limit, Math.min(limit, seconds)) * NANOS_PER_SECOND + nanos;
    }

    public static Time4 decode(ByteBuf in) {
        return new Time4(Xdr.readLong(in), Xdr.readInt(in));
    }

    @Override
    public void encode(ByteBuf out) {
        out.writeLong(seconds);
        out.writeInt(nanos);
    }
}
