package org.ftnfs.containerfs.backup;

import java.nio.ByteBuffer;
import java.util.List;
import org.apiguardian.api.API;

/**
 * One statement about the snapshot. Each says how something is and not how it changes, so a piece may be applied again
 * after a break. Counts of links, entries and pages do not travel, since the applier keeps them itself.
 */
@API(status = API.Status.INTERNAL)
@SuppressWarnings("ArrayRecordComponent") // Items are compared by their encoding.
public sealed interface Item {
    Section section();

    /** The directory no longer has the entry that the base had under this name. */
    record Unlink(long directory, byte[] name) implements Item {
        @Override
        public Section section() {
            return Section.UNLINKS;
        }
    }

    /** A file of the base no longer exists. */
    record Gone(long id) implements Item {
        @Override
        public Section section() {
            return Section.FILES;
        }
    }

    /**
     * A file is new or has changed. This is all of it but its names and the bytes of a regular file.
     *
     * @param kind the letter of a descriptor's kind
     * @param mode the permissions, and in bit 12 whether the file was created exclusively
     * @param rows all rows that belong to the file, such as a symbolic link's target
     */
    record File(
            long id,
            byte kind,
            int mode,
            int uid,
            int gid,
            Times times,
            long changeCounter,
            long parent,
            long nextCookieOrDevice,
            long createVerifier,
            List<Tag> tags,
            List<Row> rows)
            implements Item {
        @Override
        public Section section() {
            return Section.FILES;
        }
    }

    record Times(long atime, long mtime, long ctime, long birthTime) {}

    /** An optional field of a descriptor. */
    record Tag(int tag, long value) {}

    /** A row whose key is its type's letter, the file's id and the suffix. */
    record Row(byte letter, byte[] suffix, byte[] value) {}

    /** The directory has this entry, which the base lacked. */
    record Link(long directory, long cookie, byte[] name, long id) implements Item {
        @Override
        public Section section() {
            return Section.LINKS;
        }
    }

    /**
     * The quota of this kind and id has these limits, and no id from {@code firstId} up to it has one.
     * Negative limits say that it has none either.
     */
    record Limit(byte kind, long firstId, long id, long bytes, long files) implements Item {
        @Override
        public Section section() {
            return Section.LIMITS;
        }
    }

    /** A regular file has this length. If it {@code isNew}, it keeps no byte of any earlier file of this id. */
    record Size(long id, long length, boolean isNew) implements Item {
        @Override
        public Section section() {
            return Section.CONTENT;
        }
    }

    record Data(long id, long offset, byte[] bytes) implements Item {
        @Override
        public Section section() {
            return Section.CONTENT;
        }
    }

    /** This is encoded as {@link Data}, but its bytes still lie in the cache. No decoded piece has one. */
    record Lent(long id, long offset, int length, List<ByteBuffer> parts) implements Item {
        @Override
        public Section section() {
            return Section.CONTENT;
        }
    }

    record Hole(long id, long offset, long length) implements Item {
        @Override
        public Section section() {
            return Section.CONTENT;
        }
    }
}
