package org.ftnfs.server.nfs4.file;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.protocol.nfs4.ChangeInfo;
import org.ftnfs.server.access.Admission;

/** Gives a file's change attribute. GETATTR and {@code change_info4} must agree on it, or clients drop their caches. */
@API(status = API.Status.INTERNAL)
public final class Changes {
    private Changes() {}

    public static ChangeInfo of(FileSystem.Change change) {
        return new ChangeInfo(
                true, change.before().changeCounter(), change.after().changeCounter());
    }

    /** The directory {@code .snapshot} is made up, and only its times tell that its entries have changed. */
    public static long of(Admission file) {
        return file.file().changeCounter() + (file.isLive() ? 0 : file.file().ctime());
    }
}
