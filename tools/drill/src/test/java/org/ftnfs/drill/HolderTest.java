package org.ftnfs.drill;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.ftnfs.protocol.nfs.FileHandle;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Two holders on a server that forgets what a test takes out of its tables. */
class HolderTest {
    private record LockedByte(FileHandle file, long offset) {}

    private final FlawedServer server = new FlawedServer();
    private final Volume volume = new Volume(server);
    private final Set<LockedByte> locks = new HashSet<>();
    private final Set<FileHandle> reserved = new HashSet<>();
    private final Map<FileHandle, byte[]> openContents = new HashMap<>();
    private final List<String> findings = new ArrayList<>();
    private Holder first;
    private Holder second;

    @BeforeEach
    void holdAFewLocks() throws IOException {
        first = new Holder(volume, new FakeLocker(), findings::add, FlawedServer.ROOT, "first");
        second = new Holder(volume, new FakeLocker(), findings::add, FlawedServer.ROOT, "second");
        assertThat(run(5)).isEqualTo(Report.Tally.NONE);
    }

    @Test
    void aSoundServerIsLeftEmpty() throws IOException {
        first.removeAll(FlawedServer.ROOT);
        second.removeAll(FlawedServer.ROOT);
        assertThat(server.isEmpty()).isTrue();
        assertThat(locks).isEmpty();
        assertThat(openContents).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(longs = {0, 2, 4})
    void anyLostLockIsFoundOnce(long offset) throws IOException {
        locks.removeIf(lock -> lock.offset == offset);
        assertFoundOnce(new Report.Tally(0, 0, 0, 0, 2, 0), "LOST LOCK");
    }

    @Test
    void aLostReservationIsFoundOnce() throws IOException {
        reserved.clear();
        assertFoundOnce(new Report.Tally(0, 0, 0, 0, 0, 2), "LOST OPEN");
    }

    @Test
    void aRemovedFileThatIsGoneIsFoundOnce() throws IOException {
        openContents.clear();
        assertFoundOnce(new Report.Tally(0, 0, 0, 0, 0, 2), "LOST OPEN");
    }

    private void assertFoundOnce(Report.Tally expected, String kind) throws IOException {
        assertThat(run(2)).isEqualTo(expected);
        assertThat(expected.isClean()).isFalse();
        assertThat(findings).hasSize(2).allMatch(finding -> finding.startsWith(kind));
        assertThat(run(5)).isEqualTo(Report.Tally.NONE);
    }

    private Report.Tally run(int cycles) throws IOException {
        for (int i = 0; i < cycles; i++) {
            first.cycle(second);
            second.cycle(first);
        }
        first.audit(second);
        second.audit(first);
        return first.drainTally().plus(second.drainTally());
    }

    private final class FakeLocker implements Opener {

        @Override
        public void open(FileHandle file) throws IOException {
            reserved.add(file);
            openContents.put(file, volume.read(file, 100));
        }

        @Override
        public byte[] read(FileHandle file, int bytes) throws IOException {
            if (!openContents.containsKey(file)) {
                throw new ForgottenException("READ failed with STALE");
            }
            return openContents.get(file);
        }

        @Override
        public boolean mayWrite(FileHandle file) {
            return !reserved.contains(file);
        }

        @Override
        public void lock(FileHandle file, long offset) {
            locks.add(new LockedByte(file, offset));
        }

        @Override
        public long endOfLockAt(FileHandle file, long offset) {
            return locks.contains(new LockedByte(file, offset)) ? offset + 1 : offset;
        }

        @Override
        public void release(FileHandle file) {
            locks.removeIf(lock -> lock.file.equals(file));
            openContents.remove(file);
        }
    }
}
