package org.ftnfs.containerfs.store.fill;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.Fill;
import org.ftnfs.containerfs.store.History;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.containerfs.store.cache.StableCache;
import org.ftnfs.containerfs.store.checkpoint.Checkpointer;
import org.ftnfs.containerfs.store.image.FillWalk;
import org.ftnfs.containerfs.store.image.ObjectReader;
import org.ftnfs.diskdriver.Page;

/**
 * The primary's side of a fill. It reads what the joiner lacks from the disk, and encodes that as chunks of effects.
 *
 * <p>These are the invariants of a fill. The joiner gets every transaction from the moment at which this object is
 * made, in order with the chunks. The walk begins only after a checkpoint, so the disk and its modification vectors
 * have all that happened before that moment. Each chunk carries values that are current when it is sent: whatever is
 * shadowed by then is left out, because the disk's value may be older and the joiner got the transaction that changed
 * it. So each row and page ends up with its newest value, whichever way that came. The walk only moves forward and does
 * not return to what changes meanwhile, so new writes need no second pass.
 *
 * <p>The joiner's own vectors are walked as well, which undoes whatever it wrote after the shared position.
 *
 * <p>Cuts go first. An old cut may take pages from the joiner that later transactions have brought. So a second
 * checkpoint comes between the cuts and the data, and the data includes the whole tail of each file that was cut.
 */
@API(status = API.Status.INTERNAL)
public final class FillSource {

    private enum Phase {
        NEW,
        CUTS,
        DATA
    }

    private final StableCache cache;
    private final Checkpointer checkpointer;
    private final int chunkPages;
    private final long sharedSequence;
    private final List<byte[]> joinerVectors;
    private final long estimatedBytes;
    private Phase phase = Phase.NEW;
    private long throughSequence;
    private FillWalk walk;

    public FillSource(StableCache cache, Checkpointer checkpointer, StoreOptions options, FillRequest request) {
        this.cache = cache;
        this.checkpointer = checkpointer;
        joinerVectors = request.joinerVectors();
        sharedSequence = request.sharedSequence();
        chunkPages = options.transferBytes() / Page.BYTES;
        estimatedBytes = checkpointer.liveBytes() + checkpointer.unflushedBytes();
        walk = FillWalk.ofEverything(chunkPages);
    }

    public boolean isFullCopy() {
        return sharedSequence == History.NOTHING_SHARED;
    }

    /** Estimates how far the fill has come, from 0 to 1, given the bytes of the chunks so far. */
    public double progress(long sentBytes) {
        if (isFullCopy()) {
            return Math.min(1, sentBytes / (estimatedBytes + 1.0));
        }
        return phase == Phase.DATA ? walk.progress() : 0;
    }

    /** Asks for the next chunk. The last request must have been answered. */
    public void next(Fill.Sink sink) {
        if (phase != Phase.NEW) {
            cache.readDisk(walk::next, part -> onRead(part, sink));
            return;
        }
        checkpointer.checkpoint(() -> {
            throughSequence = checkpointer.checkpointedSequence();
            phase = isFullCopy() ? Phase.DATA : Phase.CUTS;
            if (!isFullCopy()) {
                walk = FillWalk.ofChanges(chunkPages, sharedSequence, throughSequence, joinerVectors, true);
            }
            next(sink);
        });
    }

    private void onRead(FillWalk.Part part, Fill.Sink sink) {
        if (part.state() == FillWalk.State.MORE) {
            sink.onChunk().accept(encode(part));
        } else if (part.state() == FillWalk.State.OUTDATED) {
            sink.onOutdated().run();
        } else if (phase == Phase.DATA) {
            sink.onEnd().run();
        } else {
            checkpointer.checkpoint(() -> {
                phase = Phase.DATA;
                walk = FillWalk.ofChanges(chunkPages, sharedSequence, throughSequence, joinerVectors, false);
                next(sink);
            });
        }
    }

    private ByteBuf encode(FillWalk.Part part) {
        ByteBuf out = ByteBufAllocator.DEFAULT.directBuffer(part.pages().wantedPages() * (Page.BYTES + 32) + 256);
        part.cuts().forEach((file, fromPage) -> Effects.cut(out, file, fromPage));
        part.values().forEach((key, value) -> {
            if (cache.isShadowed(key)) {
                return;
            }
            if (value.length == 0) {
                Effects.delete(out, key);
            } else {
                Effects.put(out, key, value);
            }
        });
        for (ObjectReader.Loaded object : part.pages().objects()) {
            encode(out, object, part.holes().getOrDefault(object.id(), 0));
        }
        part.pages().release();
        return out;
    }

    private void encode(ByteBuf out, ObjectReader.Loaded object, int holes) {
        ObjectId id = object.id();
        for (int rest = (object.readSlots() | holes) & ~cache.shadowedSlots(id); rest != 0; rest &= rest - 1) {
            int slot = Integer.numberOfTrailingZeros(rest);
            ByteBuf image = object.images()[slot];
            if (image != null) {
                Effects.page(out, id.file(), id.page(slot), image.readableBytes());
                out.writeBytes(image);
            } else if (ObjectId.has(holes, slot)) {
                Effects.page(out, id.file(), id.page(slot), 0);
            } else {
                Effects.lostPage(out, id.file(), id.page(slot));
            }
        }
    }
}
