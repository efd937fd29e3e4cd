package org.ftnfs.protocol.rquota;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;

/** The result of every procedure of the protocol. */
@API(status = API.Status.INTERNAL)
public sealed interface QuotaAnswer extends Encodable {
    enum Denial implements QuotaAnswer {
        NO_QUOTA(2),
        NOT_PERMITTED(3);

        private final int code;

        Denial(int code) {
            this.code = code;
        }

        @Override
        public void encode(ByteBuf out) {
            out.writeInt(code);
        }
    }

    /** Hard limits, of which {@link Long#MAX_VALUE} is none, and what is used. */
    record Figures(long maxBytes, long bytes, long maxFiles, long files) implements QuotaAnswer {
        private static final int OK = 1;
        private static final long MAX_FIELD = 0xffff_ffffL;
        private static final int MIN_BLOCK_BYTES = 1 << 10;
        private static final int MAX_BLOCK_BYTES = 1 << 30;

        @Override
        public void encode(ByteBuf out) {
            // The fields have 32 bits, so large figures need large blocks.
            long largest = Math.max(bytes, maxBytes == Long.MAX_VALUE ? 0 : maxBytes);
            int block = MIN_BLOCK_BYTES;
            while (largest / block >= MAX_FIELD && block < MAX_BLOCK_BYTES) {
                block *= 2;
            }
            out.writeInt(OK).writeInt(block);
            Xdr.writeBoolean(out, true);
            write(out, maxBytes, bytes, block);
            write(out, maxFiles, files, 1);
            // There are no soft limits, and so no grace times.
            out.writeInt(0).writeInt(0);
        }

        /** On the wire a limit of zero is none, so a real zero is shown as the least that can be. */
        private static void write(ByteBuf out, long limit, long used, int unit) {
            out.writeInt(limit == Long.MAX_VALUE ? 0 : field(Math.max(1, limit / unit)));
            out.writeInt(0).writeInt(field(-Math.floorDiv(-used, unit)));
        }

        private static int field(long value) {
            return (int) Math.min(value, MAX_FIELD);
        }
    }
}
