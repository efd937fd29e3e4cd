package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.ftnfs.protocol.client.HardMount;
import org.ftnfs.protocol.client.Nfs4Exception;
import org.ftnfs.protocol.client.Nfs4Session;
import org.ftnfs.protocol.client.SessionOptions;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.xdr.XdrException;
import org.ftnfs.tee.rules.Difference;
import org.ftnfs.tee.rules.Fields;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The comparer's own NFSv4 clients of the server under test, for one run. The reference's clients are spread over a few
 * of them, so that their number is bounded and none has to be ended when its original goes. {@link Holdings} keeps the
 * owners of different clients apart.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The callbacks pass every outcome on.
final class Sessions {
    private static final Logger LOG = LoggerFactory.getLogger(Sessions.class);
    private static final int CLIENTS_PER_VERSION = 4;

    /** The clients of one minor version. The form of the handles is empty if the server gives no session. */
    private record Group(List<Nfs4Session> clients, CompletableFuture<Optional<Handles>> form) {}

    private final Run run;
    private final Map<Integer, Group> groups = new HashMap<>();
    private final List<HardMount> connections = new ArrayList<>();
    private final List<Nfs4Session> all = new ArrayList<>();
    private boolean referenceChecked;

    Sessions(Run run) {
        this.run = run;
    }

    /** Must complete before anything is sent in this minor version. */
    CompletableFuture<Optional<Handles>> open(int minorVersion) {
        return groups.computeIfAbsent(minorVersion, this::newGroup).form;
    }

    /** The results of the reply have the indices of the operations. */
    CompletableFuture<CompoundReply> send(Clients.Client client, Credentials caller, List<Op> ops) {
        Nfs4Session session = sessionOf(client);
        return session.send(caller, ops).thenApply(answer -> {
            if (session.stateLosses() > 0) {
                throw new CompletionException(new IOException("the server has lost the client's opens and locks"));
            }
            CompoundReply reply = answer.result();
            for (int i = 0; i < reply.replies().size(); i++) {
                if (i >= ops.size()
                        || reply.replies().get(i).code() != ops.get(i).code()) {
                    throw new XdrException("the reply has a result of "
                            + reply.replies().get(i).code() + " out of place");
                }
                Fattrs.check(reply.replies().get(i).result());
            }
            if (reply.replies().isEmpty()) {
                throw new CompletionException(new Nfs4Exception("SEQUENCE", reply.status()));
            } else if (reply.status() == Status4.OK && reply.replies().size() < ops.size()) {
                throw new XdrException("the reply lacks results");
            }
            return reply;
        });
    }

    /** Gives the id that stands for the client on the server under test. */
    long idOf(Clients.Client client) {
        return sessionOf(client).clientId();
    }

    /**
     * Stops the comparer if the reference's handles of NFSv4 are not those of the table. Each change would then seem to
     * concern another export, and the copy would silently fall behind.
     */
    void checkReference(int minorVersion) {
        if (referenceChecked) {
            return;
        }
        referenceChecked = true;
        Nfs4Session session = newClient(
                run.reference,
                connect(run.reference),
                minorVersion,
                UUID.randomUUID().toString());
        findForm(session, run.root, Handles.candidates(run.root)).whenComplete((form, failure) -> {
            session.destroy();
            if (failure != null) {
                LOG.warn(
                        "Cannot check the reference's handles of NFSv4: {}",
                        unwrap(failure).getMessage());
            } else if (form.isEmpty()) {
                run.fail(new IOException("a client uses NFSv4, but " + run.reference.url()
                        + " does not take its handles of NFSv3 there; export it for both, or mount with vers=3"));
            }
        });
    }

