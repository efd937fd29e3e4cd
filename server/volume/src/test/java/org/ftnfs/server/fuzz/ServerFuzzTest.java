package org.ftnfs.server.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.XdrException;
import org.ftnfs.server.memory.MemoryClient;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.testsupport.Seeds;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.provider.MethodSource;

/** An exception on the volume's thread stops the node, so no sequence of calls may cause one. */
class ServerFuzzTest {
    private static final int MAX_CALLS = 100;

    /** Each call is a byte for its procedure, a byte for its user, and its arguments. */
    private static byte[] sampleSession() {
        ByteBuf session = Unpooled.buffer();
        SampleCalls.ALL.forEach(
                call -> call.encode(session.writeByte(call.procedureNumber()).writeByte(0)));
        return ByteBufUtil.getBytes(session);
    }

    static Stream<byte[]> sessions() {
        return Seeds.ofBytes(List.of(sampleSession()));
    }

    static Stream<byte[]> paths() {
        return Seeds.ofText("/", "/d", "/d/../d/./", "//d//f", "d");
    }

    @Test
    void theSampleSessionReachesEveryProcedure() throws IOException {
        assertThat(new Session().run(sampleSession()))
                .hasSameSizeAs(SampleCalls.ALL)
                .containsOnly(NfsStatus.OK);
        assertThat(SampleCalls.ALL).extracting(NfsCall::procedure).contains(NfsProcedure.values());
    }

    @MethodSource("sessions")
    @FuzzTest
    void anyCallsAreAnsweredAndTheirEffectsSurviveARestart(byte[] input) throws IOException {
        Session session = new Session();
        assertThat(session.run(input)).doesNotContain(NfsStatus.IO, NfsStatus.SERVERFAULT);
        List<Object> before = session.describeObjects();
        session.server.restart();
        assertThat(session.describeObjects()).isEqualTo(before);
    }

    @MethodSource("paths")
    @FuzzTest
    void anyPathMountsADirectoryOrIsRefused(byte[] path) throws IOException {
        Session session = new Session();
        SampleCalls.ALL.stream().limit(3).forEach(session::call);
        MountResult result = MountProcedure.MNT.decodeResult(
                session.client.exchange(Credentials.ROOT, new MountCall(MountProcedure.MNT, Bytes.wrap(path))));
        if (result instanceof MountResult.Mounted mounted) {
            NfsCall listing = new NfsCall.ReadDir(mounted.handle(), 0, 0, 4096);
            assertThat(session.client.call(listing).status()).isEqualTo(NfsStatus.OK);
        }
    }

    /** No fuzzer could guess a handle's MAC, so a handle of one byte stands for one that the server gave out. */
    static final class Session {
        final MemoryServer server = new MemoryServer();
        final MemoryClient client = server.connect(700);
        private final List<FileHandle> handles = new ArrayList<>();
        private Credentials user = Credentials.ROOT;

        Session() throws IOException {
            handles.add(client.mount());
        }

        List<NfsStatus> run(byte[] input) {
            List<NfsStatus> statuses = new ArrayList<>();
            ByteBuf in = Unpooled.wrappedBuffer(input);
            while (in.readableBytes() >= 2 && statuses.size() < MAX_CALLS) {
                NfsProcedure procedure = NfsProcedure.of(in.readUnsignedByte() % NfsProcedure.values().length);
                int id = in.readByte();
                user = Credentials.sys(id, id);
                NfsCall call;
                try {
                    call = procedure.decodeCall(in);
                } catch (XdrException e) {
                    break;
                }
                statuses.add(call(call).status());
            }
            return statuses;
        }

        NfsResult call(NfsCall call) {
            NfsResult result = client.call(user, withRealHandles(call));
            if (result instanceof NfsResult.Created created) {
                handles.add(created.handle());
            }
            return result;
        }

        private NfsCall withRealHandles(NfsCall call) {
            if (call instanceof NfsCall.Rename move) {
                return new NfsCall.Rename(
                        real(move.fromDirectory()), move.fromName(), real(move.toDirectory()), move.toName());
            } else if (call instanceof NfsCall.Link link) {
                return new NfsCall.Link(real(link.handle()), real(link.directory()), link.name());
            } else if (call instanceof NfsCall.OnHandle) {
                ByteBuf rest = Unpooled.wrappedBuffer(call.toByteArray());
                ByteBuf arguments = Unpooled.buffer();
                real(FileHandle.decode(rest)).encode(arguments);
                return call.procedure().decodeCall(arguments.writeBytes(rest));
            }
            return call;
        }

        private FileHandle real(FileHandle handle) {
            return handle.bytes().length() != 1
                    ? handle
                    : handles.get(Math.floorMod(handle.bytes().byteAt(0), handles.size()));
        }

        List<Object> describeObjects() {
            List<Object> facts = new ArrayList<>();
            for (FileHandle handle : handles) {
                for (NfsCall call : List.of(new NfsCall.Read(handle, 0, 16 << 10), new NfsCall.ReadLink(handle))) {
                    facts.add(Arrays.hashCode(client.call(call).toByteArray()));
                }
                list(handle, facts);
            }
            return facts;
        }

        /** Where a page ends depends on what is cached, so only the entries count. */
        private void list(FileHandle directory, List<Object> facts) {
            long cookie = 0;
            while (client.call(new NfsCall.ReadDirPlus(directory, cookie, 0, 4096, 4096))
                    instanceof NfsResult.ReadDirPlus page) {
                facts.addAll(page.entries());
                if (page.eof()) {
                    return;
                }
                cookie = page.entries().get(page.entries().size() - 1).cookie();
            }
        }
    }
}
