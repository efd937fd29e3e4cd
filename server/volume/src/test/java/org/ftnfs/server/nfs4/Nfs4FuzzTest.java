package org.ftnfs.server.nfs4;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.Stream;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.CallbackReply;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.SessionId;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfs4.XattrOp;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.XdrException;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.server.snapshot.SnapshotRequests;
import org.ftnfs.testsupport.Seeds;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.provider.MethodSource;

/** An exception on the volume's thread stops the node, so no COMPOUND may cause one. */
class Nfs4FuzzTest {
    private static final int MAX_CALLS = 60;
    private static final int[] EXTREMES = {
        0, 1, 2, 4_095, 4_096, 1 << 20, Integer.MAX_VALUE, Integer.MIN_VALUE, -4_096, -1
    };

    /** Each call is a byte for its user, a byte for the number of its operations, and those operations. */
    private static byte[] encode(List<List<Op>> calls) {
        ByteBuf out = Unpooled.buffer();
        for (List<Op> ops : calls) {
            out.writeByte(0).writeByte(ops.size());
            ops.forEach(op -> op.encode(out.writeInt(op.code().code())));
        }
        return ByteBufUtil.getBytes(out);
    }

    private static byte[] sampleSession() {
        return encode(Stream.concat(SampleCompounds.REFUSED.stream(), SampleCompounds.ALL.stream())
                .toList());
    }

    static Stream<byte[]> sessions() {
        return Seeds.ofBytes(List.of(sampleSession()));
    }

    static Stream<byte[]> messages() throws IOException {
        var done = new CallbackReply.Sequence(SampleCompounds.OWN_SESSION, 1, 0, 0, 0);
        return Seeds.ofBytes(Stream.of(
                        SampleCompounds.ALL.stream()
                                .map(ops -> CompoundCall.of(2, ops).toByteArray()),
                        new Session().run(sampleSession()).stream().map(CompoundReply::toByteArray),
                        Stream.of(new CallbackReply(Status4.OK, done, true).toByteArray()))
                .flatMap(each -> each)
                .toList());
    }

    @Test
    void theSamplesSucceedAndReachEveryOperationThatIsDecoded() throws IOException {
        assertThat(new Session().run(encode(SampleCompounds.ALL)))
                .hasSize(SampleCompounds.ALL.size() - 1)
                .allSatisfy(reply -> assertThat(reply.status()).isEqualTo(Status4.OK));
        List<OpCode> sampled = Stream.concat(SampleCompounds.ALL.stream(), SampleCompounds.REFUSED.stream())
                .flatMap(List::stream)
                .map(Op::code)
                .toList();
        for (OpCode code : EnumSet.complementOf(EnumSet.of(OpCode.SEQUENCE, OpCode.ILLEGAL))) {
            Op bare = CompoundCall.decode(Unpooled.copyInt(0, 2, 1, code.code()))
                    .ops()
                    .get(0);
            assertThat(sampled.contains(code))
                    .as("%s", code)
                    .isEqualTo(!bare.equals(new Op.Refused(code, Status4.NOTSUPP)));
        }
    }

    @MethodSource("sessions")
    @FuzzTest
    void anyCompoundsAreAnsweredAndTheirEffectsSurviveARestart(byte[] input) throws IOException {
        Session session = new Session();
        assertThat(session.run(input))
                .extracting(CompoundReply::status)
                .doesNotContain(Status4.IO, Status4.SERVERFAULT);
        List<CompoundReply> before = session.describeFiles("before");
        session.server.restart();
        assertThat(session.describeFiles("after")).isEqualTo(before);
    }

    /** A mutant keeps the samples' order and ends at its first malformed call, so this covers the other orders. */
    @Test
    void operationsInAnyOrderWithExtremeValuesAreAnswered() throws IOException {
        List<Op> all = SampleCompounds.ALL.stream()
                .flatMap(List::stream)
                .filter(op -> !(op instanceof SessionOp))
                .toList();
        for (int seed = 0; seed < Integer.getInteger("compounds.seeds", 2); seed++) {
            Random random = new Random(seed);
            Session session = new Session();
            session.run(encode(SampleCompounds.ALL.subList(0, 8)));
            for (int calls = 0; calls < 1_000; calls++) {
                List<Op> ops = new ArrayList<>(
                        List.of(session.anyHandle(random), new HandleOp.SaveFh(), session.anyHandle(random)));
                random.ints(1 + random.nextInt(5), 0, all.size())
                        .forEach(index -> ops.add(mutate(all.get(index), random)));
                session.client.user = random.nextInt(4) == 0 ? Credentials.sys(7, 7) : Credentials.ROOT;
                assertThat(session.call(ops.stream().map(session::withRealIds).toArray(Op[]::new))
                                .status())
                        .as("seed %d: %s", seed, ops)
                        .isNotIn(Status4.IO, Status4.SERVERFAULT);
            }
            List<CompoundReply> before = session.describeFiles("before");
            session.server.restart();
            assertThat(session.describeFiles("after")).as("seed %d", seed).isEqualTo(before);
        }
    }

    /** Replaces some words of the operation, and keeps the result if that can still be decoded. */
    private static Op mutate(Op op, Random random) {
        ByteBuf encoded = Unpooled.wrappedBuffer(CompoundCall.of(2, List.of(op)).toByteArray());
        int firstWord = 4;
        int words = encoded.readableBytes() / Integer.BYTES;
        for (int edits = random.nextInt(3); edits > 0 && words > firstWord; edits--) {
            encoded.setInt(Integer.BYTES * random.nextInt(firstWord, words), EXTREMES[random.nextInt(EXTREMES.length)]);
        }
        Op mutant = CompoundCall.decode(encoded).ops().get(0);
        return mutant instanceof Op.Refused ? op : mutant;
    }

