package org.ftnfs.server.nfs4;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.server.nfs4.Client4.ROOT;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import org.ftnfs.containerfs.Audit;
import org.ftnfs.containerfs.QuotaId;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.ChannelLimits;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfs4.XattrOp;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.server.quota.QuotaRequests;
import org.ftnfs.server.quota.QuotaTarget;
import org.ftnfs.server.snapshot.SnapshotRequests;
import org.junit.jupiter.api.Test;

/** One server gets long COMPOUNDs, and another the same steps in a call each. Their clients must see the same. */
class CompoundSplittingTest {
    private static final int ROUNDS = 300;
    private static final int ROUNDS_PER_SNAPSHOT = 25;
    private static final int PAGE = 4096;
    private static final Stateid ANY = Stateid.ANONYMOUS;
    private static final Op SAVEFH = new HandleOp.SaveFh();
    private static final Op CLOSE = new StateOp.Close(Stateid.CURRENT);
    private static final Op GETATTR = new AttributeOp.GetAttr(Bitmap.of(Attribute.SIZE, Attribute.NUMLINKS));

    private static final class Side {
        final MemoryServer server = new MemoryServer();
        final Client4 client = Client4.mount(server, "one");

        Side() throws IOException {
            client.newSession(new ChannelLimits(0, 1 << 20, 1 << 20, 4_096, StateLimits.OPERATIONS, 1));
            var target = new QuotaTarget(QuotaId.Kind.USER, "0");
            await(QuotaRequests.set(
                    server.volume().term().orElseThrow(), target, OptionalLong.of(1L << 40), OptionalLong.empty()));
        }

        /** Takes a snapshot, and keeps the one before it. */
        void snapshot(int number) {
            var requests = new SnapshotRequests(server.volume().term().orElseThrow());
            await(requests.create("s" + number));
            if (number >= 2) {
                await(requests.delete("s" + (number - 2)));
            }
        }

        void audit() throws IOException {
            server.restart();
            List<String> faults = new ArrayList<>();
            Audit.run(server.disk(), faults::add, (file, offset) -> faults.add("damage"), () -> {}, bytes -> {});
            assertThat(faults).isEmpty();
        }

        private void await(CompletableFuture<?> request) {
            server.runUntil(request::isDone);
            assertThat(request).isCompleted();
        }
    }

    @Test
    void aLongCompoundDoesWhatItsStepsDoOneByOne() throws IOException {
        for (int seed = 0; seed < Integer.getInteger("compounds.seeds", 2); seed++) {
            Random random = new Random(seed);
            Side whole = new Side();
            Side split = new Side();
            for (int round = 0; round < ROUNDS; round++) {
                if (round % ROUNDS_PER_SNAPSHOT == 0) {
                    whole.snapshot(round / ROUNDS_PER_SNAPSHOT);
                    split.snapshot(round / ROUNDS_PER_SNAPSHOT);
                }
                List<List<Op>> steps = new ArrayList<>();
                while (steps.stream().mapToInt(List::size).sum() < 22) {
                    steps.add(step(random, "s" + round / ROUNDS_PER_SNAPSHOT));
                }
                compare(whole, split, steps, "seed " + seed + ", round " + round);
                for (String name : List.of("f0", "f1", "f2")) {
                    compare(whole, split, List.of(reading(name)), "seed " + seed + ", after round " + round);
                }
            }
            whole.audit();
        }
    }

    private static void compare(Side whole, Side split, List<List<Op>> steps, String when) {
        CompoundReply reply =
                whole.client.call(steps.stream().flatMap(List::stream).toArray(Op[]::new));
        List<OpReply> rest = reply.replies().subList(1, reply.replies().size());
        for (int i = 0; !rest.isEmpty(); i++) {
            List<OpReply> got =
                    rest.subList(0, Math.min(rest.size(), steps.get(i).size()));
            rest = rest.subList(got.size(), rest.size());
            List<Op> ops = new ArrayList<>();
            for (int j = 0; j < got.size() && got.get(j).status() != Status4.TOO_MANY_OPS; j++) {
                ops.add(shortened(steps.get(i).get(j), got.get(j)));
            }
            List<OpReply> wanted = runWhole(split.client, ops);

            assertThat(factsOf(got.subList(0, ops.size())))
                    .as("%s, step %d of %s", when, i, steps)
                    .isEqualTo(factsOf(wanted.subList(1, wanted.size())));
        }
    }

    /** Where a COPY stops depends on how its source is stored, so this asks for the rest as a client does. */
    private static List<OpReply> runWhole(Client4 client, List<Op> ops) {
        List<OpReply> replies = client.call(ops.toArray(Op[]::new)).replies();
        if (replies.get(replies.size() - 1).result() instanceof DataResult.Copy done
                && ops.get(ops.size() - 1) instanceof DataOp.Copy copy
                && done.count() < copy.length()) {
            List<Op> again = new ArrayList<>(ops.subList(0, ops.size() - 1));
            again.add(copy(
                    copy.sourceOffset() + done.count(),
                    copy.targetOffset() + done.count(),
                    copy.length() - done.count()));
            return runWhole(client, again);
        }
        return replies;
    }

