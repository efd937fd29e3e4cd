package org.ftnfs.server.mirror;

import java.util.List;
import org.apiguardian.api.API;

/**
 * The body of {@code GET /mirror}. Times are milliseconds since 1970 on the node's clock.
 *
 * @param state {@code writable} or {@code frozen}, or on a mirror {@code first-copy}, {@code whole}, {@code applying},
 *     {@code rolling-back} or {@code promoting}
 * @param source the addresses in {@code --mirror-of}
 * @param asOfMillis a mirror serves all that its source had acknowledged by then; a promoted one began with that
 * @param receivedBytes how much of the present copy or difference has been applied
 * @param obstacle what keeps the volume from following until an operator acts, or an empty string
 * @param failure why the source cannot be reached, or an empty string
 * @param mirrors the volumes that follow this one
 */
@API(status = API.Status.INTERNAL)
public record MirrorStatus(
        String state,
        List<String> source,
        boolean connected,
        long nowMillis,
        long asOfMillis,
        long lagMillis,
        long intervalMillis,
        long receivedBytes,
        String obstacle,
        String failure,
        List<Mirror> mirrors) {
    public static final String ROUTE = "/mirror";
    public static final String WRITABLE = "writable";
    public static final String FROZEN = "frozen";
    public static final String FIRST_COPY = "first-copy";
    public static final String WHOLE = "whole";
    public static final String ROLLING_BACK = "rolling-back";
    public static final String PROMOTING = "promoting";

    /**
     * A volume that follows this one.
     *
     * @param state {@code connected}, {@code receiving} or {@code away}
     * @param address where it connects from, or an empty string while it is away
     */
    public record Mirror(String id, String volume, String state, String address, long lagMillis, boolean whole) {}

    /** The answer to a request that changes something. */
    public record Outcome(String message, MirrorStatus status) {}

    public boolean hasSource() {
        return !state.equals(WRITABLE) && !state.equals(FROZEN);
    }

    /** Gives the obstacle, or else the failure, or else an empty string. */
    public String problem() {
        return obstacle.isEmpty() ? failure : obstacle;
    }

    /** Writes a lag with two units at most, such as "3 min 5 s". */
    public static String duration(long millis) {
        long seconds = millis / 1000;
        if (seconds < 60) {
            return seconds + " s";
        }
        if (seconds < 3600) {
            return seconds / 60 + " min " + seconds % 60 + " s";
        }
        return seconds < 86_400
                ? seconds / 3600 + " h " + seconds / 60 % 60 + " min"
                : seconds / 86_400 + " d " + seconds / 3600 % 24 + " h";
    }
}
