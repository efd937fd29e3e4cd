package org.ftnfs.system.semantics;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Wire;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RpcIT extends OnSharedPair {
    private static final int NIS_PROGRAM = 100_004;

    private static Request bare(int program, int version, int procedure) {
        return Request.raw(program, version, procedure, out -> {});
    }

    private void assertStillWorks(Wire wire) throws IOException {
        assertThat(wire.call(99, new NfsCall.GetAttr(dir)).status()).isEqualTo(NfsStatus.OK);
    }

    @ParameterizedTest
    @ValueSource(ints = {2, 5})
    void anotherNfsVersionIsToldToUseThreeOrFour(int version) throws IOException {
        try (Wire wire = new Wire(shared.service())) {
            assertThat(wire.exchange(1, bare(NfsProcedure.PROGRAM, version, 0)).error())
                    .isEqualTo(RpcError.programMismatch(3, 4));
            assertThat(wire.exchange(2, bare(NfsProcedure.PROGRAM, version, 1)).error())
                    .isEqualTo(RpcError.programMismatch(3, 4));
        }
    }

    @Test
    void anUnknownProgramIsUnavailableAndTheConnectionStays() throws IOException {
        try (Wire wire = new Wire(shared.service())) {
            assertThat(wire.exchange(1, bare(NIS_PROGRAM, 2, 0)).error()).isEqualTo(RpcError.PROG_UNAVAIL);
            assertThat(wire.exchange(2, bare(AclCall.PROGRAM, 2, 0)).error()).isEqualTo(RpcError.programMismatch(3, 3));
            assertStillWorks(wire);
        }
    }

    @Test
    void eachMalformedCallGetsItsOneErrorAndLaterCallsWork() throws IOException {
        try (Wire wire = new Wire(shared.service())) {
            assertThat(wire.exchange(1, bare(NfsProcedure.PROGRAM, 3, 22)).error())
                    .isEqualTo(RpcError.PROC_UNAVAIL);
            assertThat(wire.exchange(2, bare(MountProcedure.PROGRAM, 3, 6)).error())
                    .isEqualTo(RpcError.PROC_UNAVAIL);

            byte[] rpcVersionThree = Wire.encode(3, new NfsCall.Null());
            wire.sendRecord(ByteBuffer.wrap(rpcVersionThree).putInt(8, 3).array());
            assertThat(wire.receive().error()).isEqualTo(RpcError.RPC_MISMATCH);

            for (int procedure = 1; procedure <= 21; procedure++) {
                Request cutShort = bare(NfsProcedure.PROGRAM, 3, procedure);
                Request hugeLength =
                        Request.raw(NfsProcedure.PROGRAM, 3, procedure, out -> out.writeInt(Integer.MAX_VALUE));
                assertThat(wire.exchange(4, cutShort).error()).isEqualTo(RpcError.GARBAGE_ARGS);
                assertThat(wire.exchange(5, hugeLength).error()).isEqualTo(RpcError.GARBAGE_ARGS);
            }
            assertStillWorks(wire);
        }
    }

    @Test
    void aRecordAboveTheLimitIsCutOffBeforeItsBodyArrives() throws IOException {
        try (Wire wire = new Wire(shared.service())) {
            wire.sendBytes(ByteBuffer.allocate(4)
                    .putInt(Wire.LAST_FRAGMENT | (RpcLimits.MAX_RECORD_BYTES + 4))
                    .array());
            assertThat(wire.endsWithoutReply()).isTrue();
        }
        assertThat(names(dir)).isEmpty();
    }

    @Test
    void callsWithDamagedArgumentsAreEachAnsweredAndHarmNeitherNode() throws IOException {
        FileHandle file = fileWith("file", HELLO);
        Bytes name = Bytes.of("name");
        SetAttributes all = mode(0644)
                .withUid(1)
                .withGid(1)
                .withSize(1)
                .withTimes(SetTime.SERVER_TIME, SetTime.to(new NfsTime(1, 1)));
        List<NfsCall> calls = List.of(
                new NfsCall.SetAttr(file, all, null),
                write(file, HELLO),
                new NfsCall.Read(file, 0, 100),
                new NfsCall.Commit(file, 0, 0),
                new NfsCall.Create(dir, name, CreateMode.UNCHECKED, all, 0),
                new NfsCall.MkDir(dir, name, all),
                new NfsCall.Symlink(dir, name, all, name),
                new NfsCall.MkNod(dir, name, FileType.CHARACTER, all, 1, 1),
                new NfsCall.Link(file, dir, name),
                new NfsCall.Remove(dir, name),
                new NfsCall.RmDir(dir, name),
                new NfsCall.Rename(dir, name, dir, Bytes.of("other")),
                new NfsCall.ReadDir(dir, 0, 0, 4096),
                new NfsCall.ReadDirPlus(dir, 0, 0, 4096, 4096));
        int[] extremes = {0, 1, -1, Integer.MAX_VALUE, Integer.MIN_VALUE, 1 << 20};
        long epoch = shared.pair().primary().status().orElseThrow().epoch();
        int xid = 0;
        try (Wire wire = new Wire(shared.service())) {
            for (NfsCall call : calls) {
                byte[] arguments = call.toByteArray();
                for (int at = 0; at < arguments.length; at += Integer.BYTES) {
                    for (int extreme : extremes) {
                        byte[] damaged = ByteBuffer.wrap(arguments.clone())
                                .putInt(at, extreme)
                                .array();
                        Request request =
                                Request.raw(call.program(), 3, call.procedureNumber(), out -> out.writeBytes(damaged));
                        assertThat(wire.exchange(++xid, request).error()).isIn(null, RpcError.GARBAGE_ARGS);
                    }
                }
            }
        }
        assertThat(shared.pair().primary().status().orElseThrow().epoch()).isEqualTo(epoch);
    }

    @Test
    void aCallInManyFragmentsIsReassembledAndItsReadComesInOne() throws IOException {
        FileHandle file = nfs.create(dir, "file");
        byte[] data = Payload.of(1, 1 << 20);
        byte[] record = Wire.encode(1, write(file, data));
        int piece = 1999;
        try (Wire wire = new Wire(shared.service())) {
            for (int at = 0; at < record.length; at += piece) {
                wire.sendFragment(record, at, Math.min(piece, record.length - at), at + piece >= record.length);
            }
            assertThat(wire.receive().error()).isNull();
            NfsResult.Read read = (NfsResult.Read) wire.call(2, new NfsCall.Read(file, 1, data.length));
            assertThat(ByteBufUtil.getBytes(read.data())).isEqualTo(Arrays.copyOfRange(data, 1, data.length));
        }
    }

    @Test
    void aCredentialMayHaveAnEmptyMachineName() throws IOException {
        ByteBuf call = Unpooled.buffer();
        IntStream.of(7, 0, 2, NfsProcedure.PROGRAM, 3, 1, Credentials.AUTH_SYS, 20, 0, 0, 0, 0, 0, 0, 0)
                .forEach(call::writeInt);
        dir.encode(call);
        try (Wire wire = new Wire(shared.service())) {
            wire.sendRecord(ByteBufUtil.getBytes(call));
            assertThat(NfsProcedure.GETATTR
                            .decodeResult(wire.receive().result())
                            .status())
                    .isEqualTo(NfsStatus.OK);
        }
    }
}
