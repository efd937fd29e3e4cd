package org.ftnfs.check.runner;

import static org.ftnfs.check.client.Finding.requireEqual;

import io.netty.buffer.ByteBufUtil;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32C;
import org.ftnfs.check.client.Caller;
import org.ftnfs.check.client.Finding;
import org.ftnfs.check.model.Extents;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;

/** Reads ranges of a file as a client does, and checks the parts of each reply against each other. */
final class Reads {
    /** Judges one piece of a file. */
    interface Inspector {
        void inspect(long offset, byte[] data, NfsResult.Read reply);
    }

    private static final int WHOLE_FILE_BYTES = 8 << 20;
    private static final int MARGIN_BYTES = 64 << 10;

    private Reads() {}

    /** Reads until the range or the file ends, and returns the last result. */
    static NfsResult range(Caller caller, FileHandle file, long start, long end, int maxBytes, Inspector inspector) {
        long offset = start;
        while (true) {
            int asked = (int) Math.min(end - offset, maxBytes);
            NfsResult result = caller.call(new NfsCall.Read(file, offset, asked));
            if (!(result instanceof NfsResult.Read read)) {
                return result;
            }
            byte[] data = ByteBufUtil.getBytes(read.data());
            requireEqual("count", data.length, read.count());
            if (data.length > asked) {
                throw new Finding("count", "asked for " + asked + " bytes, got " + data.length);
            } else if (data.length == 0 && asked > 0 && !read.eof()) {
                throw new Finding("eof", "no data at offset " + offset + ", yet not the end of the file");
            }
            inspector.inspect(offset, data, read);
            offset += data.length;
            if (read.eof() || offset == end) {
                return result;
            }
        }
    }

    /**
     * Reads a file that nobody is changing, and returns the checksum of what it read: all of a small file; of a large
     * one its two ends, and the given extents with the edges of the holes around them.
     */
    static long whole(
            Caller caller, Snapshot.Item file, List<Extents.Extent> extents, int maxBytes, Inspector inspector) {
        long size = file.attributes().size();
        var wanted = new ArrayList<Extents.Extent>();
        wanted.add(new Extents.Extent(0, size <= WHOLE_FILE_BYTES ? size : 0, 0));
        wanted.addAll(extents);
        wanted.add(new Extents.Extent(size, size, 0));
        var checksum = new CRC32C();
        long done = 0;
        for (Extents.Extent extent : wanted) {
            long start = Math.max(done, extent.start() - MARGIN_BYTES);
            done = Math.max(done, Math.min(size, extent.end() + MARGIN_BYTES));
            if (start < done) {
                NfsResult last = range(caller, file.handle(), start, done, maxBytes, (offset, data, reply) -> {
                    checkEnd(size, offset, data, reply);
                    inspector.inspect(offset, data, reply);
                    checksum.update(data);
                });
                requireEqual("status", NfsStatus.OK, last.status());
            }
        }
        return checksum.getValue();
    }

    static void checkEnd(long size, long offset, byte[] data, NfsResult.Read reply) {
        if (data.length > 0 && offset + data.length > size) {
            throw new Finding(
                    "count", "the data ends at " + (offset + data.length) + " in a file of " + size + " bytes");
        }
        requireEqual("eof", offset + data.length >= size, reply.eof());
    }
}
