package org.ftnfs.check.generator;

import java.util.HashMap;
import java.util.Map;
import org.apiguardian.api.API;
import org.ftnfs.check.script.Verb;

/**
 * All that a generated script depends on.
 *
 * @param weights how often each verb is drawn, for those that differ from the default mix
 * @param errorPercent the share of commands that are made to fail
 * @param crashInFlight whether a crash may run beside other commands
 * @param strict whether to include calls that clients seldom make, and that well-known servers get wrong
 */
public record Recipe(
        long seed,
        int operations,
        Mode mode,
        Map<Verb, Integer> weights,
        int errorPercent,
        int largestWriteBytes,
        boolean crashInFlight,
        boolean strict) {

    /** What the script is for. */
    public enum Mode {
        /** Every result is known. */
        EXACT,
        /** Each call is sent with spoiled credentials and with good ones. */
        CREDENTIALS,
        /** Commands collide, so no result is known. */
        RACING
    }

    public Recipe {
        weights = Map.copyOf(weights);
    }

    public Recipe withSeed(long other) {
        return new Recipe(other, operations, mode, weights, errorPercent, largestWriteBytes, crashInFlight, strict);
    }

    /** Adds the opens and locks of NFSv4 to the default mix. A race has none, since it cannot know who holds what. */
    @API(status = API.Status.INTERNAL)
    public Recipe withOpens() {
        var more = new HashMap<>(
                switch (mode) {
                    case EXACT ->
                        Map.of(
                                Verb.OPEN,
                                14,
                                Verb.DOWNGRADE,
                                2,
                                Verb.CLOSE,
                                8,
                                Verb.LOCK,
                                16,
                                Verb.UNLOCK,
                                5,
                                Verb.TESTLOCK,
                                6);
                    case CREDENTIALS -> Map.of(Verb.OPEN, 12);
                    case RACING -> Map.<Verb, Integer>of();
                });
        more.putAll(weights);
        return new Recipe(seed, operations, mode, more, errorPercent, largestWriteBytes, crashInFlight, strict);
    }

    public int weight(Verb verb) {
        return weights.getOrDefault(verb, defaultWeight(verb));
    }

    private static int defaultWeight(Verb verb) {
        return switch (verb) {
            case WRITE -> 32;
            case READ -> 28;
            case CREATE, SETATTR, RENAME -> 16;
            case REMOVE -> 14;
            case LOOKUP, GETATTR -> 8;
            case MKDIR, LINK, READDIR, READDIRPLUS, COMMIT, HOLD -> 6;
            case RMDIR, ACCESS -> 4;
            case SYMLINK, READLINK, MKNOD -> 3;
            case FSSTAT, FSINFO, PATHCONF, SNAPSHOT -> 1;
            case CRASH, OPEN, DOWNGRADE, CLOSE, LOCK, UNLOCK, TESTLOCK -> 0;
        };
    }
}