    /** A decoder may drop what the server has no use for, so only its second encoding must equal its first. */
    @MethodSource("messages")
    @FuzzTest
    void aMessageIsRefusedOrEncodesAgain(byte[] message) {
        assertStable(message, CompoundReply::decode);
        assertStable(message, in -> {
            CallbackReply reply = CallbackReply.decode(in);
            // A reply without results may say OK, which the encoder cannot.
            return reply.sequence() == null ? new CallbackReply(Status4.BADSESSION, null, false) : reply;
        });
        assertStable(message, in -> {
            CompoundCall call = CompoundCall.decode(in);
            assertThat(call.ops()).hasSizeLessThanOrEqualTo(Nfs4.MAX_OPERATIONS);
            return CompoundCall.of(
                    2,
                    call.ops().stream()
                            .filter(op -> !(op instanceof Op.Refused))
                            .toList());
        });
    }

    private static void assertStable(byte[] message, Function<ByteBuf, ? extends Encodable> decoder) {
        byte[] encoded;
        try {
            encoded = decoder.apply(Unpooled.wrappedBuffer(message)).toByteArray();
        } catch (XdrException refused) {
            return;
        }
        assertThat(decoder.apply(Unpooled.wrappedBuffer(encoded)).toByteArray()).isEqualTo(encoded);
    }

    private static final class Session {
        private static final Op STABLE_ATTRIBUTES =
                new AttributeOp.GetAttr(Bitmap.of(Attribute.SIZE, Attribute.MODE, Attribute.OWNER, Attribute.NUMLINKS));

        final MemoryServer server = new MemoryServer();
        private final Client4 client = Client4.mount(server, "fuzzer");
        private final List<FileHandle> handles = new ArrayList<>();

        Session() throws IOException {}

        List<CompoundReply> run(byte[] input) {
            List<CompoundReply> replies = new ArrayList<>();
            ByteBuf in = Unpooled.wrappedBuffer(input);
            for (int calls = 0; in.readableBytes() >= 2 && calls < MAX_CALLS; calls++) {
                int user = in.readByte();
                ByteBuf header = Unpooled.copyInt(0, 2, in.readUnsignedByte());
                ByteBuf framed = Unpooled.copiedBuffer(header, in);
                List<Op> ops = CompoundCall.decode(framed).ops();
                in.skipBytes(framed.readerIndex() - header.readableBytes());
                client.user = Credentials.sys(user, user);
                if (ops.isEmpty()) {
                    var taking = new SnapshotRequests(server.volume().term().orElseThrow()).create("s");
                    server.runUntil(taking::isDone);
                } else {
                    replies.add(call(ops.stream().map(this::withRealIds).toArray(Op[]::new)));
                }
            }
            return replies;
        }

        /** It leaves out the replies to SEQUENCE, whose sessions differ. */
        List<CompoundReply> describeFiles(String name) {
            Client4 reader = Client4.mount(server, name);
            List<CompoundReply> facts = new ArrayList<>();
            for (FileHandle handle : handles) {
                List<OpReply> replies = reader.call(
                                new HandleOp.PutFh(handle),
                                STABLE_ATTRIBUTES,
                                new XattrOp.ListXattrs(0, 4_096),
                                new DataOp.Read(Stateid.BYPASS, 0, 16 << 10))
                        .replies();
                facts.add(new CompoundReply(Bytes.EMPTY, replies.subList(1, replies.size())));
            }
            return facts;
        }

        Op anyHandle(Random random) {
            return random.nextInt(5) == 0
                    ? new HandleOp.PutRootFh()
                    : new HandleOp.PutFh(handles.get(random.nextInt(handles.size())));
        }

        private CompoundReply call(Op[] ops) {
            boolean isAlone = ops[0] instanceof SessionOp.Sequence || Operations.needsNoSession(ops[0].code());
            CompoundReply reply = isAlone ? client.alone(ops) : client.call(ops);
            for (OpReply each : reply.replies()) {
                if (each.result() instanceof NameResult.GetFh found && !handles.contains(found.handle())) {
                    handles.add(found.handle());
                }
            }
            return reply;
        }

        private Op withRealIds(Op op) {
            if (op instanceof HandleOp.PutFh put && put.handle().bytes().length() == 1 && !handles.isEmpty()) {
                return new HandleOp.PutFh(
                        handles.get(Math.floorMod(put.handle().bytes().byteAt(0), handles.size())));
            } else if (op instanceof SessionOp.BindConnToSession bind) {
                return new SessionOp.BindConnToSession(real(bind.session()), bind.direction(), bind.rdma());
            } else if (op instanceof SessionOp.DestroySession destroy) {
                return new SessionOp.DestroySession(real(destroy.session()));
            } else if (op instanceof SessionOp.DestroyClientId destroy) {
                return new SessionOp.DestroyClientId(real(destroy.clientId()));
            } else if (op instanceof SessionOp.CreateSession create) {
                return new SessionOp.CreateSession(
                        real(create.clientId()),
                        create.sequence(),
                        create.flags(),
                        create.fore(),
                        create.back(),
                        create.callbackProgram(),
                        create.callbackCredentials());
            }
            return op;
        }

        private SessionId real(SessionId session) {
            return session.equals(SampleCompounds.OWN_SESSION) ? client.session : session;
        }

        private long real(long clientId) {
            return clientId == SampleCompounds.OWN_CLIENT ? client.clientId : clientId;
        }
    }
}
