package org.ftnfs.tee.compare;

import java.io.IOException;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.client.HardMount;
import org.ftnfs.protocol.client.Nfs4Exception;
import org.ftnfs.protocol.client.Nfs4Session;
import org.ftnfs.protocol.client.ResendPolicy;
import org.ftnfs.protocol.client.SessionOptions;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfs4.XattrOp;
import org.ftnfs.protocol.nfs4.XattrResult;
import org.ftnfs.protocol.rpc.ConnectOptions;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.XdrException;

/**
 * A session of NFSv4.2 for what NFSv3 cannot show: extended attributes and holes. It uses the handles of NFSv3, once
 * the server has shown that it takes them.
 */
final class Version4Access {
    private static final int MINOR_VERSION = 2;
    private static final int SLOTS = 8;
    private static final int LISTING_BYTES = 64 << 10;
    private static final int MAX_XATTR_BYTES = 16 << 20;
    private static final Duration RETRY_PAUSE = Duration.ofMillis(20);
    private static final long CLOSE_MILLIS = 500;

    private final Remote remote;
    private final HardMount rpc;
    private final Nfs4Session session;
    private Support xattrSupport = Support.PRESENT;
    private boolean mayHaveAcls = true;
    private Handles form = new Handles(0);
    private volatile boolean canSeek;

    private Version4Access(Remote remote) {
        this.remote = remote;
        rpc = HardMount.overTcp(
                remote.address(), ConnectOptions.of(remote.timeout()).withReservedPort(true));
        session = Nfs4Session.over(
                rpc,
                ResendPolicy.of(remote.timeout(), RETRY_PAUSE).failingOnSilence(),
                SessionOptions.of(NfsVersion.V4_2, "ftnfs tee copy", remote.timeout())
                        .withSlots(SLOTS));
    }

    static Version4Access open(Remote remote, FileHandle root) {
        Version4Access access = new Version4Access(remote);
        access.probe(root);
        return access;
    }

    Support xattrSupport() {
        return xattrSupport;
    }

    /** Returns false only if the server has said that no client of NFSv4 can set an ACL. */
    boolean mayHaveAcls() {
        return mayHaveAcls;
    }

    /** A failure only makes the caller read the hole. */
    OptionalLong nextData(FileHandle file, long offset) {
        if (!canSeek) {
            return OptionalLong.empty();
        }
        try {
            CompoundReply reply = send(file, new DataOp.Seek(Stateid.ANONYMOUS, offset, DataOp.Seek.DATA));
            if (reply.status() == Status4.OK) {
                return OptionalLong.of(
                        Math.max(offset, reply.last(DataResult.Seek.class).offset()));
            } else if (reply.status() == Status4.NOTSUPP) {
                canSeek = false;
            }
            return reply.status() == Status4.NXIO ? OptionalLong.of(Long.MAX_VALUE) : OptionalLong.empty();
        } catch (CallFailure e) {
            canSeek = false;
            return OptionalLong.empty();
        }
    }

    Map<Bytes, Bytes> xattrs(FileHandle object) throws CallFailure {
        Map<Bytes, Bytes> all = new TreeMap<>();
        long bytes = 0;
        long cookie = 0;
        while (true) {
            Op list = new XattrOp.ListXattrs(cookie, LISTING_BYTES);
            XattrResult.Names page = expect(list, send(object, list)).last(XattrResult.Names.class);
            for (Bytes name : page.names()) {
                Op get = new XattrOp.GetXattr(name);
                CompoundReply reply = send(object, get);
                if (reply.status() != Status4.NOXATTR) {
                    Bytes value =
                            expect(get, reply).last(XattrResult.Value.class).value();
                    all.put(name, value);
                    bytes += value.length();
                }
                bytes += name.length() + 1;
                if (bytes > MAX_XATTR_BYTES) {
                    throw failure(list, NfsStatus.FBIG, "more than 16 MiB of extended attributes");
                }
            }
            if (page.atEnd()) {
                return all;
            } else if (page.names().isEmpty()) {
                throw failure(list, NfsStatus.IO, "a listing that neither advances nor ends");
            }
            cookie = page.cookie();
        }
    }