    private static Op copy(long from, long to, long length) {
        return new DataOp.Copy(ANY, ANY, from, to, length, true, true, false);
    }

    /** The long call's budget may have cut the operation short. */
    private static Op shortened(Op op, OpReply reply) {
        if (op instanceof DataOp.Write write && reply.result() instanceof DataResult.Write done) {
            return new DataOp.Write(
                    ANY, write.offset(), write.stability(), write.data().slice(0, done.count()));
        }
        if (op instanceof DataOp.Copy copy && reply.result() instanceof DataResult.Copy done) {
            return copy(copy.sourceOffset(), copy.targetOffset(), done.count());
        }
        return op;
    }

    /** It leaves out ids, verifiers and change attributes, which differ. */
    private static List<Object> factsOf(List<OpReply> replies) {
        List<OpCode> telling = List.of(OpCode.READ, OpCode.GETATTR, OpCode.LISTXATTRS);
        return replies.stream()
                .<Object>map(reply -> telling.contains(reply.code()) ? reply : reply.status())
                .toList();
    }

    private static List<Op> reading(String name) {
        return List.of(
                ROOT,
                lookup(name),
                GETATTR,
                new XattrOp.ListXattrs(0, PAGE),
                new DataOp.Read(ANY, 0, 8 * PAGE),
                new DataOp.Read(ANY, 8 * PAGE, 8 * PAGE));
    }

    /** Each step starts from the root, so it needs no handle of an earlier one. */
    private static List<Op> step(Random random, String snapshot) {
        String name = "f" + random.nextInt(3);
        String other = "f" + random.nextInt(3);
        Op open = Client4.opening(name, "owner", StateOp.Open.BOTH, 0);
        Op remove = new NameOp.Remove(Bytes.of(name));
        Op back = new HandleOp.RestoreFh();
        return switch (random.nextInt(16)) {
            case 0 -> List.of(ROOT, open, SAVEFH, ROOT, remove, back, change(random), CLOSE);
            case 1 -> List.of(ROOT, open, CLOSE, SAVEFH, ROOT, remove, back, change(random));
            case 2 -> List.of(ROOT, SAVEFH, new NameOp.Rename(Bytes.of(name), Bytes.of(other)));
            case 3 -> List.of(ROOT, lookup(name), SAVEFH, ROOT, new NameOp.Link(Bytes.of(other)));
            case 4, 5, 6 -> List.of(ROOT, lookup(other), SAVEFH, ROOT, open, CLOSE, transfer(random));
            case 7 ->
                List.of(
                        ROOT,
                        lookup(".snapshot"),
                        lookup(snapshot),
                        lookup(other),
                        SAVEFH,
                        ROOT,
                        open,
                        CLOSE,
                        transfer(random));
            case 8 -> reading(name);
            default -> List.of(ROOT, open, CLOSE, change(random), change(random));
        };
    }

    private static Op change(Random random) {
        long offset = random.nextInt(3) == 0 ? (long) PAGE * random.nextInt(12) : random.nextInt(12 * PAGE);
        byte[] data = new byte[1 + random.nextInt(3 * PAGE)];
        random.nextBytes(data);
        long far = random.nextInt(6) == 0 ? 1 << 20 : 0;
        return switch (random.nextInt(8)) {
            case 0 ->
                new AttributeOp.SetAttr(ANY, Fattr.of(Map.of(Attribute.SIZE, out -> out.writeLong(offset + far))));
            case 1 -> new DataOp.Deallocate(ANY, offset, data.length + far);
            case 2 -> new XattrOp.SetXattr(XattrOp.Mode.EITHER, Bytes.of("a" + offset % 3), Bytes.of("v" + offset));
            case 3 -> new DataOp.Allocate(ANY, offset, data.length);
            default -> new DataOp.Write(ANY, offset, Stability.UNSTABLE, Unpooled.wrappedBuffer(data));
        };
    }

    private static Op transfer(Random random) {
        long from = (long) PAGE * random.nextInt(3);
        long to = (long) PAGE * random.nextInt(6);
        return switch (random.nextInt(3)) {
            case 0 -> new DataOp.Clone(ANY, ANY, 0, 0, 0);
            case 1 -> new DataOp.Clone(ANY, ANY, from, to, (long) PAGE * random.nextInt(4));
            default -> copy(from + random.nextInt(2), to + random.nextInt(2), 0);
        };
    }

    private static Op lookup(String name) {
        return new HandleOp.Lookup(Bytes.of(name));
    }
}
