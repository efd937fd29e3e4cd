package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import java.util.zip.CRC32C;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * A checksum of what AUTH_SYS says about a call's sender, as far as a resend is sure to repeat it. That is the machine
 * name. The stamp counts only for libnfs, which draws it once for a process and resends the same bytes: older Linux
 * kernels put the time of each transmission there.
 */
@API(status = API.Status.INTERNAL)
public final class SenderTag {
    /** The credentials say nothing, so the sender may be anyone. */
    public static final int UNKNOWN = 0;

    public static final int BITS = 30;

    private static final Bytes LIBNFS = Bytes.of("libnfs");

    private SenderTag() {}

    public static boolean mayBeSame(int one, int other) {
        return one == other || one == UNKNOWN || other == UNKNOWN;
    }

    /** Reads a well-formed body of AUTH_SYS at the index: the stamp, the name's length and the name. */
    static int of(ByteBuf record, int bodyStart) {
        int nameBytes = record.getInt(bodyStart + Integer.BYTES);
        int nameStart = bodyStart + 2 * Integer.BYTES;
        // A redirector of the first release puts this name in the place of its client's.
        if (equals(record, nameStart, nameBytes, Credentials.MACHINE_NAME)) {
            return UNKNOWN;
        }
        int start = equals(record, nameStart, nameBytes, LIBNFS) ? bodyStart : nameStart;
        CRC32C checksum = new CRC32C();
        checksum.update(record.nioBuffer(start, nameStart + nameBytes - start));
        return Math.max(1, (int) checksum.getValue() >>> (Integer.SIZE - BITS));
    }

    private static boolean equals(ByteBuf record, int start, int length, Bytes name) {
        boolean same = length == name.length();
        for (int i = 0; same && i < length; i++) {
            same = record.getByte(start + i) == name.byteAt(i);
        }
        return same;
    }
}
