package org.ftnfs.server.quota;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.QuotaId;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.server.access.QuotaAccess;
import org.ftnfs.server.admin.Refusal;

/** A user, a group or a directory as an operator names it: by a number, or by a path within the volume. */
@API(status = API.Status.INTERNAL)
public record QuotaTarget(QuotaId.Kind kind, String name) {
    /** No file can belong to the id above this one, which stands for "no change" in chown(2). */
    private static final long MAX_ID = 0xffff_fffeL;

    /** The path is empty unless the target is a directory. */
    record Found(QuotaId id, String path) {}

    Found find(Transaction tx) throws CacheMiss, Refusal {
        if (kind == QuotaId.Kind.DIRECTORY) {
            if (!name.startsWith("/")) {
                throw new Refusal("'" + name + "' does not start with /; give a directory's path within the volume");
            }
            QuotaAccess.Directory directory = QuotaAccess.directory(tx, name);
            return new Found(QuotaId.directory(directory.id()), directory.path());
        }
        if (!name.matches("[0-9]{1,10}") || Long.parseLong(name) > MAX_ID) {
            throw new Refusal("'" + name + "' is no " + kind.label() + " id; give a number from 0 to " + MAX_ID);
        }
        return new Found(new QuotaId(kind, Long.parseLong(name)), "");
    }

    @Override
    public String toString() {
        return kind.label() + " " + name;
    }
}
