package org.ftnfs.containerfs.store;

import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FileData;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.openjdk.jmh.annotations.Benchmark;

/** Hits in the stable cache. */
public class CacheBenchmarks {
    @Benchmark
    public Descriptor lookup(WarmStore warm) throws CacheMiss, FsException {
        Transaction tx = warm.begin();
        return tx.descriptor(Directories.get(tx, tx.descriptor(Superblock.ROOT_ID), warm.names[warm.next()])
                .fileId());
    }

    @Benchmark
    public boolean read8k(WarmStore warm) throws CacheMiss, FsException, DamagedPage {
        Transaction tx = warm.begin();
        return FileData.read(tx, tx.descriptor(warm.ids[warm.next()]), 0, WarmStore.FILE_BYTES)
                .release();
    }
}
