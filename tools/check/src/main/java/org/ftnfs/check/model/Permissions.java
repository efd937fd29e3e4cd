package org.ftnfs.check.model;

import org.ftnfs.check.script.Credential;
import org.ftnfs.protocol.nfs.NfsCall.Access;

/** What the mode bits give a caller. */
public final class Permissions {
    static final int READ = 4;
    static final int WRITE = 2;
    static final int EXECUTE = 1;

    private final Credential caller;

    public Permissions(Credential caller) {
        this.caller = caller;
    }

    boolean controls(Node node) {
        return caller.isRoot() || caller.uid() == node.uid;
    }

    /** Whether the caller has all these rights, whatever the server chose for the open mode bits. */
    boolean surelyHas(Node node, int rights) {
        return has(node, node.mode & ~node.openModeBits, rights);
    }

    boolean mayHave(Node node, int rights) {
        return has(node, node.mode | node.openModeBits, rights);
    }

    private boolean has(Node node, int mode, int rights) {
        int shift = caller.uid() == node.uid ? 6 : caller.isIn(node.gid) ? 3 : 0;
        return caller.isRoot() || ((mode >> shift) & rights) == rights;
    }

    /** Whether the caller can read all that a snapshot records of the object. */
    public boolean canInspect(Node node) {
        return node.isDirectory() ? surelyHas(node, READ | EXECUTE) : !node.isFile() || surelyHas(node, READ);
    }

    /** The bits that an ACCESS reply must grant, if asked. */
    public int leastAccess(Node node) {
        int bits = surelyHas(node, READ) ? Access.READ : 0;
        if (node.isDirectory()) {
            bits |= surelyHas(node, EXECUTE) ? Access.LOOKUP : 0;
            return bits | (surelyHas(node, WRITE | EXECUTE) ? Access.MODIFY | Access.EXTEND | Access.DELETE : 0);
        }
        boolean executable = node.isFile() && (node.mode & 0111) != 0 && surelyHas(node, EXECUTE);
        return bits | (surelyHas(node, WRITE) ? Access.MODIFY | Access.EXTEND : 0) | (executable ? Access.EXECUTE : 0);
    }

    /** The bits that an ACCESS reply may grant, if asked. Some mean nothing for one type of object or another. */
    public int mostAccess(Node node) {
        return (mayHave(node, READ) ? Access.READ : 0)
                | (mayHave(node, WRITE) ? Access.MODIFY | Access.EXTEND | Access.DELETE : 0)
                | (mayHave(node, EXECUTE) ? Access.LOOKUP | Access.EXECUTE : 0);
    }
}
