package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.ftnfs.protocol.client.BlockingRpc;
import org.ftnfs.protocol.nfs4.ChannelLimits;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.SessionId;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.SessionResult;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.system.harness.Command;
import org.ftnfs.system.harness.Lab;
import org.ftnfs.system.harness.Node;
import org.ftnfs.system.harness.Pair;
import org.ftnfs.system.harness.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Prints the figures in docs/internals/nfs4.md: what many clients and opens cost a pair whose heaps have 1 GiB. */
@Timeout(value = 20, unit = TimeUnit.MINUTES)
class Nfs4StateBenchmark {
    private static final int CLIENTS = Integer.getInteger("state.clients", 10_000);
    private static final int FILES_PER_CLIENT = 4;
    private static final int OWNERS_PER_FILE = 25;
    private static final ChannelLimits LIMITS = new ChannelLimits(0, 1 << 16, 1 << 16, 1 << 13, 32, 64);
    private static final Pattern USED = Pattern.compile("Total +\\d+ +(\\d+)");

    @RegisterExtension
    final Lab lab = new Lab();

    private BlockingRpc rpc;
    private int xid;

    @Test
    void aMillionOpensOfTenThousandClients() throws IOException {
        // Counting the live objects stops a node for a while, which must not pass for a failure.
        Pair pair = lab.pair().set("--failure-timeout", "10s");
        pair.nodes().forEach(node -> node.setEnvironment("FTNFS_JAVA_OPTS", "-Xmx1g"));
        Node primary = pair.start().primary();
        printHeaps("no state", pair);
        rpc = lab.closing(new BlockingRpc(pair.service().address(), Wait.PATIENCE));

        long startNanos = System.nanoTime();
        List<SessionId> sessions = new ArrayList<>();
        for (int client = 0; client < CLIENTS; client++) {
            sessions.add(establish(client));
        }
        printHeaps(CLIENTS + " clients", pair);
        Stateid last = null;
        for (SessionId session : sessions) {
            for (int file = 0; file < FILES_PER_CLIENT; file++) {
                last = openAndLock(session, file);
            }
        }
        System.out.printf("Made the state in %.1f s%n", secondsSince(startNanos));
        printHeaps(
                CLIENTS * FILES_PER_CLIENT * OWNERS_PER_FILE + " opens and " + CLIENTS * FILES_PER_CLIENT + " locks",
                pair);

        startNanos = System.nanoTime();
        pair.killPrimary();
        rpc = lab.closing(new BlockingRpc(pair.service().address(), Wait.PATIENCE));
        Op test = new StateOp.TestStateid(List.of(last));
        CompoundReply tested = send(List.of(sequence(sessions.get(CLIENTS - 1), 1, 2), test));
        System.out.printf(
                "The backup answered %.2f s after the kill, with a failure timeout of 10 s%n",
                secondsSince(startNanos));
        assertThat(tested.last(StateResult.TestStateid.class).statuses()).containsExactly(Status4.OK);

        startNanos = System.nanoTime();
        primary.start();
        pair.primary();
        System.out.printf("The pair was protected %.1f s after the restart%n", secondsSince(startNanos));
    }

    private SessionId establish(int client) throws IOException {
        Bytes name = Bytes.of("Linux NFSv4.2 host-" + client + ".example.org");
        var id = send(List.of(new SessionOp.ExchangeId(0, name, 0, SessionOp.Protection.NONE, Bytes.EMPTY)))
                .last(SessionResult.ExchangeId.class);
        Op create = new SessionOp.CreateSession(id.clientId(), id.sequence(), 0, LIMITS, LIMITS, 0, List.of());
        SessionId session =
                send(List.of(create)).last(SessionResult.CreateSession.class).session();
        send(List.of(sequence(session, 0, 1), new SessionOp.ReclaimComplete(false)));
        return session;
    }

    /** An open costs the same whether or not others share its file, so several owners open each file. */
    private Stateid openAndLock(SessionId session, int file) throws IOException {
        var creation = new StateOp.Creation(StateOp.CreateHow.GUARDED, 0, Fattr.EMPTY);
        List<Op> ops = new ArrayList<>(List.of(sequence(session, 1 + file, 1), new HandleOp.PutRootFh()));
        ops.add(new StateOp.Open(
                StateOp.Open.BOTH, 0, owner(0), creation, StateOp.Claim.named(Bytes.of(session.low() + "-" + file))));
        for (int owner = 1; owner < OWNERS_PER_FILE; owner++) {
            ops.add(new StateOp.Open(StateOp.Open.BOTH, 0, owner(owner), null, StateOp.Claim.CURRENT_FILE));
        }
        ops.add(new StateOp.Lock(LockType.WRITE, false, 0, 1, Stateid.CURRENT, owner(0)));
        return send(ops).last(StateResult.NewStateid.class).stateid();
    }

    private CompoundReply send(List<Op> ops) throws IOException {
        CompoundReply reply = rpc.call(++xid, Credentials.ROOT, CompoundCall.of(2, ops), CompoundReply::decode);
        assertThat(reply.status()).isEqualTo(Status4.OK);
        return reply;
    }

    private static Op sequence(SessionId session, int slot, int sequence) {
        return new SessionOp.Sequence(session, sequence, slot, slot, true);
    }

    private static Owner owner(int number) {
        return new Owner(0, Bytes.of("an owner of 24 bytes " + (100 + number)));
    }

    private static void printHeaps(String state, Pair pair) {
        Node primary = pair.primary();
        System.out.printf(
                "With %s: %d MiB of live heap on the primary, and %d on the backup%n",
                state, liveMebibytes(primary), liveMebibytes(pair.other(primary)));
    }

    private static long liveMebibytes(Node node) {
        Path jcmd = Path.of(System.getProperty("java.home"), "bin", "jcmd");
        String histogram =
                Command.run(jcmd, node.handle().pid(), "GC.class_histogram").succeeded();
        return Long.parseLong(USED.matcher(histogram)
                        .results()
                        .findFirst()
                        .orElseThrow()
                        .group(1))
                >> 20;
    }

    private static double secondsSince(long startNanos) {
        return (System.nanoTime() - startNanos) / 1e9;
    }
}
