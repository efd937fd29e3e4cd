package org.ftnfs.diskdriver;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.SplittableRandom;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/** Memory that outlives the process but not the machine, as one data directory sees it. Every method may block. */
@API(status = API.Status.INTERNAL)
public interface SharedMemory {
    /** This name stands for the absence of a region. */
    String NO_NAME = "";

    /** Finds nothing and gives nothing. */
    SharedMemory NONE = new HeapSharedMemory(new SplittableRandom(0), 0);

    /** A named stretch of bytes that one process holds at a time. Closing it leaves it for the next. */
    interface Region extends Closeable {
        /** Returns the bytes that the region has now. Using them never blocks or fails, until it is removed. */
        ByteBuffer bytes();

        /**
         * Adds some zeros at the end, and tells whether a further call may add more. The bytes that were given out
         * before stay valid, and may be in use meanwhile.
         */
        boolean grow(int wantedBytes) throws IOException;

        /** Tells whether the next run should use this region too, instead of making another. */
        boolean isReusable();

        /** Gives the memory back and closes the region. */
        void remove() throws IOException;
    }

    /** Returns the named region, if this very directory made it since the machine started and nobody holds it. */
    @Nullable
    Region find(String name) throws IOException;

    /** Returns a name that was never used, or {@link #NO_NAME} if no region is to be made. */
    String newName();

    /**
     * Makes a region of zeros with a size between the two, or gives null if there is no room for one. It may have to
     * {@link Region#grow} to its full size, which is too slow for a start to wait for.
     */
    @Nullable
    Region create(String name, int minBytes, int wantedBytes) throws IOException;
}
