package org.ftnfs.protocol.nfs;

import io.netty.buffer.ByteBuf;
import java.util.Locale;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** {@code nfstime3}: unsigned 32-bit seconds since 1970. A client may send nanoseconds that are out of range. */
public record NfsTime(long seconds, int nanos) implements Encodable {
    private static final long NANOS_PER_SECOND = 1_000_000_000;

    /** An imported file's time may be before 1970 or after 2106. Its seconds wrap, as on a Linux server. */
    public static NfsTime ofEpochNanos(long epochNanos) {
        return new NfsTime(Math.floorDiv(epochNanos, NANOS_PER_SECOND) & 0xffff_ffffL, (int)
                Math.floorMod(epochNanos, NANOS_PER_SECOND));
    }

    public long toEpochNanos() {
        return seconds * NANOS_PER_SECOND + Integer.toUnsignedLong(nanos);
    }

    public boolean isValid() {
        return nanos >= 0 && nanos < NANOS_PER_SECOND;
    }

    static NfsTime decode(ByteBuf in) {
        long both = Xdr.readLong(in);
        return new NfsTime(both >>> 32, (int) both);
    }

    @Override
    public void encode(ByteBuf out) {
        out.writeLong((seconds << 32) | Integer.toUnsignedLong(nanos));
    }

    @Override
    public String toString() {
        return String.format(Locale.ROOT, "%d.%09d", seconds, Integer.toUnsignedLong(nanos));
    }
}
