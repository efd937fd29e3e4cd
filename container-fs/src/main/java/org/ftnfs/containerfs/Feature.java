package org.ftnfs.containerfs;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Store;

/**
 * A kind of row or effect that format 1 lacks. A release that does not know it would stop on it, so it may be written
 * only where the feature is enabled. A set of features is a {@code long} with their bits. Bits and names are part of
 * the format, and never change.
 */
@API(status = API.Status.INTERNAL)
public enum Feature {
    REAPER(0, "reaper", "removing or cutting a large file does not delay other calls or a takeover"),
    SNAPSHOTS(1, "snapshots", "the volume can have snapshots, and files can be cloned"),
    QUOTAS(2, "quotas", "users, groups and directories can be given limits"),
    MIRROR(3, "mirror", "a volume at another site can follow this one, or this one can follow another"),
    NFS4(4, "nfs4", "clients can use NFSv4.1 and 4.2"),
    XATTRS(5, "xattrs", "files can have extended attributes"),
    ACLS(6, "acls", "files can have ACLs");

    public static final long NONE = 0;

    /** This set has every feature that this release knows. */
    public static final long ALL =
            Arrays.stream(values()).mapToLong(Feature::mask).reduce(NONE, (a, b) -> a | b);

    private final int bit;
    private final String label;
    private final String gain;

    Feature(int bit, String label, String gain) {
        this.bit = bit;
        this.label = label;
        this.gain = gain;
    }

    /** Lists the features of a set that this release knows. */
    public static List<Feature> in(long features) {
        return Arrays.stream(values()).filter(each -> each.isIn(features)).toList();
    }

    /** Lists the names of a set's features. One of a later release is named by its bit. */
    public static List<String> labels(long features) {
        List<String> labels = new ArrayList<>();
        in(features).forEach(feature -> labels.add(feature.label));
        for (long rest = features & ~ALL; rest != 0; rest &= rest - 1) {
            labels.add("feature " + Long.numberOfTrailingZeros(rest));
        }
        return labels;
    }

    public long mask() {
        return 1L << bit;
    }

    public String label() {
        return label;
    }

    /** Says what a user gains, as a clause. */
    public String gain() {
        return gain;
    }

    public boolean isIn(long features) {
        return (features & mask()) != 0;
    }

    /** Costs one lookup in memory. The answer can become true between any two transactions. */
    public boolean isEnabled(Store store) {
        return isIn(Superblock.features(store));
    }

    public boolean isEnabled(Transaction tx) {
        return isIn(Superblock.features(tx));
    }
}
