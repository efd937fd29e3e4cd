package org.ftnfs.server.nfs4;

import static org.ftnfs.server.nfs4.file.Nfs4Exception.require;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.nfs4.file.Cursor;
import org.ftnfs.server.nfs4.file.FileCall;
import org.ftnfs.server.nfs4.file.Nfs4Exception;
import org.jspecify.annotations.Nullable;

/** One run of a COMPOUND. It changes nothing outside its transaction until it is known to count. */
final class Run {
    final Transaction tx;
    final Nfs4Term term;
    final Nfs4State state;
    final RpcConnection connection;
    final Credentials credentials;
    final int minorVersion;
    final Cursor cursor;

    /** This is null in a COMPOUND without SEQUENCE. */
    @Nullable
    SessionRow session;

    OpCode operation = OpCode.ILLEGAL;
    boolean isLastOperation;
    boolean hasEndedItsSession;
    private final List<Runnable> whenCounted = new ArrayList<>(0);

    Run(
            Transaction tx,
            Nfs4Term term,
            RpcConnection connection,
            Credentials credentials,
            int minorVersion,
            FileCall files) {
        this.tx = tx;
        this.term = term;
        this.connection = connection;
        this.credentials = credentials;
        this.minorVersion = minorVersion;
        state = term.state;
        cursor = files.begin(tx, (same, file, stateid, write) -> Stateids.checkIo(this, file, stateid, write));
    }

    static <T> T found(@Nullable T value, Status4 otherwise) throws Nfs4Exception {
        if (value == null) {
            throw new Nfs4Exception(otherwise);
        }
        return value;
    }

    SessionRow session() {
        return Objects.requireNonNull(session, "an operation ran outside a session");
    }

    /** Gives the session's client, which an earlier operation of this COMPOUND may have ended. */
    ClientRow client() throws CacheMiss, Nfs4Exception {
        return found(state.liveClient(tx, session().client()), Status4.EXPIRED);
    }

    /** Changes the term's memory once the run counts, unless the present operation is rolled back. */
    void whenCounted(Runnable change) {
        whenCounted.add(change);
        tx.onRollback(() -> whenCounted.remove(change));
    }

    void onCounted() {
        whenCounted.forEach(Runnable::run);
    }

    /** Gives the current file, which must be a regular one. */
    Admission regularFile() throws Nfs4Exception {
        Admission admission = cursor.current();
        requireRegular(admission.file());
        return admission;
    }

    static void requireRegular(Descriptor file) throws Nfs4Exception {
        require(!file.isDirectory(), Status4.ISDIR);
        require(file.kind() != Descriptor.Kind.SYMLINK, Status4.SYMLINK);
        require(file.isRegular(), Status4.WRONG_TYPE);
    }

    /** Fails unless the client may take state of this kind now (RFC 8881, sections 8.4.2.1 and 18.51.3). */
    void requireGrantable(boolean reclaim) throws CacheMiss, Nfs4Exception {
        ClientRow client = client();
        if (reclaim) {
            require(term.locks.isInGrace() && client.phase() == ClientRow.Phase.RECLAIMING, Status4.NO_GRACE);
            require(
                    state.clientsByName.rows(client.who().name()).stream().anyMatch(state.generation()::isEntitled),
                    Status4.NO_GRACE);
            return;
        }
        require(!term.locks.isInGrace() && client.phase() == ClientRow.Phase.ACTIVE, Status4.GRACE);
        // A client must be on the disk before it holds anything, or a crash of both nodes would leave it no right to
        // reclaim.
        ClientRow applied = state.clientsById.get(client.id());
        state.store.requireDurable(applied == null ? 0 : applied.writtenAt());
        term.requireGraceEndDurable();
    }
}
