package org.ftnfs.containerfs.store.image;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.format.Extent;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.containerfs.store.format.Owners;
import org.ftnfs.diskdriver.DirectIo;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.Page;
import org.ftnfs.diskdriver.PagePool;
import org.ftnfs.diskdriver.ReservedPages;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads objects from the disk and checks each page against its checksum. A lane does the reading, and then hands the
 * reader to the volume's thread, which takes the {@link #objects} and calls {@link #release}.
 */
@API(status = API.Status.INTERNAL)
public final class ObjectReader {
    private static final Logger LOG = LoggerFactory.getLogger(ObjectReader.class);
    private static final int MAX_NEIGHBOURS = 16;

    /** It is quicker to read this much in vain than to start another read. */
    private static final int MAX_GAP_BYTES = 4 * Page.BYTES;

    /** What was read of one object. A read slot has an image, or else a reserved page, or else is damaged. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    public record Loaded(
            ObjectId id,
            int slotsOnDisk,
            int readSlots,
            @Nullable ByteBuf[] images,
            @Nullable Page[] pages) {}

    private record Wanted(Loaded object, int slot, Extent.Place place) {}

    private final Disk disk;
    private final List<Loaded> objects = new ArrayList<>();
    private final List<ByteBuf> buffers = new ArrayList<>();
    private final List<Wanted> wanted = new ArrayList<>();
    private @Nullable ReservedPages reserved;

    ObjectReader(Disk disk) {
        this.disk = disk;
    }

    /** Finds out which of the object's slots are holes, without reading a page. */
    public static ObjectReader readSlotsOnly(Disk disk, ObjectId id) throws IOException {
        ObjectReader reader = new ObjectReader(disk);
        reader.want(id, IndexReader.extent(disk, id), 0);
        return reader;
    }

    /**
     * Reads whole objects. For a small file it also reads the files that follow it in its container. The reader takes
     * over the reserved pages, and reads runs of full pages straight into them.
     */
    public static ObjectReader readWithNeighbours(Disk disk, List<ObjectId> ids, @Nullable ReservedPages reserved)
            throws IOException {
        ObjectReader reader = new ObjectReader(disk);
        reader.reserved = reserved;
        for (ObjectId id : ids) {
            reader.want(id, IndexReader.extent(disk, id), ObjectId.ALL_SLOTS);
        }
        if (ids.size() == 1 && ids.get(0).index() == 0 && !reader.wanted.isEmpty()) {
            reader.wantNeighbours(
                    ids.get(0), reader.wanted.get(reader.wanted.size() - 1).place());
        }
        reader.read();
        return reader;
    }

    /** Reads the slots that each object's mask names. */
    public static ObjectReader readSlots(Disk disk, Map<ObjectId, Integer> slots) throws IOException {
        ObjectReader reader = new ObjectReader(disk);
        for (Map.Entry<ObjectId, Integer> each : slots.entrySet()) {
            reader.want(each.getKey(), IndexReader.extent(disk, each.getKey()), each.getValue());
        }
        reader.wanted.sort(
                Comparator.comparingLong((Wanted page) -> page.place().segment())
                        .thenComparingInt(page -> page.place().offset()));
        reader.readAcrossGaps();
        return reader;
    }

    public List<Loaded> objects() {
        return objects;
    }

    public int wantedPages() {
        return wanted.size();
    }

    void want(ObjectId id, Extent extent, int slots) {
        Loaded object = new Loaded(
                id, extent.slots(), extent.slots() & slots, new ByteBuf[ObjectId.SLOTS], new Page[ObjectId.SLOTS]);
        objects.add(object);
        for (int slot = 0; slot < ObjectId.SLOTS; slot++) {
            Extent.Place place = extent.place(slot);
            if (place != null && !place.isLost() && ObjectId.has(slots, slot)) {
                wanted.add(new Wanted(object, slot, place));
            }
        }
    }

    /** Reads each run of pages that lie end to end in one go. */
    void read() {
        runsOf(wanted, 0).forEach(this::readRun);
    }

    /** The pages that a map still has lie between those that only snapshots have, which no compaction removes. */
    private void readAcrossGaps() {
        for (List<Wanted> run : runsOf(wanted, MAX_GAP_BYTES)) {
            List<List<Wanted>> parts = readRun(run) ? List.of() : runsOf(run, 0);
            // A bad sector in a gap must not fail the pages around it.
            if (parts.size() > 1) {
                parts.forEach(this::readRun);
            }
        }
    }

    private static List<List<Wanted>> runsOf(List<Wanted> pages, int maxGapBytes) {
        List<List<Wanted>> runs = new ArrayList<>();
        int first = 0;
        for (int i = 1; i <= pages.size(); i++) {
            if (i == pages.size()
                    || !pages.get(i).place().follows(pages.get(i - 1).place(), maxGapBytes)) {
                runs.add(pages.subList(first, i));
                first = i;
            }
        }
        return runs;
    }

