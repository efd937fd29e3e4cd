package org.ftnfs.containerfs;

import java.util.Comparator;
import java.util.Locale;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Key;

/** Whom a quota is for. The number is an unsigned uid or gid, or the file id of a directory. */
@API(status = API.Status.INTERNAL)
public record QuotaId(Kind kind, long number) implements Comparable<QuotaId> {
    private static final Comparator<QuotaId> ORDER =
            Comparator.comparing(QuotaId::kind).thenComparingLong(QuotaId::number);

    /** The codes are part of the disk format. */
    public enum Kind {
        USER(0),
        GROUP(1),
        DIRECTORY(2);

        private static final Kind[] ALL = values();

        private final int code;

        Kind(int code) {
            this.code = code;
        }

        /** Throws {@link IllegalArgumentException} for an unknown code. */
        public static Kind of(long code) {
            for (Kind kind : ALL) {
                if (kind.code == code) {
                    return kind;
                }
            }
            throw new IllegalArgumentException("unknown kind of quota " + code);
        }

        public int code() {
            return code;
        }

        public String label() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    public static QuotaId user(int uid) {
        return new QuotaId(Kind.USER, Integer.toUnsignedLong(uid));
    }

    public static QuotaId group(int gid) {
        return new QuotaId(Kind.GROUP, Integer.toUnsignedLong(gid));
    }

    public static QuotaId directory(long fileId) {
        return new QuotaId(Kind.DIRECTORY, fileId);
    }

    static QuotaId of(Key key) {
        return new QuotaId(Kind.of(key.number()), key.suffixNumber());
    }

    Key key() {
        return Key.of(Key.Type.QUOTA, kind.code, number);
    }

    @Override
    public int compareTo(QuotaId other) {
        return ORDER.compare(this, other);
    }

    @Override
    public String toString() {
        return kind.label() + " " + number;
    }
}
