package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.nfsacl.AclLists;
import org.ftnfs.protocol.nfsacl.AclResult;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * An export as root sees it: names and data over NFSv3, ACLs over NFSACL, and extended attributes and holes over
 * NFSv4.2. Any thread may call it.
 */
@API(status = API.Status.INTERNAL)
public final class Tree implements AutoCloseable {
    /** Asking for the holes of a file costs more than it saves unless they take this much. */
    private static final long MIN_HOLE_BYTES = 256 << 10;

    private static final Duration BUSY_PAUSE = Duration.ofMillis(20);

    public interface Visitor {
        void visit(DirectoryEntry entry) throws IOException;
    }

    final Remote remote;

    private final FileHandle root;
    private @Nullable Support aclSupport;
    private @Nullable Version4Access version4;

    Tree(Remote remote, FileHandle root) {
        this.remote = remote;
        this.root = root;
    }

    /** Mounts an export. If it is read-only, a call that would change the server is a bug. */
    public static Tree mount(EventLoop loop, NfsUrl url, Duration timeout, boolean readOnly) throws IOException {
        Remote remote = new Remote(loop, url, timeout, readOnly, () -> {});
        try {
            return new Tree(remote, remote.mount());
        } catch (CallFailure e) {
            remote.close();
            throw new IOException(
                    "cannot mount " + url + " (" + e.getMessage() + "); check the address, the path and the exports",
                    e);
        }
    }

    /** Gives the status with which a server refused one of these calls. It is empty if there was no usable reply. */
    public static Optional<NfsStatus> statusOf(IOException failure) {
        return failure instanceof CallFailure call ? Optional.ofNullable(call.status) : Optional.empty();
    }

    public static String describe(IOException failure) {
        if (!(failure instanceof CallFailure call)) {
            return String.valueOf(failure.getMessage());
        }
        boolean squashed = call.status == NfsStatus.ACCES || call.status == NfsStatus.PERM;
        return call.procedure() + " failed on " + call.server.url() + " (" + call.getMessage() + ")"
                + (squashed ? "; export it to this host with no_root_squash" : "");
    }

    public static boolean isSparse(Attributes attributes) {
        return attributes.type() == FileType.REGULAR && attributes.size() - attributes.used() >= MIN_HOLE_BYTES;
    }

    /** Estimates how much a copy of the object has to write. */
    public static long dataBytes(Attributes attributes) {
        if (attributes.type() != FileType.REGULAR) {
            return 0;
        }
        return isSparse(attributes) ? attributes.used() : attributes.size();
    }

    public NfsUrl url() {
        return remote.url();
    }

    public FileHandle root() {
        return root;
    }

    public Attributes getAttr(FileHandle object) throws IOException {
        return remote.getAttr(object);
    }

    /** Returns the entry with its handle and attributes, or null if there is none. */
    public @Nullable DirectoryEntry lookup(FileHandle directory, Bytes name) throws IOException {
        return remote.lookup(directory, name);
    }

    /** Visits every entry but "." and "..", each with its handle and attributes. */
    public void list(FileHandle directory, Visitor visitor) throws IOException {
        remote.list(directory, visitor::visit);
    }

    /** Also tells of each name that is listed but cannot be looked up. */
    public void list(FileHandle directory, Visitor visitor, Consumer<Bytes> onNotFound) throws IOException {
        remote.list(directory, visitor::visit, onNotFound);
    }

    /** Gives the paths of the server's other exports that lie below this one, but that a listing does not enter. */
    public List<String> hiddenExports() throws IOException {
        return ChildExports.hiddenBelow(remote, root);
    }

    public Bytes readLink(FileHandle link) throws IOException {
        return remote.call(new NfsCall.ReadLink(link), NfsResult.ReadLink.class).target();
    }

