package org.ftnfs.offline;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Quotas;
import org.ftnfs.containerfs.Reaper;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.LossException;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.diskdriver.DataDirectory;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.FileSharedMemory;
import org.ftnfs.diskdriver.ThreadedDiskDriver;
import org.ftnfs.replication.Identity;
import org.ftnfs.replication.Identity.Membership;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.mirror.StoredMirror;
import org.ftnfs.server.volume.Label;
import org.jspecify.annotations.Nullable;

/**
 * Changes a stopped volume as one run of a single server would: in an epoch and an era of its own, with the same
 * transactions and checkpoints. It keeps no journal, because nothing is promised before it is closed.
 */
final class VolumeWriter implements AutoCloseable {
    private static final long TICK_MILLIS = 10;
    private static final long HALT_MILLIS = 10_000;

    interface Work {
        /** It may run more than once. It gives the id of the file that it concerns, or a count of bytes. */
        long run(Transaction tx) throws CacheMiss, DamagedPage, FsException, IOException;
    }

    private final Path data;
    private final Disk disk;
    private final ThreadedDiskDriver driver;
    private final Store store;
    private final Label label;
    private final long epoch;

    /** This holds at most one result for each job that the store has in flight. */
    private final BlockingQueue<Runnable> results = new LinkedBlockingQueue<>();

    private volatile @Nullable Throwable diskFault;

    private VolumeWriter(Path data, Disk disk, Label label) throws IOException {
        this.data = data;
        this.disk = disk;
        this.label = label;
        driver = new ThreadedDiskDriver(disk, results::add, fault -> diskFault = fault);
        store = Store.open(
                disk,
                driver,
                StoppedVolume.storeOptions(),
                System::nanoTime,
                label.identity().nodeId(),
                FileSharedMemory.of(data, label.identity().nodeId(), null),
                null);
        epoch = store.position().epoch() + 1;
        // No other disk shares this history, so a later peer needs a full copy anyway.
        store.reintegration().keepVectorsAfter(Long.MAX_VALUE);
    }

    static VolumeWriter open(Path data) throws IOException, DataDirectory.Refused {
        return open(data, false);
    }

    /** Makes a new volume, which gets its real label only from {@link #finishRestore}. */
    static VolumeWriter openToRestore(Path data) throws IOException, DataDirectory.Refused {
        return open(data, true);
    }

    private static VolumeWriter open(Path data, boolean isRestore) throws IOException, DataDirectory.Refused {
        SecureRandom random = new SecureRandom();
        DataDirectory directory = DataDirectory.inspect(data);
        Disk disk = null;
        try {
            if (isRestore && directory.label() != null) {
                throw new IOException(data + " already holds a volume; give --data an empty directory");
            }
            Label label = labelFor(directory.label(), data, random);
            disk = directory.open(isRestore ? Label.UNFINISHED_RESTORE : label.text());
            Superblock.checkFeatures(disk);
            if (new Inspection(disk).isFilling()) {
                throw ofPair(data);
            }
            if (directory.label() != null && !label.text().equals(directory.label())) {
                disk.writeLabel(label.text());
            }
            VolumeWriter writer = new VolumeWriter(data, disk, label);
            Optional<String> readOnly = StoredMirror.whyReadOnly(writer.store);
            if (readOnly.isPresent()) {
                writer.store.close();
                throw new IOException(data + " " + readOnly.get());
            }
            writer.change(tx -> {
                Superblock.beginEra(tx, writer.epoch, true, random, Feature.ALL, false);
                return Superblock.ROOT_ID;
            });
            return writer;
        } catch (IOException e) {
            (disk == null ? directory : disk).close();
            throw e instanceof LossException loss ? new IOException(loss.explain(false), e) : e;
        }
    }

    /**
     * Only the arbiter can give a pair's disk a new epoch, and only it knows whether that disk is the current one. A
     * change made behind its back would be undone when the disk next joins, or would outrank acknowledged changes.
     */
    private static Label labelFor(@Nullable String stored, Path data, SecureRandom random) throws IOException {
        Label label = stored == null
                ? new Label(ServerOptions.DEFAULT_VOLUME, new Identity(random.nextLong() | 1, 0, Membership.BLANK))
                : StoppedVolume.labelOf(stored, data);
        if (StoppedVolume.isOfPair(label)) {
            throw ofPair(data);
        }
        return label.identity().membership() == Membership.SINGLE
                ? label
                : new Label(
                        label.name(),
                        new Identity(label.identity().nodeId(), random.nextLong() | 1, Membership.SINGLE));
    }

    private static IOException ofPair(Path data) {
        return new IOException(data + " belongs to a pair, and changing one node's disk would fork the volume; "
                + "copy the files through a mount, or import into a new directory and make a new pair from it");
    }

