package org.ftnfs.tee.compare;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.xdr.Bytes;
import org.junit.jupiter.api.Test;

class WorkQueueTest {
    private static final long MINUTE = TimeUnit.MINUTES.toNanos(1);

    private final WorkQueue queue = new WorkQueue(() -> {});

    @Test
    void popularityPassesUpToTheRootAndFadesWithTime() {
        List.of("/cold", "/old", "/new").forEach(this::add);
        for (int i = 0; i < 100; i++) {
            use("/old/file", 0);
        }
        use("/new/deep/file", MINUTE);

        assertThat(List.of(queue.take(), queue.take(), queue.take()))
                .containsExactly(handle("/new"), handle("/old"), handle("/cold"));
    }

    @Test
    void theNeighboursOfAPopularObjectComeBeforeTheRest() {
        List.of("/cold/a", "/hot/neighbour", "/hot/used").forEach(this::add);
        use("/hot/used", 0);

        assertThat(List.of(queue.take(), queue.take(), queue.take()))
                .containsExactly(handle("/hot/used"), handle("/hot/neighbour"), handle("/cold/a"));
    }

    @Test
    void aRunningObjectIsHandedOutAgainOnlyAfterItFinishes() {
        add("/a");
        FileHandle running = queue.take();
        add("/a");
        assertThat(queue.take()).isNull();
        queue.finish(running);
        assertThat(queue.take()).isEqualTo(running);
    }

    private void add(String path) {
        queue.add(handle(path), parent(handle(path)));
    }

    private void use(String path, long nanos) {
        assertThat(queue.noteUse(handle(path), nanos, WorkQueueTest::parent)).isNull();
    }

    private static FileHandle handle(String path) {
        return new FileHandle(Bytes.of(path));
    }

    private static FileHandle parent(FileHandle object) {
        String path = object.bytes().toString();
        return handle(path.substring(0, Math.max(0, path.lastIndexOf('/'))));
    }
}
