package org.ftnfs.tee.results;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.zip.DataFormatException;
import org.HdrHistogram.Histogram;

/**
 * A comparer's counters, over all of its runs. It rewrites them several times a second.
 *
 * @param settled the part of {@code total} that came after each synchronization had finished
 * @param skipped calls not compared, by reason
 * @param resynchronizations by reason
 * @param omitted discrepancies for which the log had no room, by {@link MismatchLog#kind kind}
 */
public record Summary(
        int version,
        String reference,
        String sut,
        long updatedMillis,
        Progress progress,
        Calls total,
        Calls settled,
        Map<String, Long> skipped,
        Map<String, Long> resynchronizations,
        long reconnections,
        Map<String, Long> omitted,
        List<Latency> latencies,
        List<Sample> timeline) {
    public static final String FILE = "summary.json";

    /**
     * How far the comparer has come.
     *
     * @param objects those found so far
     * @param complete whether the whole tree has been walked and nothing waits to be copied
     * @param caughtUp whether every call relayed so far has been dealt with
     */
    public record Progress(long objects, long objectsSynchronized, boolean complete, boolean caughtUp) {
        public static final Progress NONE = new Progress(0, 0, false, false);
    }

    public record Calls(long seen, long compared) {}

    /** Response times in microseconds, as compressed HdrHistograms in Base64. */
    public record Latency(String procedure, String reference, String sut) {
        static String encode(Histogram histogram) {
            ByteBuffer buffer = ByteBuffer.allocate(histogram.getNeededByteBufferCapacity());
            int length = histogram.encodeIntoCompressedByteBuffer(buffer);
            return Base64.getEncoder().encodeToString(Arrays.copyOf(buffer.array(), length));
        }

        public static Histogram decode(String encoded) throws IOException {
            try {
                Histogram histogram = Histogram.decodeFromCompressedByteBuffer(
                        ByteBuffer.wrap(Base64.getDecoder().decode(encoded)), 0);
                histogram.setAutoResize(true);
                return histogram;
            } catch (DataFormatException | IllegalArgumentException e) {
                throw new IOException("a histogram in " + FILE + " is damaged", e);
            }
        }
    }

    /** The counters at one moment. */
    public record Sample(
            long timeMillis, long objects, long objectsSynchronized, boolean complete, long calls, long compared) {}
}
