package org.ftnfs.drill;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.ftnfs.drill.Report.Tally;
import org.ftnfs.protocol.client.NfsException;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsStatus;

/**
 * One client, in a directory of its own. Each cycle creates, writes and renames a file, and checks and removes the
 * oldest. It also raises a counter and reads another writer's, which must not be behind what was acknowledged there.
 */
final class Writer {
    /** No cycle makes more calls than this. */
    static final int CALLS_PER_CYCLE = 8;

    static final int FILES_KEPT = 16;

    private static final String COUNTER = "counter";

    private final Volume volume;
    private final BooleanSupplier wasResent;
    private final Consumer<String> findings;
    private final int fileBytes;
    private final String name;
    private final FileHandle directory;
    private final FileHandle counter;
    private final Map<String, FileHandle> files = new LinkedHashMap<>();
    private volatile long acknowledgedCount;
    private Tally tally = Tally.NONE;
    private long cycles;

    private interface Calls {
        void make() throws IOException;
    }

    Writer(
            Volume volume,
            BooleanSupplier wasResent,
            Consumer<String> findings,
            int fileBytes,
            FileHandle parent,
            String name)
            throws IOException {
        this.volume = volume;
        this.wasResent = wasResent;
        this.findings = findings;
        this.fileBytes = fileBytes;
        this.name = name;
        directory = volume.mkdir(parent, name);
        counter = volume.create(directory, COUNTER);
    }

    void cycle(Writer neighbour) throws IOException {
        countingVanishedHandles(() -> makeCycle(neighbour));
    }

    /** Checks that the directory holds what was acknowledged, and nothing else. */
    void audit() throws IOException {
        countingVanishedHandles(this::checkDirectory);
    }

    /** A writer cannot go on without its directory and the counters, but they too were acknowledged. */
    private void countingVanishedHandles(Calls calls) throws IOException {
        try {
            calls.make();
        } catch (NfsException e) {
            if (e.status() == NfsStatus.STALE) {
                lose("the directory or a counter is gone: " + e.getMessage());
            }
            throw e;
        }
    }

    private void makeCycle(Writer neighbour) throws IOException {
        long cycle = ++cycles;
        addFile(Long.toString(cycle));
        if (files.size() > FILES_KEPT) {
            String oldest = files.keySet().iterator().next();
            if (isIntact(oldest)) {
                change("removing " + oldest, () -> volume.remove(directory, oldest));
            }
            files.remove(oldest);
        }
        if (change(
                "counting",
                () -> volume.write(
                        counter, ByteBuffer.allocate(Long.BYTES).putLong(cycle).array()))) {
            acknowledgedCount = cycle;
        }
        long atLeast = neighbour.acknowledgedCount;
        long seen = ByteBuffer.wrap(Arrays.copyOf(volume.read(neighbour.counter, Long.BYTES), Long.BYTES))
                .getLong();
        if (seen < atLeast) {
            count(new Tally(0, 0, 0, 1));
            findings.accept("STALE: " + neighbour.name + "'s counter read " + seen + " after " + atLeast);
        }
    }

    private void addFile(String file) throws IOException {
        String draft = file + ".new";
        FileHandle[] handle = new FileHandle[1];
        if (change("creating " + draft, () -> handle[0] = volume.create(directory, draft))
                && change("writing " + draft, () -> volume.write(handle[0], contentOf(file)))
                && change("renaming " + draft, () -> volume.rename(directory, draft, file))) {
            files.put(file, handle[0]);
        } else {
            // The failure is counted, and an audit would count its remains again.
            removeIfPresent(draft);
            removeIfPresent(file);
        }
    }

    /** Each change stands on acknowledged ones, so only a loss or a second execution makes it fail in these ways. */
    private boolean change(String what, Calls change) throws IOException {
        try {
            change.make();
            count(new Tally(1, 0, 0, 0));
            return true;
        } catch (NfsException e) {
            boolean likeARepeat = e.status() == NfsStatus.EXIST || e.status() == NfsStatus.NOENT;
            if (likeARepeat && wasResent.getAsBoolean()) {
                count(new Tally(0, 0, 1, 0));
                findings.accept("REPEATED: " + name + " resent its call for " + what + " and got " + e.status());
            } else if (likeARepeat || e.status() == NfsStatus.STALE) {
                lose(what + " gave " + e.status());
            } else {
                throw e;
            }
            return false;
        }
    }

    private boolean isIntact(String file) throws IOException {
        try {
            FileHandle handle = volume.lookup(directory, file);
            if (handle.equals(files.get(file)) && Arrays.equals(volume.read(handle, fileBytes), contentOf(file))) {
                return true;
            }
            lose(file + " has other content or another handle");
        } catch (NfsException e) {
            lose("reading " + file + " gave " + e.status());
        }
        // The file is dropped, or each audit would count the same loss again.
        files.remove(file);
        removeIfPresent(file);
        return false;
    }

    private void checkDirectory() throws IOException {
        Set<String> strays = volume.list(directory);
        strays.remove(COUNTER);
        strays.removeAll(files.keySet());
        for (String stray : strays) {
            lose(stray + " exists, but should not");
            removeIfPresent(stray);
        }
        for (String file : Set.copyOf(files.keySet())) {
            isIntact(file);
        }
    }

    void removeAll(FileHandle parent) throws IOException {
        for (String file : volume.list(directory)) {
            volume.remove(directory, file);
        }
        volume.rmdir(parent, name);
    }

    private void removeIfPresent(String file) throws IOException {
        if (volume.list(directory).contains(file)) {
            volume.remove(directory, file);
        }
    }

    private byte[] contentOf(String file) {
        byte[] content = new byte[fileBytes];
        new SplittableRandom(((long) name.hashCode() << Integer.SIZE) + Long.parseLong(file)).nextBytes(content);
        return content;
    }

    private void lose(String evidence) {
        count(new Tally(0, 1, 0, 0));
        findings.accept("LOST: in " + name + ", " + evidence);
    }

    private synchronized void count(Tally more) {
        tally = tally.plus(more);
    }

    /** Gives the counts since the last call. Any thread may call it. */
    synchronized Tally drainTally() {
        Tally drained = tally;
        tally = Tally.NONE;
        return drained;
    }
}
