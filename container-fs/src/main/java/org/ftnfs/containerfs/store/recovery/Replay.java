package org.ftnfs.containerfs.store.recovery;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.util.zip.CRC32C;
import org.ftnfs.containerfs.store.LossException;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.containerfs.store.cache.Generations;
import org.ftnfs.containerfs.store.cache.StableCache;
import org.ftnfs.containerfs.store.image.DiskImage;
import org.ftnfs.containerfs.store.image.Manifest;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Applies the records of the memory log and the journal at a start, and gives an id to one that stops the node, by
 * which an operator can have it skipped. Later records build on a skipped one, so they are skipped with it, and the
 * disk still holds a prefix of its history.
 */
final class Replay {
    private static final Logger LOG = LoggerFactory.getLogger(Replay.class);

    private final StableCache cache;
    private final DiskImage image;
    private final Manifest manifest;
    private final StoreOptions options;
    private final @Nullable String acceptedLoss;
    private @Nullable String firstUnwritten;
    private boolean skipped;

    Replay(StableCache cache, DiskImage image, Manifest manifest, StoreOptions options, @Nullable String acceptedLoss) {
        this.cache = cache;
        this.image = image;
        this.manifest = manifest;
        this.options = options;
        this.acceptedLoss = acceptedLoss;
    }

    long sequence() {
        return cache.sequence();
    }

    boolean hasSkipped() {
        return skipped;
    }

    /** Gives up all that follows the present position, if the operator has accepted this loss. */
    void skipRest(LossException loss) throws LossException {
        if (!loss.id().equals(acceptedLoss)) {
            throw loss;
        }
        skipRest();
    }

    /** Applies the next record and returns true, unless it or an earlier one is to be skipped. */
    boolean apply(Position position, ByteBuf effects) throws IOException {
        if (skipped) {
            return false;
        }
        if (acceptedLoss != null && acceptedLoss.equals(idOf(position, effects))) {
            skipRest();
            return false;
        }
        Generations generations = cache.generations();
        if (generations.activePages() >= options.maxHeldPages()
                || generations.activeRows() >= options.maxChangedRows()) {
            // The journal files stay until the last checkpoint of the recovery, since they are still being replayed.
            image.delete(checkpoint(manifest.firstJournal()).deadSegments(), manifest.firstJournal());
        }
        if (firstUnwritten == null) {
            firstUnwritten = idOf(position, effects);
            // A record that ends the whole process leaves no other trace of its name.
            LOG.info("Replaying the changes from {} on", firstUnwritten);
        }
        ByteBuf whole = effects.slice();
        try {
            cache.apply(position, effects);
        } catch (RuntimeException e) {
            String id = idOf(position, whole);
            throw new LossException(id, "the change " + id + " cannot be applied (" + e + ")", e);
        }
        return true;
    }

    /** Writes what was applied so far. No read is running yet, so the generation can retire at once. */
    DiskImage.Report checkpoint(long firstLiveJournal) throws IOException {
        DiskImage.Stage stage = manifest.isFilling() ? DiskImage.Stage.FILLING : DiskImage.Stage.SERVING;
        try {
            DiskImage.Report written =
                    image.write(new DiskImage.Checkpoint(cache.freeze(), cache.history(), stage, firstLiveJournal, 0));
            cache.retire();
            firstUnwritten = null;
            return written;
        } catch (RuntimeException e) {
            if (firstUnwritten == null) {
                throw e;
            }
            throw new LossException(
                    firstUnwritten, "the changes from " + firstUnwritten + " on cannot be written (" + e + ")", e);
        }
    }

    void skipRest() {
        LOG.error("LOSS ACCEPTED ({}). The changes after sequence {} are given up.", acceptedLoss, sequence());
        skipped = true;
        manifest.skipChangesAfter(sequence());
    }

    /** The checksum keeps a flag that was left in place from matching a later record with the same number. */
    private static String idOf(Position position, ByteBuf effects) {
        CRC32C crc = new CRC32C();
        crc.update(effects.nioBuffer());
        return "record-%d-%08x".formatted(position.sequence(), crc.getValue());
    }
}
