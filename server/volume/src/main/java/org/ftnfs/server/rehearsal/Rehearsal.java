package org.ftnfs.server.rehearsal;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.memory.MemoryClient;
import org.ftnfs.server.memory.MemoryPair;
import org.ftnfs.server.memory.MemoryServer;
import org.ftnfs.server.volume.Volume;
import org.slf4j.MDC;

/**
 * Forms a pair in memory, switches it over, and makes the usual calls before and after. The JVM links each lambda at
 * its first use, which would otherwise double the time that clients wait at a node's first takeover.
 */
public final class Rehearsal {
    /** Log lines that have this key in their MDC are not about the real volume. */
    public static final String LOG_KEY = "rehearsal";

    private static final int FILES_PER_PRIMARY = 8;
    private static final int FILE_BYTES = 10_000;
    private static final int LISTING_BYTES = 4096;
    private static final MemoryServer.Options SMALL = new MemoryServer.Options(
            new StoreOptions(1 << 20, 1 << 20, Duration.ofMinutes(1), 32 << 10, 8, 1 << 20),
            64,
            Exports.loopbackOnly());

    private Rehearsal() {}

    /** Returns the status of the two nodes at the end. It touches no disk or socket. */
    public static List<NodeStatus> run() throws IOException {
        MDC.put(LOG_KEY, "true");
        try {
            MemoryPair pair = new MemoryPair(SMALL);
            Volume first = pair.first().volume();
            SessionRehearsal session = new SessionRehearsal();
            serve(pair.first(), 1, session);
            serve(pair.switchOver(), 2, session);
            pair.first().runUntil(() -> first.status().isProtected());
            return List.of(first.status(), pair.second().volume().status());
        } finally {
            MDC.remove(LOG_KEY);
        }
    }

    private static void serve(MemoryServer primary, int port, SessionRehearsal session) {
        primary.volume().setNfsVersions(EnumSet.allOf(NfsVersion.class));
        try (MemoryClient client = primary.connect(port)) {
            FileHandle root = client.mount();
            FileHandle directory = make(client, new NfsCall.MkDir(root, Bytes.of("from " + port), SetAttributes.NONE));
            for (int file = 0; file < FILES_PER_PRIMARY; file++) {
                useFile(client, directory, file);
            }
            session.serve(client);
        }
    }

    private static void useFile(MemoryClient client, FileHandle directory, int number) {
        Bytes draft = Bytes.of("draft");
        Bytes name = Bytes.of(Integer.toString(number));
        FileHandle file = make(client, new NfsCall.Create(directory, draft, CreateMode.GUARDED, SetAttributes.NONE, 0));
        Stability stability = number % 2 == 0 ? Stability.FILE_SYNC : Stability.UNSTABLE;
        List.of(
                        new NfsCall.SetAttr(file, SetAttributes.NONE.withSize(0), null),
                        new NfsCall.Write(file, 0, FILE_BYTES, stability, Unpooled.wrappedBuffer(new byte[FILE_BYTES])),
                        new NfsCall.Commit(file, 0, 0),
                        new NfsCall.Rename(directory, draft, directory, name),
                        new NfsCall.Lookup(directory, name),
                        new NfsCall.GetAttr(file),
                        new NfsCall.Access(file, NfsCall.Access.READ),
                        new NfsCall.Read(file, 0, FILE_BYTES),
                        new NfsCall.ReadDirPlus(directory, 0, 0, LISTING_BYTES, LISTING_BYTES))
                .forEach(each -> call(client, each));
        if (number > 0) {
            call(client, new NfsCall.Remove(directory, name));
        }
    }

    private static FileHandle make(MemoryClient client, NfsCall call) {
        return Objects.requireNonNull(((NfsResult.Created) call(client, call)).handle());
    }

    private static NfsResult call(MemoryClient client, NfsCall call) {
        NfsResult result = client.call(call);
        if (result.status() != NfsStatus.OK) {
            throw new IllegalStateException("a rehearsed " + call.procedure() + " got " + result.status());
        }
        return result;
    }
}
