package org.ftnfs.containerfs;

import static org.ftnfs.containerfs.FsException.require;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException.Reason;

/** Decides which bytes make a name, or the target of a symbolic link. No encoding is assumed. */
@API(status = API.Status.INTERNAL)
public final class Names {
    public static final int MAX_BYTES = 255;

    /** This is PATH_MAX without the closing zero byte. */
    private static final int MAX_TARGET_BYTES = 4095;

    private Names() {}

    public static boolean isDot(byte[] name) {
        return name.length == 1 && name[0] == '.';
    }

    public static boolean isDotDot(byte[] name) {
        return name.length == 2 && name[0] == '.' && name[1] == '.';
    }

    /** Tells whether a directory can have an entry of this name. */
    public static boolean isEntryName(byte[] name) {
        return name.length <= MAX_BYTES && isWellFormed(name) && !isDot(name) && !isDotDot(name);
    }

    static boolean isLinkTarget(byte[] target) {
        return target.length > 0 && target.length <= MAX_TARGET_BYTES && !contains(target, 0);
    }

    /** Gives the name back if an entry can have it. The operations differ in how they refuse "." and "..". */
    static byte[] requireEntryName(byte[] name, Reason ifDots) throws FsException {
        require(!isDot(name) && !isDotDot(name), ifDots);
        require(name.length <= MAX_BYTES, Reason.NAME_TOO_LONG);
        require(isWellFormed(name), Reason.ACCESS_DENIED);
        return name;
    }

    static void requireLinkTarget(byte[] target) throws FsException {
        require(target.length <= MAX_TARGET_BYTES, Reason.NAME_TOO_LONG);
        require(target.length > 0 && !contains(target, 0), Reason.INVALID_ARGUMENT);
    }

    private static boolean isWellFormed(byte[] name) {
        return name.length > 0 && !contains(name, '/') && !contains(name, 0);
    }

    private static boolean contains(byte[] bytes, int wanted) {
        for (byte each : bytes) {
            if (each == wanted) {
                return true;
            }
        }
        return false;
    }
}
