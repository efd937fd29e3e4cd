package org.ftnfs.containerfs;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.Descriptor.Kind;
import org.jspecify.annotations.Nullable;

/** What a file is given when it is made and keeps for life: its kind, a link's target and a device's numbers. */
@API(status = API.Status.INTERNAL)
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record NewFile(Kind kind, byte @Nullable [] linkTarget, long device) {
    public static final NewFile REGULAR = new NewFile(Kind.REGULAR, null, 0);
    public static final NewFile DIRECTORY = new NewFile(Kind.DIRECTORY, null, 0);

    public NewFile(Kind kind, byte @Nullable [] linkTarget, long device) {
        if ((kind == Kind.SYMLINK) != (linkTarget != null)) {
            throw new IllegalArgumentException("only a symbolic link has a target, and it must have one");
        }
        this.kind = kind;
        this.linkTarget = linkTarget;
        this.device = device;
    }

    public static NewFile symlink(byte[] target) {
        return new NewFile(Kind.SYMLINK, target, 0);
    }

    /** Describes a device, a socket or a pipe. The major number is the high half of {@code device}. */
    public static NewFile special(Kind kind, long device) {
        return new NewFile(kind, null, device);
    }
}
