package org.ftnfs.check.client;

import java.io.IOException;
import java.util.HexFormat;
import java.util.concurrent.ThreadLocalRandom;
import org.ftnfs.check.script.Credential;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * A fresh directory for one run.
 *
 * @param owner who the server takes the tester for, which is someone else on an export that squashes
 */
public record Sandbox(Mount mount, Bytes name, FileHandle handle, Credential owner, NfsResult.FsInfo limits) {
    private static final int MAX_DEPTH = 1000;
    private static final int MAX_TRANSFER_BYTES = 1 << 20;

    public static Sandbox create(Mount mount, Credential user, int mode) throws IOException {
        Caller caller = mount.as(user);
        Bytes name = Bytes.of("ftnfs-check-"
                + HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextLong()));
        try {
            var limits = caller.call(new NfsCall.FsInfo(mount.root()), NfsResult.FsInfo.class);
            SetAttributes attributes = SetAttributes.NONE.withMode(mode);
            var created = caller.call(new NfsCall.MkDir(mount.root(), name, attributes), NfsResult.Created.class);
            FileHandle handle = caller.handleOf(created, mount.root(), name);
            // The mode is set again, because the directory may have inherited the set-group-id bit.
            caller.call(new NfsCall.SetAttr(handle, attributes, null), NfsResult.SetAttr.class);
            Attributes shown = caller.attributes(handle);
            return new Sandbox(mount, name, handle, new Credential(shown.uid(), shown.gid(), user.groups()), limits);
        } catch (Finding e) {
            throw new IOException(
                    "cannot make the test directory " + name + " as " + user + " (" + e.getMessage() + ")", e);
        }
    }

    public int readBytes() {
        return transferBytes(limits.readMax());
    }

    public int writeBytes() {
        return transferBytes(limits.writeMax());
    }

    private static int transferBytes(int offered) {
        return offered <= 0 ? MAX_TRANSFER_BYTES : Math.min(offered, MAX_TRANSFER_BYTES);
    }

    /** Removes the directory and all in it. */
    public void remove() {
        mount.endOwners();
        remove(mount.as(owner), mount.root(), name, 0);
    }

    private static void remove(Caller caller, FileHandle directory, Bytes name, int depth) {
        var found = caller.call(new NfsCall.Lookup(directory, name), NfsResult.Lookup.class);
        Attributes attributes = found.attributes() != null ? found.attributes() : caller.attributes(found.handle());
        if (attributes.type() != FileType.DIRECTORY) {
            caller.call(new NfsCall.Remove(directory, name), NfsResult.Removed.class);
            return;
        }
        if (depth > MAX_DEPTH) {
            throw new Finding("entries", "the tree is over " + MAX_DEPTH + " directories deep");
        }
        if ((attributes.mode() & 0700) != 0700) {
            caller.call(new NfsCall.SetAttr(found.handle(), SetAttributes.NONE.withMode(0700), null));
        }
        for (DirectoryEntry entry : Listing.children(caller, found.handle())) {
            remove(caller, found.handle(), entry.name(), depth + 1);
        }
        caller.call(new NfsCall.RmDir(directory, name), NfsResult.Removed.class);
    }
}
