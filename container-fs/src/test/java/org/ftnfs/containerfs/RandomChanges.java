package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.ftnfs.containerfs.Descriptor.Kind;
import org.ftnfs.containerfs.Directories.Entry;
import org.ftnfs.containerfs.store.CacheMiss;

/** Changes a volume at random, in every way that a stream has to carry. */
final class RandomChanges {
    private final TestVolume volume;
    private final SplittableRandom seeds;
    private final List<Long> directories = new ArrayList<>(List.of(Superblock.ROOT_ID));

    RandomChanges(TestVolume volume, long seed) {
        this.volume = volume;
        seeds = new SplittableRandom(seed);
    }

    void run(int changes) throws Exception {
        for (int i = 0; i < changes; i++) {
            long seed = seeds.nextLong();
            volume.wallNanos += 1000;
            try {
                long made = volume.run(tx -> change(tx, new SplittableRandom(seed)));
                if (made != 0) {
                    directories.add(made);
                }
            } catch (FsException refused) {
                // A change that the file system refuses has changed nothing.
            }
            volume.reapAll();
        }
    }

    /** Gives the id of a new directory, or zero. */
    private long change(Transaction tx, SplittableRandom random) throws Exception {
        Descriptor directory = directory(tx, random);
        byte[] name = name(random);
        Entry entry = Directories.find(tx, directory, name);
        if (entry == null) {
            return create(tx, directory, name, random);
        }
        Descriptor file = tx.descriptor(entry.fileId());
        switch (random.nextInt(file.isRegular() ? 21 : 9)) {
            case 0, 1 -> Directories.unlink(tx, directory, entry, file);
            case 2, 3 -> Directories.rename(tx, directory, entry, directory(tx, random), name(random));
            case 4 -> Directories.link(tx, file, directory(tx, random), name(random));
            case 5 -> {
                file.setMode(random.nextInt(010000));
                file.setOwner(random.nextInt(3), random.nextInt(3));
                file.setAtime(random.nextLong());
                tx.touch(file);
            }
            case 6 -> {
                byte[] value = random.nextInt(3) == 0 ? null : bytes(random, 3000);
                Xattrs.set(tx, User.ROOT, file, name(random), value, Xattrs.Expected.EITHER);
            }
            case 8 ->
                Acls.set(tx, file, RandomAcls.orNone(random), file.isDirectory() ? RandomAcls.orNone(random) : null);
            case 7 -> changeQuota(tx, file, random);
            default -> changeData(tx, directory, file, random);
        }
        return 0;
    }

    private static long create(Transaction tx, Descriptor directory, byte[] name, SplittableRandom random)
            throws Exception {
        int choice = random.nextInt(3 * Kind.values().length);
        Kind kind = choice < Kind.values().length
                ? List.of(Kind.values()).get(choice)
                : choice % 7 == 0 ? Kind.DIRECTORY : Kind.REGULAR;
        Descriptor file = Directories.create(tx, directory, name, kind);
        file.setMode(0777);
        switch (kind) {
            case SYMLINK -> Directories.setLinkTarget(tx, file, name(random));
            case BLOCK, CHARACTER -> file.setDevice(random.nextLong());
            case REGULAR -> file.setCreateVerifier(5);
            default -> file.setMtime(random.nextLong());
        }
        return file.isDirectory() ? file.id() : 0;
    }

    private static void changeQuota(Transaction tx, Descriptor file, SplittableRandom random) throws Exception {
        QuotaId id = file.isDirectory()
                ? QuotaId.directory(file.id())
                : random.nextBoolean() ? QuotaId.user(random.nextInt(3)) : QuotaId.group(-random.nextInt(3));
        if (!Quotas.clear(tx, id)) {
            Quotas.set(tx, id, new Usage(random.nextLong(1L << 40, 1L << 50), Usage.NO_LIMIT));
        }
    }

    private static void changeData(Transaction tx, Descriptor directory, Descriptor file, SplittableRandom random)
            throws Exception {
        long offset = (random.nextInt(10) == 0 ? 1L << 40 : 0) + random.nextInt(random.nextBoolean() ? 9000 : 400_000);
        switch (random.nextInt(8)) {
            case 0 -> FileData.resize(tx, file, random.nextInt(4) == 0 ? 0 : offset);
            case 1 -> FileData.punch(tx, file, offset, offset + 1 + random.nextInt(60_000));
            case 2 -> {
                Entry other = Directories.find(tx, directory, name(random));
                Descriptor source = other == null ? file : tx.descriptor(other.fileId());
                if (source.isRegular() && source.id() != file.id()) {
                    SharedData.adopt(tx, file, source);
                    tx.touchContent(file);
                }
            }
            default -> {
                byte[] data = bytes(random, 30_000);
                FileData.write(tx, file, offset, Unpooled.wrappedBuffer(data), data.length);
            }
        }
    }

    private Descriptor directory(Transaction tx, SplittableRandom random) throws CacheMiss, FsException {
        int count = random.nextBoolean() ? Math.min(2, directories.size()) : directories.size();
        return tx.descriptor(directories.get(random.nextInt(count)));
    }

    private static byte[] name(SplittableRandom random) {
        return ("n" + random.nextInt(8)).getBytes(UTF_8);
    }

    private static byte[] bytes(SplittableRandom random, int max) {
        byte[] bytes = new byte[1 + random.nextInt(max)];
        random.nextBytes(bytes);
        return bytes;
    }
}
