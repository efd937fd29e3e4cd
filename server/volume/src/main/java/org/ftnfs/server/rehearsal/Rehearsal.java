package org.ftnfs.server.rehearsal;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.admin.NodeStatus;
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

    private Rehearsal() {}

    /** Touches no disk or socket, and gives what the two nodes say of themselves at the end. */
    public static List<NodeStatus> run() throws IOException {
        MDC.put(LOG_KEY, "true");
        try {
            Stage stage = new Stage();
            Volume first = stage.volumes().get(0);
            Volume second = stage.volumes().get(1);
            stage.runUntil(() -> first.status().isProtected());
            serve(stage, first, 1);
            first.prepareHandOver(first::handOver);
            stage.runUntil(second::isLeading);
            serve(stage, second, 2);
            stage.runUntil(() -> first.status().isProtected());
            return List.of(first.status(), second.status());
        } finally {
            MDC.remove(LOG_KEY);
        }
    }

    private static void serve(Stage stage, Volume primary, int port) {
        try (Caller caller = new Caller(stage, primary.handler(), port)) {
            FileHandle root = caller.mount();
            FileHandle directory = make(caller, new NfsCall.MkDir(root, Bytes.of("from " + port), SetAttributes.NONE));
            for (int file = 0; file < FILES_PER_PRIMARY; file++) {
                useFile(caller, directory, file);
            }
        }
    }

    private static void useFile(Caller caller, FileHandle directory, int number) {
        Bytes draft = Bytes.of("draft");
        Bytes name = Bytes.of(Integer.toString(number));
        FileHandle file = make(caller, new NfsCall.Create(directory, draft, CreateMode.GUARDED, SetAttributes.NONE, 0));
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
                .forEach(caller::call);
        if (number > 0) {
            caller.call(new NfsCall.Remove(directory, name));
        }
    }

    private static FileHandle make(Caller caller, NfsCall call) {
        return Objects.requireNonNull(((NfsResult.Created) caller.call(call)).handle());
    }
}
