package org.ftnfs.system.semantics;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.Arrays;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Wire;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class DataIT extends OnSharedPair {
    private static final int MIB = 1 << 20;

    private NfsResult.Read read(FileHandle file, long offset, int count) throws IOException {
        NfsResult.Read result = nfs.call(new NfsCall.Read(file, offset, count), NfsResult.Read.class);
        assertThat(result.count()).isEqualTo(result.data().readableBytes());
        return result;
    }

    @Test
    void eofIsSetFromTheLastByteOn() throws IOException {
        FileHandle file = fileWith("file", HELLO);
        assertThat(read(file, 0, 4)).returns(4, NfsResult.Read::count).returns(false, NfsResult.Read::eof);
        assertThat(read(file, 0, 5)).returns(5, NfsResult.Read::count).returns(true, NfsResult.Read::eof);
        assertThat(read(file, 3, 9)).returns(2, NfsResult.Read::count).returns(true, NfsResult.Read::eof);
        assertThat(read(file, 9, 9)).returns(0, NfsResult.Read::count).returns(true, NfsResult.Read::eof);
    }

    @Test
    void transfersAboveTheMaximumAreShortened() throws IOException {
        FileHandle file = nfs.create(dir, "file");
        byte[] data = Payload.of(1, MIB + 1000);
        int written = nfs.write(file, 0, data, Stability.FILE_SYNC).count();
        assertThat(written).isBetween(MIB, data.length);
        assertThat(nfs.readAll(file)).isEqualTo(Arrays.copyOf(data, written));
        nfs.write(file, MIB, data);
        assertThat(read(file, 0, 4 * MIB)).returns(MIB, NfsResult.Read::count).returns(false, NfsResult.Read::eof);
    }

    @Test
    void aWriteWhoseCountExceedsItsDataIsRefused() throws IOException {
        FileHandle file = nfs.create(dir, "file");
        NfsCall lying = new NfsCall.Write(file, 0, 100, Stability.FILE_SYNC, Unpooled.wrappedBuffer(HELLO));
        try (Wire wire = new Wire(shared.service())) {
            RpcReply reply = wire.exchange(1, lying);
            Object answer = reply.error() != null
                    ? reply.error()
                    : NfsProcedure.WRITE.decodeResult(reply.result()).status();
            assertThat(answer).isIn(RpcError.GARBAGE_ARGS, NfsStatus.INVAL);
        }
        assertThat(nfs.getAttr(file).size()).isZero();
    }

    @ParameterizedTest
    @EnumSource
    void aWriteIsAsStableAsAskedAndSharesItsVerifierWithCommit(Stability stability) throws IOException {
        FileHandle file = nfs.create(dir, "file");
        NfsResult.Write write = nfs.write(file, 0, HELLO, stability);
        assertThat(write.committed()).isGreaterThanOrEqualTo(stability);
        assertThat(nfs.commit(file)).isEqualTo(write.verifier());
    }

    @Test
    void gapsReadAsZerosAndTakeNoSpace() throws IOException {
        FileHandle file = nfs.create(dir, "file");
        long far = (1L << 40) + 3;
        nfs.write(file, far, HELLO);
        assertThat(nfs.getAttr(file).size()).isEqualTo(far + HELLO.length);
        assertThat(nfs.getAttr(file).used()).isBetween(1L, (long) MIB);
        assertThat(nfs.read(file, far - 2, 100)).asString(UTF_8).isEqualTo("\0\0hello");
        assertThat(nfs.read(file, 1L << 32, 100)).isEqualTo(new byte[100]);
    }

    @Test
    void whatWasCutOffDoesNotComeBackWhenTheFileGrows() throws IOException {
        byte[] data = Payload.of(2, 200_000);
        FileHandle file = fileWith("file", data);
        nfs.setAttr(file, SetAttributes.NONE.withSize(5000));
        nfs.setAttr(file, SetAttributes.NONE.withSize(data.length));
        Arrays.fill(data, 5000, data.length, (byte) 0);
        assertThat(nfs.readAll(file)).isEqualTo(data);
    }
}
