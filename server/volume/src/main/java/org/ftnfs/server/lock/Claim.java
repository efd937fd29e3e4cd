package org.ftnfs.server.lock;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;

/**
 * An owner's lock on a range, or its wish for one.
 *
 * @param boot the state of an NLM host's status monitor when it asked, and zero for NFSv4
 */
@API(status = API.Status.INTERNAL)
public record Claim(long file, LockOwner owner, int boot, boolean exclusive, Range range) {
    /** An owner of NFSv4 has no boot, so its digest fills the place of both of NLM's numbers. */
    static Claim decode(ByteBuf in) {
        long file = in.readLong();
        LockOwner owner = new LockOwner(in.readLong(), in.readLong());
        int boot = 0;
        if (!owner.isOfSession()) {
            boot = (int) owner.process();
            owner = new LockOwner(owner.holder(), owner.process() >> Integer.SIZE);
        }
        return new Claim(file, owner, boot, in.readBoolean(), new Range(in.readLong(), in.readLong()));
    }

    void encode(ByteBuf out) {
        out.writeLong(file).writeLong(owner.holder());
        if (owner.isOfSession()) {
            out.writeLong(owner.process());
        } else {
            out.writeInt(svid()).writeInt(boot);
        }
        out.writeBoolean(exclusive).writeLong(range.first()).writeLong(range.last());
    }

    long host() {
        return owner.holder();
    }

    /** Gives the process number that NLM and operators are shown. */
    int svid() {
        return owner.isOfSession() ? 0 : (int) owner.process();
    }

    boolean hasOwnerOf(Claim other) {
        return owner.equals(other.owner);
    }

    boolean conflictsWith(Claim other) {
        return (exclusive || other.exclusive) && !hasOwnerOf(other) && range.overlaps(other.range);
    }

    boolean isSameAs(Claim other) {
        return hasOwnerOf(other) && exclusive == other.exclusive && range.equals(other.range);
    }

    Claim over(Range other) {
        return new Claim(file, owner, boot, exclusive, other);
    }
}