    void setXattr(FileHandle object, Bytes name, Bytes value) throws CallFailure {
        Op set = new XattrOp.SetXattr(XattrOp.Mode.EITHER, name, value);
        expect(set, send(object, set));
    }

    void removeXattr(FileHandle object, Bytes name) throws CallFailure {
        Op remove = new XattrOp.RemoveXattr(name);
        CompoundReply reply = send(object, remove);
        if (reply.status() != Status4.NOXATTR) {
            expect(remove, reply);
        }
    }

    /** A server that does not answer at once forgets the client when its lease is over. */
    void close() {
        session.destroy()
                .orTimeout(CLOSE_MILLIS, TimeUnit.MILLISECONDS)
                .handle((done, failure) -> true)
                .join();
        rpc.close();
    }

    private void probe(FileHandle root) {
        Bitmap wanted = Bitmap.of(Attribute.ACLSUPPORT, Attribute.FILEID, Attribute.XATTR_SUPPORT);
        try {
            Iterator<Handles> forms = Handles.candidates(root).iterator();
            CompoundReply reply;
            do {
                form = forms.next();
                reply = session.call(
                        Credentials.ROOT, new HandleOp.PutFh(form.toVersion4(root)), new AttributeOp.GetAttr(wanted));
            } while (reply.status() != Status4.OK && forms.hasNext());
            Fattr told = reply.status() == Status4.OK
                    ? reply.last(AttributeResult.GetAttr.class).attributes()
                    : Fattr.EMPTY;
            if (number(told, Attribute.FILEID) != remote.getAttr(root).fileId() || told.equals(Fattr.EMPTY)) {
                xattrSupport =
                        Support.unreadable("its NFSv4.2 does not take a handle of NFSv3 (" + reply.status() + ")");
                return;
            }
            canSeek = true;
            mayHaveAcls = number(told, Attribute.ACLSUPPORT) != 0;
            if (number(told, Attribute.XATTR_SUPPORT) == 0) {
                xattrSupport = Support.absent("its NFSv4.2 has no extended attributes");
            }
        } catch (IOException | XdrException e) {
            mayHaveAcls = !Support.isNotOffered(e);
            boolean older = e instanceof Nfs4Exception refusal && refusal.status() == Status4.MINOR_VERS_MISMATCH;
            xattrSupport = older || Support.isNotOffered(e)
                    ? Support.absent("it does not offer NFSv4.2")
                    : Support.unreadable("its NFSv4.2 fails (" + e.getMessage() + ")");
        }
    }

    private static long number(Fattr attributes, Attribute attribute) {
        return attributes.mask().has(attribute) ? attributes.number(attribute) : 0;
    }

    private CompoundReply send(FileHandle object, Op op) throws CallFailure {
        try {
            return session.call(Credentials.ROOT, new HandleOp.PutFh(form.toVersion4(object)), op);
        } catch (IOException e) {
            throw new CallFailure(remote, CompoundCall.of(MINOR_VERSION, List.of(op)), e);
        }
    }

    private CompoundReply expect(Op op, CompoundReply reply) throws CallFailure {
        if (reply.status() == Status4.OK) {
            return reply;
        }
        NfsStatus status =
                switch (reply.status()) {
                    case STALE -> NfsStatus.STALE;
                    case ACCESS -> NfsStatus.ACCES;
                    case PERM -> NfsStatus.PERM;
                    default -> NfsStatus.IO;
                };
        throw failure(op, status, reply.status().name());
    }

    private CallFailure failure(Op op, NfsStatus status, String what) {
        return new CallFailure(remote, CompoundCall.of(MINOR_VERSION, List.of(op)), status, what);
    }
}