    /** Call this without the lock, once the run has ended. It waits for the calls in flight, and frees all state. */
    void close(BooleanSupplier hurry) {
        CompletableFuture<?> ended;
        synchronized (run.lock) {
            ended = CompletableFuture.allOf(
                    all.stream().map(Nfs4Session::destroy).toArray(CompletableFuture[]::new));
        }
        // A server that does not answer must not keep the comparer from stopping.
        do {
            ended.copy()
                    .orTimeout(2, TimeUnit.SECONDS)
                    .handle((done, failure) -> true)
                    .join();
        } while (!ended.isDone() && !hurry.getAsBoolean());
        connections.forEach(HardMount::close);
    }

    /** All start at once and under lasting names, which ends whatever a killed comparer still holds. */
    private Group newGroup(int minorVersion) {
        FileHandle root = requireNonNull(requireNonNull(run.table.peek(run.root)).sut);
        HardMount connection = connect(run.sut);
        List<Nfs4Session> clients = IntStream.range(0, CLIENTS_PER_VERSION)
                .mapToObj(i -> newClient(run.sut, connection, minorVersion, root + " " + minorVersion + " " + i))
                .toList();
        CompletableFuture<Optional<Handles>> form = CompletableFuture.allOf(clients.stream()
                        .map(client -> client.send(Credentials.ROOT, List.of()))
                        .toArray(CompletableFuture[]::new))
                .thenCompose(started -> findForm(clients.get(0), root, Handles.candidates(root)))
                .handle((found, failure) -> {
                    Throwable cause = failure == null ? null : unwrap(failure);
                    if (cause != null && !(cause instanceof Nfs4Exception || cause instanceof RpcException)) {
                        throw new CompletionException(cause);
                    } else if (cause == null && found.isPresent()) {
                        return found;
                    }
                    refused(minorVersion, cause == null ? "it does not take its handles of NFSv3" : cause.getMessage());
                    return Optional.empty();
                });
        return new Group(clients, form);
    }

    private void refused(int minorVersion, @Nullable String reason) {
        Difference difference =
                Difference.unexplained(Fields.REPLY, "a session of NFSv4." + minorVersion, "none: " + reason);
        Findings.Messages none =
                new Findings.Messages(Credentials.ROOT, CompoundCall.of(minorVersion, List.of()), null, null);
        run.guarded(() -> run.findings.record(OpCode.CREATE_SESSION.name(), none, () -> "/", List.of(difference)));
    }

    private static CompletableFuture<Optional<Handles>> findForm(
            Nfs4Session session, FileHandle root, List<Handles> forms) {
        if (forms.isEmpty()) {
            return CompletableFuture.completedFuture(Optional.empty());
        }
        List<Op> ops = List.of(
                new HandleOp.PutFh(forms.get(0).toVersion4(root)), new AttributeOp.GetAttr(Bitmap.of(Attribute.TYPE)));
        return session.send(Credentials.ROOT, ops)
                .thenCompose(reply -> reply.result().status() == Status4.OK
                        ? CompletableFuture.completedFuture(Optional.of(forms.get(0)))
                        : findForm(session, root, forms.subList(1, forms.size())));
    }

    private HardMount connect(Remote server) {
        HardMount connection = server.newConnection();
        connections.add(connection);
        return connection;
    }

    private Nfs4Session newClient(Remote server, HardMount connection, int minorVersion, String name) {
        NfsVersion version = minorVersion == 1 ? NfsVersion.V4_1 : NfsVersion.V4_2;
        SessionOptions usual =
                SessionOptions.of(version, "ftnfs tee", server.policy().limit());
        Nfs4Session session = Nfs4Session.over(
                connection,
                server.policy(),
                new SessionOptions(
                        version,
                        "ftnfs tee " + name,
                        usual.credentials(),
                        usual.slots(),
                        usual.patience(),
                        usual.reclaimer()));
        all.add(session);
        return session;
    }

    private Nfs4Session sessionOf(Clients.Client client) {
        return requireNonNull(groups.get(client.minorVersion()))
                .clients
                .get(Math.floorMod(Long.hashCode(client.id()), CLIENTS_PER_VERSION));
    }

    private static Throwable unwrap(Throwable failure) {
        return failure instanceof CompletionException && failure.getCause() != null ? failure.getCause() : failure;
    }
}
