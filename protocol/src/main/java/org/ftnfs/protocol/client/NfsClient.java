package org.ftnfs.protocol.client;

import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.protocol.rpc.ConnectOptions;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * A blocking NFSv3 client for tools and tests, safe for many threads. {@code call} returns any result; the methods
 * named after procedures throw {@link NfsException} for a failure. No buffer that it returns needs a release.
 */
public final class NfsClient implements AutoCloseable {
    private static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(30);
    private static final int TRANSFER_BYTES = 1 << 20;
    private static final int LISTING_BYTES = 32 << 10;
    private static final Duration RESEND_PAUSE = Duration.ofMillis(10);

    private final HardMount rpc;
    private final FileHandle root;
    private final Credentials credentials;
    private final ResendPolicy policy;

    private NfsClient(HardMount rpc, FileHandle root, Credentials credentials, ResendPolicy policy) {
        this.rpc = rpc;
        this.root = root;
        this.credentials = credentials;
        this.policy = policy;
    }

    /** Mounts the export over NFSv3, whatever the URL's version, and calls as root. */
    public static NfsClient mount(NfsUrl url) throws IOException {
        return mount(url, DEFAULT_TIMEOUT);
    }

    public static NfsClient mount(NfsUrl url, Duration callTimeout) throws IOException {
        NfsUrl resolved = MountClient.resolvePorts(url, callTimeout);
        FileHandle root = MountClient.mount(resolved, callTimeout);
        HardMount rpc = HardMount.overTcp(MountClient.address(url, resolved.nfsPort()), ConnectOptions.of(callTimeout));
        return new NfsClient(rpc, root, Credentials.ROOT, ResendPolicy.NEVER);
    }

    /** Returns a client that shares this connection and calls as someone else. */
    public NfsClient as(Credentials caller) {
        return new NfsClient(rpc, root, caller, policy);
    }

    /**
     * Returns a client that shares this connection and acts like a hard mount: for this long, it reconnects and resends
     * an unanswered call.
     */
    public NfsClient resendingFor(Duration limit) {
        return new NfsClient(rpc, root, credentials, ResendPolicy.of(limit, RESEND_PAUSE));
    }

    public FileHandle root() {
        return root;
    }

    public int nextXid() {
        return rpc.nextXid();
    }

    /** Makes the next call use a new connection. */
    public void reconnect() {
        rpc.disconnect();
    }

    @Override
    public void close() {
        rpc.disconnect();
    }

    public NfsResult call(NfsCall call) throws IOException {
        return call(nextXid(), call);
    }

    public NfsResult call(int xid, NfsCall call) throws IOException {
        return rpc.call(xid, credentials, call, call.procedure()::decodeResult, policy)
                .result();
    }

    /** Makes a call that must succeed. */
    public <T extends NfsResult> T call(NfsCall call, Class<T> success) throws IOException {
        NfsResult result = call(call);
        if (result.status() != NfsStatus.OK) {
            throw new NfsException(call.procedure().name(), result.status());
        }
        return success.cast(result);
    }

    public Attributes getAttr(FileHandle object) throws IOException {
        return call(new NfsCall.GetAttr(object), NfsResult.GetAttr.class).attributes();
    }

    public Wcc setAttr(FileHandle object, SetAttributes attributes) throws IOException {
        return call(new NfsCall.SetAttr(object, attributes, null), NfsResult.SetAttr.class)
                .wcc();
    }

    public FileHandle lookup(FileHandle directory, String name) throws IOException {
        return call(new NfsCall.Lookup(directory, Bytes.of(name)), NfsResult.Lookup.class)
                .handle();
    }

    public int access(FileHandle object, int wanted) throws IOException {
        return call(new NfsCall.Access(object, wanted), NfsResult.Access.class).access();
    }

    public Bytes readLink(FileHandle link) throws IOException {
        return call(new NfsCall.ReadLink(link), NfsResult.ReadLink.class).target();
    }

    /** Makes one READ, which may return less than was asked for. */
    public byte[] read(FileHandle file, long offset, int count) throws IOException {
        return ByteBufUtil.getBytes(call(new NfsCall.Read(file, offset, count), NfsResult.Read.class)
                .data());
    }

    public byte[] readAll(FileHandle file) throws IOException {
        ByteArrayOutputStream content = new ByteArrayOutputStream();
        NfsResult.Read piece;
        do {
            piece = call(new NfsCall.Read(file, content.size(), TRANSFER_BYTES), NfsResult.Read.class);
            if (!piece.eof() && !piece.data().isReadable()) {
                throw new IOException("READ gave neither data nor eof");
            }
            piece.data().readBytes(content, piece.data().readableBytes());
        } while (!piece.eof());
        return content.toByteArray();
    }

