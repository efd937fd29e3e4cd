package org.ftnfs.protocol.nlm;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Lists the lock manager's procedures. The first five also exist as one-way messages, which are answered by a call in
 * return.
 */
public enum NlmProcedure {
    TEST(1),
    LOCK(2),
    CANCEL(3),
    UNLOCK(4),
    GRANTED(5),
    SHARE(20),
    UNSHARE(21),
    NM_LOCK(22),
    FREE_ALL(23);

    public static final int PROGRAM = 100021;

    /** This is the version with 64-bit ranges. */
    public static final int VERSION = 4;

    public static final List<Integer> VERSIONS = List.of(1, 3, VERSION);

    private static final int MESSAGE_OFFSET = 5;
    private static final int RESULT_OFFSET = 10;

    private final int number;

    NlmProcedure(int number) {
        this.number = number;
    }

    /** Finds a procedure by its own number, or by that of its one-way message. */
    public static @Nullable NlmProcedure of(int number) {
        for (NlmProcedure procedure : values()) {
            if (number == procedure.number || (procedure.number <= MESSAGE_OFFSET && number == procedure.message())) {
                return procedure;
            }
        }
        return null;
    }

    public int number() {
        return number;
    }

    /** Returns the number of the procedure's _MSG form. */
    public int message() {
        return number + MESSAGE_OFFSET;
    }

    /** Returns the number of the _RES call that answers its _MSG form. */
    public int result() {
        return number + RESULT_OFFSET;
    }
}
