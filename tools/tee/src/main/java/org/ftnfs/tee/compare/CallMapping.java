package org.ftnfs.tee.compare;

import java.util.Objects;
import java.util.function.UnaryOperator;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsTime;
import org.jspecify.annotations.Nullable;

/** Rewrites a client's call for the server under test. */
final class CallMapping {
    /** No file has this ctime, so a guard that failed on the reference fails again. */
    private static final NfsTime WRONG_CTIME = new NfsTime(1, 1);

    private CallMapping() {}

    /** Tells whether the call needs the ctime that its object has on the server under test. */
    static boolean needsCtime(Exchange exchange) {
        return exchange.call instanceof NfsCall.SetAttr set
                && set.guardCtime() != null
                && exchange.requireResult().status() != NfsStatus.NOT_SYNC;
    }

    /**
     * A READ or WRITE that the reference shortened is sent at that shorter length. {@link Listing} maps the calls that
     * read a directory.
     */
    static NfsCall map(Exchange exchange, UnaryOperator<FileHandle> handles, @Nullable NfsTime ctime) {
        NfsCall.OnHandle call = exchange.call;
        FileHandle first = handles.apply(call.handle());
        if (call instanceof NfsCall.SetAttr c) {
            return new NfsCall.SetAttr(
                    first,
                    c.attributes(),
                    c.guardCtime() == null ? null : Objects.requireNonNullElse(ctime, WRONG_CTIME));
        } else if (call instanceof NfsCall.Lookup c) {
            return new NfsCall.Lookup(first, c.name());
        } else if (call instanceof NfsCall.Access c) {
            return new NfsCall.Access(first, c.access());
        } else if (call instanceof NfsCall.Read c) {
            return new NfsCall.Read(
                    first,
                    c.offset(),
                    exchange.result instanceof NfsResult.Read read && !read.eof() ? read.count() : c.count());
        } else if (call instanceof NfsCall.Write c) {
            if (exchange.result instanceof NfsResult.Write done
                    && done.count() >= 0
                    && done.count() < c.data().readableBytes()) {
                return new NfsCall.Write(
                        first, c.offset(), done.count(), c.stability(), c.data().slice(0, done.count()));
            }
            return new NfsCall.Write(first, c.offset(), c.count(), c.stability(), c.data());
        } else if (call instanceof NfsCall.Create c) {
            return new NfsCall.Create(first, c.name(), c.mode(), c.attributes(), c.verifier());
        } else if (call instanceof NfsCall.MkDir c) {
            return new NfsCall.MkDir(first, c.name(), c.attributes());
        } else if (call instanceof NfsCall.Symlink c) {
            return new NfsCall.Symlink(first, c.name(), c.attributes(), c.target());
        } else if (call instanceof NfsCall.MkNod c) {
            return new NfsCall.MkNod(first, c.name(), c.type(), c.attributes(), c.major(), c.minor());
        } else if (call instanceof NfsCall.Remove c) {
            return new NfsCall.Remove(first, c.name());
        } else if (call instanceof NfsCall.RmDir c) {
            return new NfsCall.RmDir(first, c.name());
        } else if (call instanceof NfsCall.Rename c) {
            return new NfsCall.Rename(first, c.fromName(), handles.apply(c.toDirectory()), c.toName());
        } else if (call instanceof NfsCall.Link c) {
            return new NfsCall.Link(first, handles.apply(c.directory()), c.name());
        } else if (call instanceof NfsCall.Commit c) {
            return new NfsCall.Commit(first, c.offset(), c.count());
        }
        return switch (call.procedure()) {
            case GETATTR -> new NfsCall.GetAttr(first);
            case READLINK -> new NfsCall.ReadLink(first);
            case FSSTAT -> new NfsCall.FsStat(first);
            case FSINFO -> new NfsCall.FsInfo(first);
            case PATHCONF -> new NfsCall.PathConf(first);
            default -> throw new IllegalArgumentException(call.procedure() + " is not mapped here");
        };
    }
}
