package org.ftnfs.replication;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Collects a joiner's answer to the primary's invitation, which is either a request for a fill or a refusal. */
final class Invitation {
    static final int MAX_REQUEST_BYTES = 32 << 20;

    private static final Logger LOG = LoggerFactory.getLogger(Primary.class);

    private final List<byte[]> request = new ArrayList<>();
    private int requestBytes;
    private @Nullable CopyPosition refusingCopy;

    /** Returns false if the request has grown too large. Each part counts with its length, so empty ones end too. */
    boolean addRequestPart(byte[] part) {
        request.add(part);
        requestBytes += part.length + Integer.BYTES;
        return requestBytes <= MAX_REQUEST_BYTES;
    }

    boolean hasRequest() {
        return !request.isEmpty();
    }

    List<byte[]> takeRequest() {
        List<byte[]> parts = List.copyOf(request);
        request.clear();
        return parts;
    }

    /** A joiner that refuses goes on reporting its disk, and only the first of those reports is logged. */
    void onDiskReport(Message.DiskReport report, CopyPosition own) {
        boolean refuses = report.provenance() != null && report.provenance().refusesFill();
        if (refuses && refusingCopy == null) {
            LOG.error("Serving alone, but {}.", Refusals.ofFillByJoiner(own, report.copy()));
        }
        refusingCopy = refuses ? report.copy() : null;
    }

    /** Returns null unless the joiner refuses to be filled. */
    @Nullable
    String describeRefusal(CopyPosition own) {
        return refusingCopy == null ? null : Refusals.ofFillByJoiner(own, refusingCopy);
    }
}
