package org.ftnfs.server.nfs;

import java.util.function.Supplier;
import org.ftnfs.containerfs.Capacity;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FileData;
import org.ftnfs.containerfs.Names;
import org.ftnfs.containerfs.Quotas;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.diskdriver.Page;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsResult.FsInfo;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.replication.Leadership;

/** Answers FSSTAT, FSINFO and PATHCONF. */
final class VolumeCalls {
    private static final int PREFERRED_LISTING_BYTES = 64 << 10;

    private final Store store;
    private final Supplier<Leadership> leadership;

    VolumeCalls(Store store, Supplier<Leadership> leadership) {
        this.store = store;
        this.leadership = leadership;
    }

    /** The volume shares its disks with their hosts, so its size is what it uses and what it could still take. */
    NfsResult fsStat(NfsRequest request) {
        long free = Math.max(0, leadership.get().space().spareBytes());
        long freeFiles = free / Directories.ENTRY_DISK_BYTES;
        long files = Superblock.fileCount(request.tx) + freeFiles;
        long total = Superblock.usedBytes(store) + free;
        Capacity volume = new Capacity(total, free, free, files, freeFiles, freeFiles);
        Capacity shown =
                request.admission.isLive() ? Quotas.capacity(request.tx, request.admission.file(), volume) : volume;
        return new NfsResult.FsStat(
                request.attributes(),
                shown.totalBytes(),
                shown.freeBytes(),
                shown.availableBytes(),
                shown.totalFiles(),
                shown.freeFiles(),
                shown.availableFiles(),
                0);
    }

    NfsResult fsInfo(NfsRequest request) {
        int transfer = store.transferBytes();
        return new FsInfo(
                request.attributes(),
                transfer,
                transfer,
                Page.BYTES,
                transfer,
                transfer,
                Page.BYTES,
                PREFERRED_LISTING_BYTES,
                FileData.MAX_SIZE,
                new NfsTime(0, 1),
                FsInfo.LINK | FsInfo.SYMLINK | FsInfo.HOMOGENEOUS | FsInfo.CAN_SET_TIME);
    }

    NfsResult pathConf(NfsRequest request) {
        return new NfsResult.PathConf(
                request.attributes(), Directories.MAX_LINKS, Names.MAX_BYTES, true, true, false, true);
    }
}
