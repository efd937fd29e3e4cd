package org.ftnfs.replication.net;

import java.util.HashSet;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs each distinct warning once, however often a retry meets it. It is not thread-safe. */
public final class DistinctWarnings {
    private static final int MAX_WARNINGS = 256;

    private final Logger log;
    private final Set<String> seen = new HashSet<>();

    public DistinctWarnings(Class<?> source) {
        log = LoggerFactory.getLogger(source);
    }

    public void warn(String warning) {
        if (seen.size() < MAX_WARNINGS && seen.add(warning)) {
            log.warn("{}", warning);
        }
    }

    /** Starts afresh once the trouble is over, and tells whether there was any. */
    public boolean clear() {
        boolean any = !seen.isEmpty();
        seen.clear();
        return any;
    }
}
