package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.util.List;
import java.util.function.Consumer;
import org.ftnfs.diskdriver.Page;

/**
 * What a joiner lacks, as chunks of effects. They are read from the disk, after a checkpoint. Whatever has changed
 * since that checkpoint is left out, because the joiner got the transaction; so a fill ends under any load.
 *
 * <p>Cuts go first. They may take pages from the joiner that later transactions brought, so a second checkpoint comes
 * between them and the data, which includes each cut file's tail.
 */
public final class Fill {
    /**
     * Gets exactly one call for each request.
     *
     * @param onChunk must send the chunk before any later transaction, and release it
     * @param onOutdated the vectors were trimmed meanwhile, and the joiner must start again
     */
    public record Sink(Consumer<ByteBuf> onChunk, Runnable onEnd, Runnable onOutdated) {}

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

    Fill(StableCache cache, Checkpointer checkpointer, StoreOptions options, long shared, List<byte[]> joinerVectors) {
        this.cache = cache;
        this.checkpointer = checkpointer;
        this.joinerVectors = joinerVectors;
        sharedSequence = shared;
        chunkPages = options.transferBytes() / Page.BYTES;
        estimatedBytes = checkpointer.report().liveBytes() + checkpointer.space.owedBytes();
        walk = FillWalk.ofEverything(chunkPages);
    }

    public boolean isFullCopy() {
        return sharedSequence == History.NOTHING_SHARED;
    }

    /** How far the fill has come, from 0 to 1, given the bytes of the chunks so far. */
    public double progress(long sentBytes) {
        if (isFullCopy()) {
            return Math.min(1, sentBytes / (estimatedBytes + 1.0));
        }
        return phase == Phase.DATA ? walk.progress() : 0;
    }

    /** Asks for the next chunk. One request at a time. */
    public void next(Sink sink) {
        if (phase != Phase.NEW) {
            cache.reads.submit(walk::next, part -> onRead(part, sink));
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

    private void onRead(FillWalk.Part part, Sink sink) {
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
            if (cache.generations.valueOf(key) != null) {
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
        for (int rest = (object.readSlots() | holes) & ~cache.pages.shadowedSlots(id); rest != 0; rest &= rest - 1) {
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
