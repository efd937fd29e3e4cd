package org.ftnfs.server.volume;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.function.BooleanSupplier;
import org.ftnfs.containerfs.Reaper;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.memory.MemoryClient;
import org.ftnfs.server.memory.MemoryServer;
import org.junit.jupiter.api.Test;

class ReaperScheduleTest {
    private static final int WRITE_BYTES = 4096;
    private static final long LARGE_FILE_BYTES = 64 << 20;
    private static final int MAX_TURNS = 100;

    @Test
    void aLoneNodeAnswersAnUnstableWriteBeforeTheReapersStepIsDurable() throws IOException {
        MemoryServer server = new MemoryServer();
        MemoryClient client = server.connect(700);
        FileHandle root = client.mount();
        FileHandle stream = create(client, root, "stream");
        FileHandle large = create(client, root, "large");
        client.call(write(large, LARGE_FILE_BYTES, Stability.FILE_SYNC));
        client.call(write(stream, 0, Stability.FILE_SYNC));
        client.call(new NfsCall.Remove(root, Bytes.of("large")));
        Store store = server.volume().term().orElseThrow().store();
        assertThat(Reaper.hasWork(store)).isTrue();
        long beforeStep = store.position().sequence();

        server.volume().tick();
        asSoonAs(server, () -> store.position().sequence() > beforeStep, MAX_TURNS, () -> {
            // The second write sees the first, which comes after the step.
            client.send(1, Credentials.ROOT, write(stream, 0, Stability.UNSTABLE));
            client.send(2, Credentials.ROOT, write(stream, WRITE_BYTES, Stability.UNSTABLE));

            assertThat(store.durableSequence()).isEqualTo(beforeStep);
            assertThat(client.connection().replies()).hasSize(2);
        });
        server.runUntilIdle();
    }

    /** Runs the check between the server's own tasks, which include the disk's jobs. */
    private static void asSoonAs(MemoryServer server, BooleanSupplier condition, int turnsLeft, Runnable check) {
        assertThat(turnsLeft).isPositive();
        server.loop().execute(() -> {
            if (condition.getAsBoolean()) {
                check.run();
            } else {
                asSoonAs(server, condition, turnsLeft - 1, check);
            }
        });
    }

    private static FileHandle create(MemoryClient client, FileHandle directory, String name) {
        NfsCall call = new NfsCall.Create(directory, Bytes.of(name), CreateMode.GUARDED, SetAttributes.NONE, 0);
        return ((NfsResult.Created) client.call(call)).handle();
    }

    private static NfsCall write(FileHandle file, long offset, Stability stability) {
        return new NfsCall.Write(file, offset, WRITE_BYTES, stability, Unpooled.wrappedBuffer(new byte[WRITE_BYTES]));
    }
}
