package org.ftnfs.protocol.nfs;

import static org.assertj.core.api.Assertions.assertThat;

import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.protocol.xdr.Encodable;
import org.junit.jupiter.api.Test;

class ReplySizeTest {
    private static final FileHandle HANDLE = FileHandle.wrap(new byte[13]);

    @Test
    void isTheCountThatTheCallAsksFor() {
        assertThat(sizeOf(new NfsCall.Read(HANDLE, 7, 1000))).isEqualTo(1000);
        assertThat(sizeOf(new NfsCall.ReadDir(HANDLE, 7, 8, 2000))).isEqualTo(2000);
        assertThat(sizeOf(new NfsCall.ReadDirPlus(HANDLE, 7, 8, 9, 3000))).isEqualTo(3000);
        assertThat(sizeOf(new NfsCall.Read(HANDLE, 7, -1))).isEqualTo(RpcLimits.MAX_RECORD_BYTES);
        assertThat(sizeOf(new NfsCall.GetAttr(HANDLE))).isZero();
    }

    @Test
    void ignoresTrailingBytesAndMalformedCalls() {
        assertThat(sizeOfRead(out -> out.writeInt(0).writeLong(7).writeInt(1000).writeInt(1)))
                .isEqualTo(1000);
        assertThat(sizeOfRead(out -> out.writeInt(-1).writeLong(7).writeInt(1000)))
                .isZero();
        assertThat(sizeOfRead(out -> {})).isZero();
    }

    private static int sizeOfRead(Encodable arguments) {
        return sizeOf(Request.raw(NfsProcedure.PROGRAM, 3, NfsProcedure.READ.number(), arguments));
    }

    private static int sizeOf(Request request) {
        return ReplySize.of(RpcCall.of(1, Credentials.ROOT, request));
    }
}
