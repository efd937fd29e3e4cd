package org.ftnfs.server.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nlm.LockCall;
import org.ftnfs.protocol.nlm.NlmLock;
import org.ftnfs.protocol.nlm.NlmProcedure;
import org.ftnfs.protocol.nlm.NlmResult;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.nlm.ShareCall;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.XdrException;
import org.ftnfs.testsupport.Seeds;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.provider.MethodSource;

/** Each call is a byte for its procedure, a byte for its version, and its arguments. All are about one file. */
class LockFuzzTest {
    private static final int MAX_CALLS = 100;
    private static final FileHandle ANY = FileHandle.wrap(new byte[0]);

    private static LockCall call(NlmProcedure procedure, int version, int owner, long offset, long length) {
        NlmLock lock = new NlmLock(Bytes.of("h"), ANY, Bytes.of("o"), owner, offset, length);
        return new LockCall(procedure, version, Bytes.EMPTY, true, true, lock, false, 1);
    }

    private static byte[] sampleSession() {
        ByteBuf session = Unpooled.buffer();
        for (Request call : List.of(
                call(NlmProcedure.LOCK, 4, 1, 0, 0),
                call(NlmProcedure.LOCK, 4, 2, 5, 10),
                call(NlmProcedure.TEST, 3, 3, 7, 1),
                call(NlmProcedure.UNLOCK, 4, 1, 4, 20),
                call(NlmProcedure.CANCEL, 1, 2, 5, 10),
                new ShareCall(NlmProcedure.SHARE, 3, Bytes.EMPTY, Bytes.of("h"), ANY, Bytes.of("o"), 2, 3, false))) {
            call.encode(session.writeByte(call.procedureNumber()).writeByte(call.version() - 1));
        }
        return ByteBufUtil.getBytes(session);
    }

    static Stream<byte[]> sessions() {
        return Seeds.ofBytes(List.of(sampleSession()));
    }

    @Test
    void theSampleSessionReachesTheLockTable() throws IOException {
        assertThat(run(new ServerFuzzTest.Session(), sampleSession()))
                .hasSize(6)
                .startsWith(NlmStatus.GRANTED, NlmStatus.BLOCKED, NlmStatus.DENIED);
    }

    @MethodSource("sessions")
    @FuzzTest
    void anyLockCallsAreAnsweredAndTheirRowsLoadAgain(byte[] input) throws IOException {
        ServerFuzzTest.Session session = new ServerFuzzTest.Session();
        run(session, input);
        session.server.restart();
        assertThat(session.client.mount()).isNotNull();
    }

    private static List<NlmStatus> run(ServerFuzzTest.Session session, byte[] input) {
        FileHandle file = ((NfsResult.Created) session.call(SampleCalls.ALL.get(1))).handle();
        List<NlmStatus> statuses = new ArrayList<>();
        for (ByteBuf in = Unpooled.wrappedBuffer(input); in.readableBytes() >= 2 && statuses.size() < MAX_CALLS; ) {
            NlmProcedure procedure = NlmProcedure.of(in.readUnsignedByte());
            int version = 1 + in.readUnsignedByte() % NlmProcedure.VERSION;
            if (procedure == null || procedure == NlmProcedure.GRANTED || procedure == NlmProcedure.FREE_ALL) {
                continue;
            }
            Request call;
            try {
                call = decode(procedure, version, in, file);
            } catch (XdrException e) {
                break;
            }
            statuses.add(NlmResult.decode(procedure, version, session.client.exchange(Credentials.ROOT, call))
                    .status());
        }
        return statuses;
    }

    private static Request decode(NlmProcedure procedure, int version, ByteBuf in, FileHandle file) {
        if (procedure == NlmProcedure.SHARE || procedure == NlmProcedure.UNSHARE) {
            ShareCall share = ShareCall.decode(procedure, version, in);
            return new ShareCall(
                    procedure,
                    version,
                    share.cookie(),
                    share.callerName(),
                    file,
                    share.ownerHandle(),
                    share.deny(),
                    share.access(),
                    share.reclaim());
        }
        LockCall call = LockCall.decode(procedure, version, in);
        NlmLock any = call.lock();
        NlmLock lock = new NlmLock(any.callerName(), file, any.ownerHandle(), any.svid(), any.offset(), any.length());
        return new LockCall(
                procedure, version, call.cookie(), call.block(), call.exclusive(), lock, call.reclaim(), call.state());
    }
}
