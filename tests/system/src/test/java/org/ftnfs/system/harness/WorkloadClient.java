package org.ftnfs.system.harness;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.zip.CRC32C;
import org.ftnfs.protocol.client.NfsClient;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;

/**
 * One client of a {@link Workload}, with a directory and a thread of its own. Every change that it makes fails if it is
 * applied twice or if an earlier one was lost, except for writes, which the final comparison checks.
 */
final class WorkloadClient {
    private static final int MAX_FILES = 40;
    private static final int MAX_WRITE_BYTES = 12_000;
    private static final int MAX_FILE_BYTES = 100_000;

    private static final class File {
        final FileHandle handle;
        final byte[] content;
        final int checksum;

        File(FileHandle handle, byte[] content) {
            this.handle = handle;
            this.content = content;
            checksum = checksumOf(content);
        }
    }

    private interface Call {
        void run() throws IOException;
    }

    private final NfsClient nfs;
    private final FileHandle directory;
    private final Random random;
    /** Includes the change that is under way. */
    private final Map<String, File> files = new TreeMap<>();
    /** For each state that the directory has been in, the number of changes that last led to it. */
    private final Map<Long, Long> history = new HashMap<>(Map.of(0L, 0L));

    private final AtomicLong acknowledged = new AtomicLong();
    private final AtomicLong longestStallNs = new AtomicLong();
    private FileHandle lastRemoved;
    private Thread thread;
    private volatile boolean running;
    private volatile Throwable failure;

    WorkloadClient(NfsClient nfs, long seed) throws IOException {
        this.nfs = nfs;
        directory = nfs.mkdir(nfs.root(), "workload-" + UUID.randomUUID());
        random = new Random(seed);
    }

    void start() {
        running = true;
        thread = new Thread(this::run, "workload");
        thread.start();
    }

    long acknowledged() {
        if (failure != null) {
            throw new AssertionError("a client failed after " + acknowledged + " changes", failure);
        }
        return acknowledged.get();
    }

    long takeLongestStallNs() {
        return longestStallNs.getAndSet(0);
    }

    void askToPause() {
        running = false;
    }

    void awaitPause() {
        Wait.forThe("last reply").until(() -> !thread.isAlive());
        acknowledged();
    }

    void abandon() {
        acknowledged();
        close();
        failure = null;
    }

    void close() {
        running = false;
        if (thread != null) {
            thread.interrupt();
            Wait.forThe("end of a client").until(() -> !thread.isAlive());
        }
        nfs.close();
    }

    private void run() {
        try {
            while (running) {
                step();
            }
        } catch (IOException | RuntimeException e) {
            failure = e;
        }
    }

    private void step() throws IOException {
        String newName = "f" + acknowledged;
        int roll = random.nextInt(10);
        if (files.size() < 2 || (roll < 3 && files.size() < MAX_FILES)) {
            files.put(newName, new File(null, new byte[0]));
            change(() -> files.put(newName, new File(nfs.create(directory, newName), new byte[0])));
        } else if (roll < 7) {
            write(anyName());
        } else if (roll < 9) {
            String from = anyName();
            File moved = files.remove(from);
            String to = random.nextInt(4) == 0 ? anyName() : newName;
            files.put(to, moved);
            change(() -> nfs.rename(directory, from, directory, to));
        } else {
            String name = anyName();
            lastRemoved = files.remove(name).handle;
            change(() -> nfs.remove(directory, name));
        }
    }

    private void write(String name) throws IOException {
        File file = files.get(name);
        byte[] data = new byte[1 + random.nextInt(MAX_WRITE_BYTES)];
        random.nextBytes(data);
        int offset = Math.min(random.nextInt(file.content.length + MAX_WRITE_BYTES), MAX_FILE_BYTES - data.length);
        byte[] content = Arrays.copyOf(file.content, Math.max(file.content.length, offset + data.length));
        System.arraycopy(data, 0, content, offset, data.length);
        files.put(name, new File(file.handle, content));
        change(() -> nfs.write(file.handle, offset, data));
    }

    private String anyName() {
        return new ArrayList<>(files.keySet()).get(random.nextInt(files.size()));
    }

    private void change(Call call) throws IOException {
        history.put(fingerprintOf(files), acknowledged.get() + 1);
        long sentAtNs = System.nanoTime();
        call.run();
        longestStallNs.accumulateAndGet(System.nanoTime() - sentAtNs, Math::max);
        acknowledged.incrementAndGet();
    }

    void verify() throws IOException {
        Map<String, File> found = read();
        assertThat(found.keySet()).as("names").isEqualTo(files.keySet());
        files.forEach((name, file) -> {
            assertThat(found.get(name).handle).as("handle of " + name).isEqualTo(file.handle);
            assertThat(Arrays.mismatch(found.get(name).content, file.content))
                    .as("first wrong byte of " + name)
                    .isEqualTo(-1);
        });
        if (lastRemoved != null) {
            assertThat(nfs.call(new NfsCall.GetAttr(lastRemoved)).status()).isEqualTo(NfsStatus.STALE);
        }
    }

    long changesThatSurvived() throws IOException {
        Long changes = history.get(fingerprintOf(read()));
        assertThat(changes).as("the directory is in a state that it once had").isNotNull();
        return changes;
    }

    private Map<String, File> read() throws IOException {
        Map<String, File> found = new TreeMap<>();
        List<DirectoryEntry> entries = nfs.list(directory);
        for (DirectoryEntry entry : entries) {
            String name = new String(entry.name().toByteArray(), UTF_8);
            FileHandle handle = nfs.lookup(directory, name);
            found.put(name, new File(handle, nfs.readAll(handle)));
        }
        assertThat(found).as("each name is listed once").hasSameSizeAs(entries);
        return found;
    }

    private static long fingerprintOf(Map<String, File> state) {
        long fingerprint = 0;
        for (Map.Entry<String, File> entry : state.entrySet()) {
            fingerprint =
                    (fingerprint * 1_000_003 + entry.getKey().hashCode()) * 998_244_353 + entry.getValue().checksum;
        }
        return fingerprint;
    }

    private static int checksumOf(byte[] content) {
        CRC32C checksum = new CRC32C();
        checksum.update(content);
        return (int) checksum.getValue();
    }
}
