package org.ftnfs.containerfs;

import java.util.Arrays;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.ftnfs.diskdriver.Page;

/** What a sparse file should hold. Its pages are never changed in place, so a copy can share them. */
final class ModelFile {
    final NavigableMap<Long, byte[]> pages = new TreeMap<>();
    long length;

    ModelFile copy() {
        ModelFile copy = new ModelFile();
        copy.pages.putAll(pages);
        copy.length = length;
        return copy;
    }

    void write(long offset, byte[] data) {
        for (int done = 0; done < data.length; ) {
            long page = (offset + done) / Page.BYTES;
            int from = (int) ((offset + done) % Page.BYTES);
            int count = Math.min(Page.BYTES - from, data.length - done);
            byte[] bytes = page(page).clone();
            System.arraycopy(data, done, bytes, from, count);
            pages.put(page, bytes);
            done += count;
        }
        length = Math.max(length, offset + data.length);
    }

    void resize(long size) {
        punch(size, length);
        length = size;
    }

    void punch(long offset, long end) {
        if (offset >= Math.min(end, length)) {
            return;
        }
        long stop = end >= length ? FileData.pagesFor(length) * Page.BYTES : end;
        for (long page : pages.subMap(offset / Page.BYTES, FileData.pagesFor(stop))
                .keySet()
                .toArray(Long[]::new)) {
            int from = (int) Math.max(0, offset - page * Page.BYTES);
            int to = (int) Math.min(Page.BYTES, stop - page * Page.BYTES);
            byte[] bytes = pages.remove(page).clone();
            if (to - from < Page.BYTES) {
                Arrays.fill(bytes, from, to, (byte) 0);
                pages.put(page, bytes);
            }
        }
    }

    void cloneRange(ModelFile source, long sourceOffset, long offset, long count) {
        long from = sourceOffset / Page.BYTES;
        long to = offset / Page.BYTES;
        var taken = new TreeMap<>(source.pages.subMap(from, from + FileData.pagesFor(count)));
        pages.subMap(to, to + FileData.pagesFor(count)).clear();
        taken.forEach((page, bytes) -> pages.put(page - from + to, bytes));
        length = Math.max(length, offset + count);
    }

    byte[] page(long page) {
        return pages.getOrDefault(page, new byte[Page.BYTES]);
    }

    byte[] read(long offset, int count) {
        byte[] data = new byte[(int) Math.max(0, Math.min(count, length - offset))];
        for (int done = 0; done < data.length; ) {
            int from = (int) ((offset + done) % Page.BYTES);
            int part = Math.min(Page.BYTES - from, data.length - done);
            System.arraycopy(page((offset + done) / Page.BYTES), from, data, done, part);
            done += part;
        }
        return data;
    }
}
