package org.ftnfs.server.admin;

import java.util.Locale;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Transaction;

/** Tells an operator, in one line that starts in lower case, why a request was not carried out. */
@API(status = API.Status.INTERNAL)
public final class Refusal extends Exception {
    private static final long serialVersionUID = 1;

    public enum Kind {
        /** The request is wrong, or the volume's state forbids it. */
        REFUSED,
        /** The disks have no space for the effects, so none were applied. */
        NO_SPACE,
        /** The node does not lead, or no longer. A change that was under way may or may not have happened. */
        NOT_LEADING
    }

    private final Kind kind;

    public Refusal(String reason) {
        this(Kind.REFUSED, reason);
    }

    public Refusal(Kind kind, String reason) {
        super(reason, null, false, false);
        this.kind = kind;
    }

    /** Refuses unless the volume has the feature. */
    public static void requireFeature(Transaction tx, Feature feature) throws Refusal {
        if (!feature.isEnabled(tx)) {
            throw new Refusal("the volume lacks the feature '" + feature.label() + "'; run 'ftnfs upgrade'");
        }
    }

    /** Puts the file system's reason into words. */
    public static Refusal of(FsException refusal) {
        return new Refusal(
                switch (refusal.reason()) {
                    case NO_SUCH_FILE, NO_SUCH_NAME -> "no such file or directory";
                    default -> refusal.reason().name().toLowerCase(Locale.ROOT).replace('_', ' ');
                });
    }

    public Kind kind() {
        return kind;
    }
}
