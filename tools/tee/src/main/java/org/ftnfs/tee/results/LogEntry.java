package org.ftnfs.tee.results;

import java.util.List;
import org.ftnfs.tee.rules.Difference;

/**
 * One call and its two replies: one line of the log.
 *
 * @param differences every field that differs at all, so that other rules can be applied later
 * @param discrepancies those of them to which the comparer's rules objected
 */
public record LogEntry(
        int version,
        long timeMillis,
        String procedure,
        String path,
        Message call,
        Message reference,
        Message sut,
        List<Difference> differences,
        List<Difference> discrepancies) {
    /** Arguments or a result: decoded for people, and whole as XDR in Base64. */
    public record Message(String text, String xdr) {
        public static final Message NONE = new Message("", "");
    }
}
