package org.ftnfs.tee.compare;

import java.util.Locale;
import org.apiguardian.api.API;

/** The properties of a tree that not every server can keep. */
@API(status = API.Status.INTERNAL)
public enum Aspect {
    ACLS,
    XATTRS,
    HOLES,
    SYMLINK_TIMES,
    /** These are the contents of other exports that are mounted below the tree. */
    CHILD_EXPORTS;

    /** Gives the word for it on the command line. */
    public String label() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
}