    /** Gives fewer bytes than asked for only at the end of the file. */
    public ByteBuf read(FileHandle file, long offset, int count) throws IOException {
        ByteBuf all = Unpooled.wrappedBuffer(new byte[count]).clear();
        while (all.isWritable()) {
            NfsCall call = new NfsCall.Read(
                    file, offset + all.writerIndex(), Math.min(all.writableBytes(), remote.transferBytes()));
            ByteBuf data = remote.call(call, NfsResult.Read.class).data();
            if (!data.isReadable()) {
                break;
            }
            all.writeBytes(data, Math.min(data.readableBytes(), all.writableBytes()));
        }
        return all;
    }

    public void commit(FileHandle file) throws IOException {
        remote.call(new NfsCall.Commit(file, 0, 0), NfsResult.Commit.class);
    }

    /**
     * Gives the offset of the first data from this offset on, or {@link Long#MAX_VALUE} if only a hole follows. It is
     * empty if the server does not say.
     */
    public OptionalLong nextData(FileHandle file, long offset) {
        return version4().nextData(file, offset);
    }

    public synchronized Support aclSupport() {
        if (aclSupport == null) {
            aclSupport = probeAcls();
        }
        return aclSupport;
    }

    public Support xattrSupport() {
        return version4().xattrSupport();
    }

    /** Gives none if the server has no {@link #aclSupport support} for them. */
    public Acls acls(FileHandle object, FileType type) throws IOException {
        return readAcls(object, type);
    }

    /** Gives none if the server has no {@link #xattrSupport support} for them. */
    public Map<Bytes, Bytes> xattrs(FileHandle object, FileType type) throws IOException {
        return readXattrs(object, type);
    }

    @Override
    public void close() {
        endSession();
        remote.close();
    }

    Acls readAcls(FileHandle object, FileType type) throws CallFailure {
        return type == FileType.SYMLINK || !aclSupport().isPresent() ? Acls.NONE : getAcls(object, type);
    }

    void setAcls(FileHandle object, FileType type, Acls acls) throws CallFailure {
        call(new AclCall.SetAcl(object, acls.toLists(type == FileType.DIRECTORY)));
    }

    Map<Bytes, Bytes> readXattrs(FileHandle object, FileType type) throws CallFailure {
        boolean canHaveAny = type == FileType.REGULAR || type == FileType.DIRECTORY;
        return canHaveAny && xattrSupport().isPresent() ? version4().xattrs(object) : Map.of();
    }

    synchronized Version4Access version4() {
        if (version4 == null) {
            version4 = Version4Access.open(remote, root);
        }
        return version4;
    }

    synchronized void endSession() {
        if (version4 != null) {
            version4.close();
        }
    }

    private Support probeAcls() {
        try {
            getAcls(root, FileType.DIRECTORY);
            return Support.PRESENT;
        } catch (CallFailure e) {
            if (!Support.isNotOffered(e) && e.status != NfsStatus.NOTSUPP) {
                return Support.unreadable("it fails GETACL (" + e.getMessage() + ")");
            }
            return version4().mayHaveAcls()
                    ? Support.unreadable("it offers them only over NFSv4")
                    : Support.absent("it does not offer NFSACL");
        }
    }

    private Acls getAcls(FileHandle object, FileType type) throws CallFailure {
        int mask = type == FileType.DIRECTORY ? AclLists.ALL : AclLists.ACCESS | AclLists.ACCESS_COUNT;
        return Acls.of(requireNonNull(call(new AclCall.GetAcl(object, mask)).lists()));
    }

    private AclResult call(AclCall call) throws CallFailure {
        long startNanos = System.nanoTime();
        AclResult result = remote.call(call, call::decodeResult);
        while (result.status() == NfsStatus.JUKEBOX
                && System.nanoTime() - startNanos < remote.timeout().toNanos()) {
            LockSupport.parkNanos(BUSY_PAUSE.toNanos());
            result = remote.call(call, call::decodeResult);
        }
        if (result.status() != NfsStatus.OK) {
            throw new CallFailure(remote, call, result.status(), result.status().name());
        }
        return result;
    }
}
