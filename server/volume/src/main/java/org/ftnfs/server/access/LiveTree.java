package org.ftnfs.server.access;

import java.util.Objects;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.jspecify.annotations.Nullable;

/** A running volume, as one transaction sees it. */
record LiveTree(Transaction tx) implements Tree<CacheMiss> {
    @Override
    public Descriptor root() throws CacheMiss {
        return Objects.requireNonNull(descriptor(Superblock.ROOT_ID), "a volume without a root takes calls");
    }

    @Override
    public @Nullable Descriptor find(Descriptor directory, byte[] name) throws CacheMiss {
        Directories.Entry entry = Directories.find(tx, directory, name);
        return entry == null ? null : descriptor(entry.fileId());
    }

    @Override
    public byte[] linkTarget(Descriptor link) throws CacheMiss {
        return Directories.linkTarget(tx, link);
    }

    private @Nullable Descriptor descriptor(long id) throws CacheMiss {
        try {
            return tx.descriptor(id);
        } catch (FsException missing) {
            return null;
        }
    }
}