    public void release() {
        buffers.forEach(ByteBuf::release);
        if (reserved != null) {
            reserved.release();
        }
    }

    /** Gives a page of the pool with the slot's bytes, or null if they are damaged. The caller has made room. */
    public @Nullable Page pageOf(Loaded object, int slot, PagePool pool) {
        Page inPlace = object.pages()[slot];
        if (inPlace != null) {
            return Objects.requireNonNull(reserved).adopt(inPlace);
        }
        ByteBuf image = object.images()[slot];
        if (image == null) {
            return null;
        }
        Page copy = pool.allocate();
        copy.fill(image, 0, image.readableBytes());
        return copy;
    }

    private void wantNeighbours(ObjectId id, Extent.Place last) throws IOException {
        byte[] value = last.isLost() ? null : disk.get(IndexKeys.owners(last.segment(), last.container()));
        List<ObjectId> owners = value == null ? List.of() : Owners.decode(value);
        int first = owners.indexOf(id) + 1;
        for (ObjectId neighbour : owners.subList(first, Math.min(owners.size(), first + MAX_NEIGHBOURS))) {
            Extent extent = IndexReader.extent(disk, neighbour);
            int slots = Owners.slotsIn(extent, last.segment(), last.container());
            if (slots != 0) {
                want(neighbour, extent, slots);
            }
        }
    }

    /** Only an aligned buffer lets a long read go past the host's cache. */
    private ByteBuf allocateAligned(int length) {
        boolean isLong = length >= DirectIo.MIN_READ_BYTES;
        ByteBuf buffer = ByteBufAllocator.DEFAULT.directBuffer(isLong ? length + Page.BYTES : length);
        buffers.add(buffer);
        int past = isLong ? buffer.nioBuffer(0, 1).alignmentOffset(0, Page.BYTES) : 0;
        return buffer.slice((Page.BYTES - past) % Page.BYTES, length);
    }

    /** Tells whether the disk has answered. */
    private boolean readRun(List<Wanted> run) {
        Extent.Place start = run.get(0).place();
        int sound;
        try {
            sound = reserved != null && run.size() <= reserved.remaining() && isFullPagesEndToEnd(run)
                    ? readInPlace(run, reserved.take(run.size()))
                    : readImages(run);
        } catch (IOException e) {
            LOG.error("cannot read segment {}: {}", Long.toHexString(start.segment()), e.toString());
            return false;
        }
        if (sound < run.size()) {
            LOG.error(
                    "{} pages near offset {} of segment {} fail their checksum",
                    run.size() - sound,
                    start.offset(),
                    Long.toHexString(start.segment()));
        }
        return true;
    }

    private static boolean isFullPagesEndToEnd(List<Wanted> run) {
        return lengthOf(run) == run.size() * Page.BYTES
                && run.stream().allMatch(page -> page.place().length() == Page.BYTES);
    }

    private static int lengthOf(List<Wanted> run) {
        Extent.Place last = run.get(run.size() - 1).place();
        return last.offset() + last.length() - run.get(0).place().offset();
    }

    /** Returns the number of sound pages. */
    private int readInPlace(List<Wanted> run, List<Page> pages) throws IOException {
        Extent.Place start = run.get(0).place();
        ByteBuffer[] targets = ReservedPages.memoryOf(pages);
        disk.readScattered(Disk.Area.SEGMENTS, start.segment(), start.offset(), targets);
        int whole = Arrays.stream(targets).mapToInt(ByteBuffer::position).sum() / Page.BYTES;
        int sound = 0;
        for (int i = 0; i < whole; i++) {
            Wanted page = run.get(i);
            if (Extent.checksumOf(pages.get(i).view()) == page.place().checksum()) {
                page.object().pages()[page.slot()] = pages.get(i);
                sound++;
            }
        }
        return sound;
    }

    /** Returns the number of sound pages. */
    private int readImages(List<Wanted> run) throws IOException {
        Extent.Place start = run.get(0).place();
        ByteBuf buffer = allocateAligned(lengthOf(run));
        ByteBuffer target = buffer.nioBuffer(0, buffer.capacity());
        disk.read(Disk.Area.SEGMENTS, start.segment(), start.offset(), target);
        int sound = 0;
        for (Wanted page : run) {
            Extent.Place place = page.place();
            int at = place.offset() - start.offset();
            if (at + place.length() <= target.position()
                    && Extent.checksumOf(buffer.nioBuffer(at, place.length())) == place.checksum()) {
                page.object().images()[page.slot()] = buffer.slice(at, place.length());
                sound++;
            }
        }
        return sound;
    }
}
