package org.ftnfs.protocol.client;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicLong;
import org.apiguardian.api.API;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.rpc.RpcChannel;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.XdrException;

/**
 * Carries the calls of NFSv3 over a session of NFSv4, so that a tool needs only one model of a file system. A call
 * becomes one COMPOUND and leaves no state behind. The results differ from those of NFSv3 in what it allows anyway:
 * some lack attributes, and listings lack "." and "..". Handles may have up to 128 bytes.
 *
 * <p>Any thread may call the methods. A future fails as {@link Nfs4Session#send} does, with {@link Nfs4Exception} for a
 * status that NFSv3 cannot express, or with an {@link IOException} caused by an {@link XdrException}.
 */
@API(status = API.Status.INTERNAL)
public final class Nfs4Mount {
    private static final int PORT = 2049;
    private static final Op ASK_RIGHTS = new AttributeOp.Access(AttributeOp.Access.READ
            | AttributeOp.Access.MODIFY
            | AttributeOp.Access.EXTEND
            | AttributeOp.Access.EXECUTE);

    /** Each CREATE opens as an owner of its own, so that its CLOSE ends no other open. */
    private static final AtomicLong OWNERS = new AtomicLong();

    private static final Bytes USER = Bytes.of("user");

    /** A file that stays open until {@link #close}. The stateid has the seqid 0, which means the latest. */
    public record OpenFile(FileHandle handle, Stateid stateid) {}

    private final Nfs4Session session;
    private final boolean withWcc;

    /** Sends the operations that Linux would. */
    public Nfs4Mount(Nfs4Session session) {
        this(session, false);
    }

    private Nfs4Mount(Nfs4Session session, boolean withWcc) {
        this.session = session;
        this.withWcc = withWcc;
    }

    /** NFSv4 needs no portmapper. */
    public static InetSocketAddress addressOf(NfsUrl url) throws UnknownHostException {
        return MountClient.address(url, url.nfsPort() == 0 ? PORT : url.nfsPort());
    }

    /** Gives a mount on the same session whose successes have all their attributes, with those from before a change. */
    public Nfs4Mount withWcc() {
        return new Nfs4Mount(session, true);
    }

    public Nfs4Session session() {
        return session;
    }

    /** Walks from the server's root to an export, and gives its handle. */
    public CompletableFuture<FileHandle> find(Encodable credentials, String path) {
        CompletableFuture<FileHandle> found =
                step(credentials, List.of(new HandleOp.PutRootFh(), new HandleOp.GetFh()));
        for (String name : path.split("/", -1)) {
            if (!name.isEmpty()) {
                Op lookup = new HandleOp.Lookup(Bytes.of(name));
                found = found.thenCompose(
                        parent -> step(credentials, List.of(new HandleOp.PutFh(parent), lookup, new HandleOp.GetFh())));
            }
        }
        return found;
    }

    private CompletableFuture<FileHandle> step(Encodable credentials, List<Op> ops) {
        return session.send(credentials, ops)
                .thenApply(reply -> Nfs4Exception.requireOk(reply)
                        .last(NameResult.GetFh.class)
                        .handle());
    }

    /** Reads, writes and sets sizes without an open. */
    public CompletableFuture<HardMount.Reply<NfsResult>> send(Encodable credentials, NfsCall call) {
        return send(credentials, call, Stateid.ANONYMOUS);
    }

    /** A READ, WRITE or SETATTR carries the stateid. */
    public CompletableFuture<HardMount.Reply<NfsResult>> send(Encodable credentials, NfsCall call, Stateid stateid) {
        var translation = new Translation(call, stateid, this::newOwner, withWcc);
        return session.send(credentials, translation.ops).thenApply(reply -> {
            try {
                NfsResult result = new TranslatedReply(translation, reply.result()).result(session.limits());
                return new HardMount.Reply<>(result, reply.resent());
            } catch (Nfs4Exception e) {
                throw new CompletionException(e);
            } catch (XdrException e) {
                throw new CompletionException(new IOException("the result is malformed: " + e.getMessage(), e));
            }
        });
    }

    /** Makes a call and waits for it. */
    public NfsResult call(Encodable credentials, NfsCall call) throws IOException {
        return RpcChannel.await(send(credentials, call)).result();
    }

    /** Creates a file and keeps it open. The access is that of {@link StateOp.Open}. */
    public CompletableFuture<OpenFile> create(Encodable credentials, NfsCall.Create create, int access) {
        List<Op> ops = List.of(
                new HandleOp.PutFh(create.directory()),
                Translation.opening(create, access, new Owner(session.clientId(), USER)),
                new HandleOp.GetFh(),
                ASK_RIGHTS,
                new AttributeOp.GetAttr(Attributes4.BASIC));
        return session.send(credentials, ops)
                .thenApply(Nfs4Exception::requireOk)
                .thenApply(reply -> opened(reply.last(NameResult.GetFh.class).handle(), reply));
    }

    /** All such opens have one owner, as one user's have on Linux, so two of one file are the same. */
    public CompletableFuture<OpenFile> open(Encodable credentials, FileHandle file, int access) {
        List<Op> ops = List.of(
                new HandleOp.PutFh(file),
                new StateOp.Open(access, 0, new Owner(session.clientId(), USER), null, StateOp.Claim.CURRENT_FILE),
                ASK_RIGHTS,
                new AttributeOp.GetAttr(Attributes4.BASIC));
        return session.send(credentials, ops).thenApply(reply -> opened(file, Nfs4Exception.requireOk(reply)));
    }

    public CompletableFuture<?> close(Encodable credentials, OpenFile file) {
        List<Op> ops = List.of(
                new HandleOp.PutFh(file.handle()),
                new AttributeOp.GetAttr(Attributes4.AFTER_WRITING),
                new StateOp.Close(file.stateid()));
        return session.send(credentials, ops).thenApply(Nfs4Exception::requireOk);
    }

    private static OpenFile opened(FileHandle file, CompoundReply reply) {
        return new OpenFile(file, reply.last(StateResult.Open.class).stateid().withSeqid(0));
    }

    private Owner newOwner() {
        return new Owner(session.clientId(), Bytes.of("open " + OWNERS.incrementAndGet()));
    }
}
