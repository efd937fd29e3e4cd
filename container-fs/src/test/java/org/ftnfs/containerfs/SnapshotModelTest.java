package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.LongStream;
import org.ftnfs.containerfs.Directories.Entry;
import org.ftnfs.containerfs.TreeDump.Name;
import org.ftnfs.containerfs.TreeDump.Target;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Changes a tree and takes, compares, restores and deletes snapshots at random, between background steps, checkpoints
 * and power cuts. The model of a snapshot is what the live tree showed when it was taken. Run more seeds with
 * {@code -Dsnapshot.seeds=N}.
 */
class SnapshotModelTest extends SnapshotFixture {
    private static final int ROUNDS = 60;

    private record Taken(Snapshot snapshot, TreeDump tree) {}

    private final List<Taken> taken = new ArrayList<>();
    private final Set<Integer> usedIds = new HashSet<>();

    /** This has the last change counter that each id has shown. */
    private final Map<Long, TreeDump.File> lastSeen = new HashMap<>();

    private SplittableRandom random;
    private TreeDump live;

    /** Clients try to change files during the path's restore. */
    private boolean isBusy;

    static LongStream seeds() {
        return LongStream.range(0, Long.getLong("snapshot.seeds", 6)).map(i -> i + Long.getLong("snapshot.first", 1));
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void snapshotsKeepTheirTreesAndNothingLeaks(long seed) throws Exception {
        random = new SplittableRandom(seed);
        look();
        for (int round = 1; round <= ROUNDS; round++) {
            for (int changes = random.nextInt(round == 1 ? 60 : 12); changes > 0; changes--) {
                change();
                disturb();
            }
            look();
            act(round);
            if (!taken.isEmpty()) {
                check(any(taken));
            }
            if (round % 15 == 0) {
                assertThat(volume.faults()).isEmpty();
            }
        }
        while (!taken.isEmpty()) {
            check(taken.get(0));
            deleteOne();
            disturb();
        }
        closeFiles();
        finishWork();
        assertThat(volume.faults()).isEmpty();
        assertNoRows(Key.Type.VERSION, Key.Type.MARKER, Key.Type.RESTORE_WORK);
        removeEverything();
        assertNoRows(
                Key.Type.MAP_NODE, Key.Type.FAMILY, Key.Type.NAME, Key.Type.SYMLINK, Key.Type.XATTRS, Key.Type.ACL);
        assertThat(volume.extentRows()).isZero();
        long textBytes = volume.run(tx -> Superblock.Counters.decode(tx.getResident(Superblock.COUNTERS)).textBytes);
        assertThat(textBytes).isZero();
    }

    private void act(int round) throws Exception {
        int choice = random.nextInt(100);
        if (taken.isEmpty() || choice < 35) {
            remember(take("s" + round), live);
        } else if (choice < 65) {
            deleteOne();
        } else if (choice < 75) {
            checkDiff(any(taken), any(taken));
        } else if (choice < 90) {
            restorePath(any(taken), "b" + round);
        } else if (choice < 97) {
            restoreVolume(any(taken), "b" + round);
        } else {
            rollBack(any(taken));
        }
    }

    private void remember(Snapshot snapshot, TreeDump tree) {
        assertThat(usedIds.add(snapshot.id())).isTrue();
        taken.add(new Taken(snapshot, tree));
    }

    private void deleteOne() throws Exception {
        delete(taken.remove(random.nextBoolean() ? taken.size() - 1 : random.nextInt(taken.size()))
                .snapshot());
    }

    /** Reads the live tree, and checks that a file that looks different has a higher change counter. */
    private void look() throws Exception {
        live = TreeDump.of(volume);
        live.files.forEach((id, file) -> {
            TreeDump.File earlier = lastSeen.put(id, file);
            if (earlier != null) {
                boolean isAlike = file.content().equals(earlier.content()) && file.ctime() == earlier.ctime();
                assertThat(file.counter()).isGreaterThanOrEqualTo(earlier.counter() + (isAlike ? 0 : 1));
            }
        });
    }

    private void check(Taken one) throws Exception {
        TreeDump now = TreeDump.of(volume, one.snapshot());
        assertThat(now.entries).isEqualTo(one.tree().entries);
        assertThat(now.files).isEqualTo(one.tree().files);
        for (long id : List.of(any(lastSeen.keySet()), any(live.files.keySet()))) {
            Descriptor file = volume.run(tx -> tx.asOf(one.snapshot()).descriptorOrNull(id));
            assertThat(file != null).isEqualTo(one.tree().files.containsKey(id));
        }
        long id = any(now.files.keySet());
        List<byte[]> path = volume.run(tx -> SnapshotPaths.find(tx.asOf(one.snapshot()), id));
        if (path != null || now.files.get(id).kind() == Descriptor.Kind.DIRECTORY) {
            StringBuilder text = new StringBuilder();
            path.forEach(name -> text.append('/').append(new String(name, UTF_8)));
            assertThat(now.paths).containsEntry(text.toString(), id);
        }
    }

    private void checkDiff(Taken from, Taken to) throws Exception {
        Map<Name, Target> entries = new TreeMap<>(from.tree().entries);
        Set<Long> files = new HashSet<>();
        Set<Name> names = new HashSet<>();
        for (byte[] cursor = SnapshotDiff.START; cursor != null; disturb()) {
            byte[] at = cursor;
            SnapshotDiff.Page page = volume.run(tx -> SnapshotDiff.next(tx, from.snapshot(), to.snapshot(), at));
            for (SnapshotDiff.FileChange file : page.files()) {
                assertThat(files.add(file.id())).isTrue();
                assertThat(file.before() != null).isEqualTo(from.tree().files.containsKey(file.id()));
                assertThat(file.after() != null).isEqualTo(to.tree().files.containsKey(file.id()));
            }
            for (SnapshotDiff.EntryChange entry : page.entries()) {
                Name name = new Name(entry.directory(), new String(entry.name(), UTF_8));
                assertThat(names.add(name)).isTrue();
                assertThat(targetOf(entry.before())).isEqualTo(entries.get(name));
                entries.compute(name, (same, old) -> targetOf(entry.after()));
            }
            cursor = page.next();
        }
        assertThat(entries).isEqualTo(to.tree().entries);
        for (long id : lastSeen.keySet()) {
            if (!Objects.equals(from.tree().files.get(id), to.tree().files.get(id))) {
                assertThat(files).contains(id);
            }
        }
    }

    private void restorePath(Taken from, String keepAs) throws Exception {
        String path = any(from.tree().paths.keySet());
        TreeDump before = live;
        isBusy = random.nextInt(3) == 0;
        try {
            if (path.isEmpty()) {
                return;
            }
            runRestore(from, path, keepAs);
        } catch (SnapshotException refused) {
            assertThat(refused).hasMessageContaining("is now a file");
            return;
        }
        if (isBusy) {
            // The directories above the path may have been moved meanwhile.
            return;
        }
        assertThat(live.contents(path, true)).isEqualTo(from.tree().contents(path, true));
        assertThat(live.hardLinks(path)).isEqualTo(from.tree().hardLinks(path));
        Map<String, String> outside = live.contents(path, false);
        Map<String, String> outsideBefore = before.contents(path, false);
        outside.keySet().removeIf(other -> path.startsWith(other + "/"));
        outsideBefore.keySet().removeIf(other -> path.startsWith(other + "/"));
        assertThat(outside).isEqualTo(outsideBefore);
    }

    private void restoreVolume(Taken from, String keepAs) throws Exception {
        runRestore(from, "", keepAs);
        assertThat(live.entries).isEqualTo(from.tree().entries);
        assertThat(live.contents("", true)).isEqualTo(from.tree().contents("", true));
    }

    private void rollBack(Taken from) throws Exception {
        lastSeen.clear();
        runRestore(from, "", null);
        assertThat(live.entries).isEqualTo(from.tree().entries);
        assertThat(live.files).isEqualTo(from.tree().files);
        assertThat(Snapshots.list(volume.store)).hasSameSizeAs(taken);
    }

    private void runRestore(Taken from, String path, String keepAs) throws Exception {
        beginRestore(from.snapshot(), path, keepAs);
        if (keepAs != null) {
            remember(volume.run(tx -> Snapshots.get(tx, keepAs)), live);
        }
        while (Restore.isRunning(volume.store)) {
            // Deletions run while a restore waits for space.
            while (Snapshots.unfinishedDeletions(volume.store) > 0
                    && Restore.waitsForSpace(volume.store, Long.MIN_VALUE)
                    && random.nextBoolean()) {
                volume.change(tx -> Snapshots.step(tx, Long.MIN_VALUE));
            }
            step();
            disturb();
            try {
                if (isBusy && !path.isEmpty()) {
                    change();
                }
            } catch (TestVolume.StillWaiting forTheRestore) {
                assertThat(Restore.isRunning(volume.store)).isTrue();
            }
            if (random.nextInt(10) == 0) {
                assertThat(volume.faults()).isEmpty();
            }
        }
        look();
        assertThat(volume.faults()).isEmpty();
    }

    /** Most changes work on files that the last look saw, and some are refused because those have gone since. */
    private void change() throws Exception {
        volume.wallNanos += random.nextInt(1000);
        long directory = anyOf(Descriptor.Kind.DIRECTORY);
        long file = anyOf(Descriptor.Kind.REGULAR);
        long any = any(live.files.keySet());
        byte[] name = name(String.valueOf((char) ('a' + random.nextInt(directory % 3 == 0 ? 26 : 6))));
        Name entry = live.entries.isEmpty() ? new Name(ROOT_ID, "a") : any(live.entries.keySet());
        byte[] data = new byte[1 + random.nextInt(2 * Page.BYTES)];
        random.nextBytes(data);
        int number = random.nextInt(5 * Page.BYTES);
        int choice = random.nextInt(24);
        Acl acl = RandomAcls.orNone(random);
        outcome(tx -> {
            tx.keep((same, id) -> openFiles.contains(id));
            switch (choice) {
                case 0, 1, 2 -> {
                    long id = fs.install(tx, directory, name, NewFile.REGULAR, 0644)
                            .file()
                            .id();
                    fs.write(tx, User.ROOT, id, 0, Unpooled.wrappedBuffer(data));
                }
                case 3, 4 -> fs.install(tx, directory, name, NewFile.DIRECTORY, 0755);
                case 5 -> fs.install(tx, directory, name, NewFile.symlink(name("to" + number)), 0777);
                case 6, 7 -> fs.link(tx, User.ROOT, any, directory, name);
                case 8, 9 -> fs.remove(tx, User.ROOT, entry.directory(), name(entry.name()));
                case 10 -> fs.removeDirectory(tx, User.ROOT, entry.directory(), name(entry.name()));
                case 11, 12, 13 -> fs.rename(tx, User.ROOT, entry.directory(), name(entry.name()), directory, name);
                case 14, 15 -> fs.write(tx, User.ROOT, file, number, Unpooled.wrappedBuffer(data));
                case 16 -> fs.setAttributes(tx, User.ROOT, file, NewAttributes.NONE.withSize(number % 3 * number / 2));
                case 17 -> fs.restore(tx, any, NewAttributes.NONE.withOwner(number % 3, 0));
                case 18 -> {
                    byte[] value = number % 3 == 0 ? null : name("v" + number);
                    fs.setXattr(tx, User.ROOT, any, name("x"), value, Xattrs.Expected.EITHER);
                }
                case 19 -> {
                    Descriptor read = tx.descriptor(any);
                    read.setAtime(number);
                    tx.saveUnnoticed(read);
                }
                case 22 -> fs.setAcls(tx, User.ROOT, any, acl, null);
                case 23 -> fs.setAcls(tx, User.ROOT, directory, null, acl);
                case 20 -> openFiles.add(file);
                default -> setQuota(tx, number % 2 == 0 ? QuotaId.user(number % 3) : QuotaId.directory(directory));
            }
        });
        if (choice < 6 && random.nextInt(3) == 0 && !Restore.isRunning(volume.store)) {
            look();
        }
    }

    private static void setQuota(Transaction tx, QuotaId id) throws Exception {
        try {
            if (!Quotas.clear(tx, id)) {
                Quotas.set(tx, id, new Usage(1L << 40, 1L << 40));
            }
        } catch (Quotas.Refused directoryIsGone) {
            // Other changes fail in the same way.
        }
    }

    private void disturb() throws Exception {
        int choice = random.nextInt(60);
        if (choice < 12 && !Restore.isRunning(volume.store)) {
            step();
        } else if (choice < 20) {
            volume.change(Reaper::step);
        } else if (choice < 30) {
            volume.change(Quotas::step);
        } else if (choice < 32) {
            volume.settle();
            volume.cutPower();
        } else if (choice < 34) {
            volume.checkpoint();
        } else if (choice < 38) {
            volume.store.flush();
        } else if (choice > 54 && SnapshotMeter.of(volume.store).hasWork(Long.MAX_VALUE)) {
            volume.change(tx -> SnapshotMeter.of(volume.store).step(tx, 0));
        } else if (choice == 38 && !Restore.isRunning(volume.store)) {
            closeFiles();
        }
    }

    private void closeFiles() throws Exception {
        openFiles.clear();
        for (long orphan : Orphans.list(volume.store)) {
            volume.change(tx -> Orphans.free(tx, orphan));
        }
    }

    private void removeEverything() throws Exception {
        look();
        for (String path : new TreeMap<>(live.paths).descendingKeySet()) {
            if (!path.isEmpty()) {
                long parent = live.paths.get(path.substring(0, path.lastIndexOf('/')));
                volume.change(tx -> {
                    Descriptor directory = tx.descriptor(parent);
                    Entry entry = Directories.get(tx, directory, name(path.substring(path.lastIndexOf('/') + 1)));
                    Directories.unlink(tx, directory, entry, tx.descriptor(entry.fileId()));
                });
            }
        }
        outcome(tx -> fs.setXattr(tx, User.ROOT, ROOT_ID, name("x"), null, Xattrs.Expected.EITHER));
        outcome(tx -> fs.setAcls(tx, User.ROOT, ROOT_ID, Acl.NONE, Acl.NONE));
        finishWork();
    }

    private static Target targetOf(Entry entry) {
        return entry == null ? null : new Target(entry.fileId(), entry.cookie());
    }

    private long anyOf(Descriptor.Kind kind) {
        List<Long> ids = live.files.keySet().stream()
                .filter(id -> live.files.get(id).kind() == kind)
                .toList();
        return ids.isEmpty() ? ROOT_ID : any(ids);
    }

    private <T> T any(Collection<T> all) {
        return List.copyOf(all).get(random.nextInt(all.size()));
    }
}