    /** Makes one WRITE, which may write less than it was given. */
    public NfsResult.Write write(FileHandle file, long offset, byte[] data, Stability stability) throws IOException {
        return call(
                new NfsCall.Write(file, offset, data.length, stability, Unpooled.wrappedBuffer(data)),
                NfsResult.Write.class);
    }

    /** Makes as many FILE_SYNC writes as the data takes. */
    public void write(FileHandle file, long offset, byte[] data) throws IOException {
        int done = 0;
        while (done < data.length) {
            byte[] piece = Arrays.copyOfRange(data, done, done + Math.min(data.length - done, TRANSFER_BYTES));
            int written = write(file, offset + done, piece, Stability.FILE_SYNC).count();
            if (written < 1) {
                throw new IOException("WRITE succeeded but wrote nothing");
            }
            done += written;
        }
    }

    /** Commits the whole file, and returns the write verifier. */
    public long commit(FileHandle file) throws IOException {
        return call(new NfsCall.Commit(file, 0, 0), NfsResult.Commit.class).verifier();
    }

    /** Creates a file with mode 0644, and fails if the name exists. */
    public FileHandle create(FileHandle directory, String name) throws IOException {
        return create(directory, name, 0644);
    }

    public FileHandle create(FileHandle directory, String name, int mode) throws IOException {
        return make(new NfsCall.Create(
                directory, Bytes.of(name), CreateMode.GUARDED, SetAttributes.NONE.withMode(mode), 0));
    }

    /** Makes a directory with mode 0755. */
    public FileHandle mkdir(FileHandle directory, String name) throws IOException {
        return mkdir(directory, name, 0755);
    }

    public FileHandle mkdir(FileHandle directory, String name, int mode) throws IOException {
        return make(new NfsCall.MkDir(directory, Bytes.of(name), SetAttributes.NONE.withMode(mode)));
    }

    public FileHandle symlink(FileHandle directory, String name, String target) throws IOException {
        return make(
                new NfsCall.Symlink(directory, Bytes.of(name), SetAttributes.NONE.withMode(0777), Bytes.of(target)));
    }

    /** Makes a CREATE, MKDIR, SYMLINK or MKNOD call, and returns the new object's handle. */
    public FileHandle make(NfsCall.Named call) throws IOException {
        FileHandle handle = call(call, NfsResult.Created.class).handle();
        return handle != null
                ? handle
                : call(new NfsCall.Lookup(call.directory(), call.name()), NfsResult.Lookup.class)
                        .handle();
    }

    public void remove(FileHandle directory, String name) throws IOException {
        call(new NfsCall.Remove(directory, Bytes.of(name)), NfsResult.Removed.class);
    }

    public void rmdir(FileHandle directory, String name) throws IOException {
        call(new NfsCall.RmDir(directory, Bytes.of(name)), NfsResult.Removed.class);
    }

    public void rename(FileHandle fromDirectory, String fromName, FileHandle toDirectory, String toName)
            throws IOException {
        call(
                new NfsCall.Rename(fromDirectory, Bytes.of(fromName), toDirectory, Bytes.of(toName)),
                NfsResult.Rename.class);
    }

    public void link(FileHandle file, FileHandle directory, String name) throws IOException {
        call(new NfsCall.Link(file, directory, Bytes.of(name)), NfsResult.Link.class);
    }

    /** Returns every entry but "." and "..", read by READDIRPLUS, in the server's order. */
    public List<DirectoryEntry> list(FileHandle directory) throws IOException {
        List<DirectoryEntry> entries = new ArrayList<>();
        long cookie = 0;
        long verifier = 0;
        NfsResult.ReadDirPlus page;
        do {
            page = call(
                    new NfsCall.ReadDirPlus(directory, cookie, verifier, LISTING_BYTES, LISTING_BYTES),
                    NfsResult.ReadDirPlus.class);
            if (!page.eof() && page.entries().isEmpty()) {
                throw new IOException("READDIRPLUS gave neither entries nor eof");
            }
            verifier = page.cookieVerifier();
            for (DirectoryEntry entry : page.entries()) {
                cookie = entry.cookie();
                if (!entry.isDotOrDotDot()) {
                    entries.add(entry);
                }
            }
        } while (!page.eof());
        return entries;
    }

    public NfsResult.FsStat fsStat() throws IOException {
        return call(new NfsCall.FsStat(root), NfsResult.FsStat.class);
    }

    public NfsResult.FsInfo fsInfo() throws IOException {
        return call(new NfsCall.FsInfo(root), NfsResult.FsInfo.class);
    }
}