    boolean has(Feature feature) {
        return feature.isEnabled(store);
    }

    /** Runs one transaction, and waits for the disk where it must. */
    long change(Work work) throws IOException {
        await(store::hasRoom);
        while (true) {
            Instant now = Instant.now();
            Transaction tx = new Transaction(
                    store,
                    TimeUnit.SECONDS.toNanos(now.getEpochSecond()) + now.getNano(),
                    ByteBufAllocator.DEFAULT::directBuffer);
            try {
                long result = work.run(tx);
                tx.prepare();
                requireSpace(tx.growthBytes());
                if (tx.hasEffects()) {
                    ByteBuf effects = tx.seal();
                    store.apply(new Position(epoch, store.position().sequence() + 1), effects, false);
                    effects.release();
                }
                return result;
            } catch (CacheMiss miss) {
                if (miss.reason() == CacheMiss.Reason.RESTORE) {
                    throw new IOException("a snapshot's restore is unfinished; start the node to finish it", miss);
                }
                tx.discard();
                if (miss.reason() == CacheMiss.Reason.REAPER) {
                    finishBackgroundWork();
                    continue;
                }
                AtomicBoolean loaded = new AtomicBoolean();
                miss.whenLoaded(() -> loaded.set(true));
                await(loaded::get);
            } catch (DamagedPage | FsException e) {
                throw new IOException("cannot change the volume (" + e.getMessage() + "); run ftnfs fsck", e);
            } finally {
                tx.discard();
            }
        }
    }

    /** Frees what has been removed and counts the quotas, as a server would in the background. */
    void finishBackgroundWork() throws IOException {
        while (Reaper.hasWork(store) || Quotas.hasWork(store)) {
            change(tx -> {
                if (Reaper.hasWork(store)) {
                    Reaper.step(tx);
                } else {
                    Quotas.step(tx);
                }
                return 0;
            });
        }
    }

    /** Puts everything on the disk, and only then says that the directory holds a volume. */
    void finishRestore() throws IOException {
        stop();
        disk.writeLabel(label.text());
        release();
    }

    /** Closes the disk, and writes nothing more to it. */
    void abandon() throws IOException {
        release();
    }

    /** Puts everything on the disk. */
    @Override
    public void close() throws IOException {
        try {
            if (diskFault == null) {
                stop();
            }
        } finally {
            release();
        }
    }

    private void stop() throws IOException {
        AtomicBoolean stopped = new AtomicBoolean();
        store.stop(true, () -> stopped.set(true));
        await(stopped::get);
    }

    private void requireSpace(long bytes) throws IOException {
        if (bytes > 0) {
            await(() -> store.spareBytes() >= bytes || !store.mayFreeSpace());
            if (store.spareBytes() < bytes) {
                throw new IOException("the disk of " + data + " is full; give --data a directory on a larger one");
            }
        }
    }

    private void await(BooleanSupplier condition) throws IOException {
        try {
            while (true) {
                for (Runnable result = results.poll(); result != null; result = results.poll()) {
                    result.run();
                }
                Throwable fault = diskFault;
                if (fault != null) {
                    throw new IOException("the disk of " + data + " failed: " + fault, fault);
                }
                if (condition.getAsBoolean()) {
                    return;
                }
                store.tick();
                Runnable next = results.poll(TICK_MILLIS, TimeUnit.MILLISECONDS);
                if (next != null) {
                    next.run();
                }
            }
        } catch (InterruptedException e) {
            throw interrupted();
        }
    }

    private void release() throws IOException {
        try {
            if (driver.halt(HALT_MILLIS)) {
                store.close();
                disk.close();
                giveFilesToOwner();
            }
        } catch (InterruptedException e) {
            throw interrupted();
        }
    }

    /** Only root can read every user's files, but the server will run as the owner of its directory. */
    private void giveFilesToOwner() throws IOException {
        Object uid = Files.getAttribute(data, "unix:uid");
        Object gid = Files.getAttribute(data, "unix:gid");
        if (Libc.geteuid() != 0 || uid.equals(0)) {
            return;
        }
        Path top = data.toRealPath();
        try (Stream<Path> files = Files.walk(top, 2)) {
            for (Path file : files.filter(file -> !file.startsWith(top.resolve("lost+found")))
                    .toList()) {
                Files.setAttribute(file, "unix:uid", uid, LinkOption.NOFOLLOW_LINKS);
                Files.setAttribute(file, "unix:gid", gid, LinkOption.NOFOLLOW_LINKS);
            }
        }
    }

    private static InterruptedIOException interrupted() {
        Thread.currentThread().interrupt();
        return new InterruptedIOException("interrupted while waiting for the disk");
    }
}
