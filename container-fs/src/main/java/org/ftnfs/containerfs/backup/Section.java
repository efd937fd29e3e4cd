package org.ftnfs.containerfs.backup;

import org.apiguardian.api.API;

/**
 * The parts of a stream, in their order, which is also their number in the format. All names and attributes come before
 * any data, so a reader can know which files it wants before it meets their bytes.
 */
@API(status = API.Status.INTERNAL)
public enum Section {
    /** Names go first, which frees them and their cookies, and empties the directories that go too. */
    UNLINKS,
    FILES,
    LINKS,
    LIMITS,
    CONTENT,
    /** This follows the last piece, and has none. */
    END;

    private static final Section[] ALL = values();

    @SuppressWarnings("EnumOrdinal") // The order is part of the format.
    int number() {
        return ordinal();
    }

    static Section of(int number) throws BadStream {
        BadStream.require(number >= 0 && number < ALL.length, "a section is unknown");
        return ALL[number];
    }

    public Section next() {
        return ALL[number() + 1];
    }
}
