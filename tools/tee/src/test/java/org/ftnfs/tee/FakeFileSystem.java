package org.ftnfs.tee;

import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;

/** A small NFSv3 file system in memory. Its seed picks its handles, ids, cookies and the order of its listings. */
final class FakeFileSystem {
    private static final class Node {
        final long id;
        final FileType type;
        final Map<Bytes, Node> entries = new HashMap<>();
        Node parent = this;
        byte[] data = new byte[0];
        int mode;
        int uid;
        int gid;
        int links;
        int major;
        NfsTime mtime;
        NfsTime ctime;

        Node(long id, FileType type) {
            this.id = id;
            this.type = type;
        }
    }

    private static final class Refused extends Exception {
        final NfsStatus status;

        Refused(NfsStatus status) {
            this.status = status;
        }
    }

    private final Map<Long, Node> nodes = new HashMap<>();
    private final int seed;
    private final Node root;
    private long lastNanos;
    private long lastId;

    FakeFileSystem(int seed) {
        this.seed = seed;
        this.lastId = seed * 1_000_000L;
        this.root = newNode(FileType.DIRECTORY, SetAttributes.NONE.withMode(0777), Credentials.ROOT);
        root.links = 1;
    }

    FileHandle root() {
        return handle(root);
    }

    /** Every path with its type, mode, owner, link count and contents. */
    synchronized Map<String, String> snapshot() {
        Map<String, String> paths = new TreeMap<>();
        describe("", root, paths);
        return paths;
    }

    synchronized NfsResult run(NfsCall.OnHandle call, Credentials caller) {
        try {
            Node node = node(call.handle());
            return call.procedure().isChange() ? change(call, node, caller) : read(call, node);
        } catch (Refused e) {
            return call.procedure().failure(e.status);
        }
    }

    private NfsResult read(NfsCall call, Node node) throws Refused {
        Attributes attributes = attributes(node);
        if (call instanceof NfsCall.Lookup lookup) {
            Node child = lookup.name().equals(Bytes.of("..")) && node.type == FileType.DIRECTORY
                    ? node.parent
                    : child(node, lookup.name());
            return new NfsResult.Lookup(handle(child), attributes(child), attributes);
        } else if (call instanceof NfsCall.Read read) {
            check(node.type == FileType.REGULAR, NfsStatus.INVAL);
            int from = (int) Math.min(read.offset(), node.data.length);
            int count = Math.min(read.count(), node.data.length - from);
            return new NfsResult.Read(
                    attributes, from + count == node.data.length, Unpooled.copiedBuffer(node.data, from, count));
        } else if (call instanceof NfsCall.ReadDirPlus list) {
            return list(node, list.cookie());
        }
        return switch (call.procedure()) {
            case GETATTR -> new NfsResult.GetAttr(attributes);
            case READLINK -> new NfsResult.ReadLink(attributes, Bytes.copyOf(node.data));
            case COMMIT -> new NfsResult.Commit(Wcc.of(attributes, attributes), seed);
            case FSINFO ->
                new NfsResult.FsInfo(attributes, 1 << 20, 0, 0, 1 << 20, 0, 0, 0, seed, new NfsTime(0, 1), 0);
            default -> throw new Refused(NfsStatus.NOTSUPP);
        };
    }

    private NfsResult list(Node directory, long cookie) throws Refused {
        check(directory.type == FileType.DIRECTORY, NfsStatus.NOTDIR);
        List<DirectoryEntry> rest = directory.entries.entrySet().stream()
                .map(each -> new DirectoryEntry(
                        each.getValue().id,
                        each.getKey(),
                        new SplittableRandom(each.getKey().hashCode() + seed).nextLong(1, Long.MAX_VALUE),
                        attributes(each.getValue()),
                        handle(each.getValue())))
                .filter(entry -> entry.cookie() > cookie)
                .sorted(Comparator.comparingLong(DirectoryEntry::cookie))
                .toList();
        int page = Math.min(rest.size(), 5 + 2 * seed);
        return new NfsResult.ReadDirPlus(attributes(directory), seed, rest.subList(0, page), page == rest.size());
    }

    private NfsResult change(NfsCall call, Node node, Credentials caller) throws Refused {
        Attributes before = attributes(node);
        if (call instanceof NfsCall.SetAttr set) {
            check(set.guardCtime() == null || set.guardCtime().equals(node.ctime), NfsStatus.NOT_SYNC);
            check(set.attributes().size() == null || node.type == FileType.REGULAR, NfsStatus.INVAL);
            apply(node, set.attributes());
            return new NfsResult.SetAttr(wcc(before, node));
        } else if (call instanceof NfsCall.Write write) {
            check(node.type == FileType.REGULAR, NfsStatus.INVAL);
            node.data = Arrays.copyOf(node.data, Math.max(node.data.length, (int) write.offset() + write.count()));
            write.data().getBytes(0, node.data, (int) write.offset(), write.count());
            touch(node);
            return new NfsResult.Write(wcc(before, node), write.count(), write.stability(), seed);
        } else if (call instanceof NfsCall.Link link) {
            Node directory = node(link.directory());
            Attributes directoryBefore = attributes(directory);
            check(node.type != FileType.DIRECTORY, NfsStatus.ISDIR);
            checkFree(directory, link.name());
            attach(directory, link.name(), node);
            return new NfsResult.Link(attributes(node), wcc(directoryBefore, directory));
        } else if (call instanceof NfsCall.Rename rename) {
            Node target = node(rename.toDirectory());
            Attributes targetBefore = attributes(target);
            rename(node, rename.fromName(), target, rename.toName());
            return new NfsResult.Rename(wcc(before, node), wcc(targetBefore, target));
        }
        Bytes name = ((NfsCall.Named) call).name();
        if (call instanceof NfsCall.Remove || call instanceof NfsCall.RmDir) {
            checkRemovable(child(node, name), call instanceof NfsCall.RmDir);
            detach(node, name);
            return new NfsResult.Removed(wcc(before, node));
        }
        checkFree(node, name);
        Node made = make(call, caller);
        attach(node, name, made);
        return new NfsResult.Created(handle(made), attributes(made), wcc(before, node));
    }

    private Node make(NfsCall call, Credentials caller) {
        if (call instanceof NfsCall.Create create) {
            return newNode(FileType.REGULAR, create.attributes(), caller);
        } else if (call instanceof NfsCall.MkDir mkDir) {
            return newNode(FileType.DIRECTORY, mkDir.attributes(), caller);
        } else if (call instanceof NfsCall.MkNod mkNod) {
            Node special = newNode(mkNod.type(), mkNod.attributes(), caller);
            special.major = mkNod.major();
            return special;
        }
        Node link = newNode(FileType.SYMLINK, SetAttributes.NONE.withMode(0777), caller);
        link.data = ((NfsCall.Symlink) call).target().toByteArray();
        return link;
    }

    private void rename(Node from, Bytes fromName, Node to, Bytes toName) throws Refused {
        Node moved = child(from, fromName);
        check(to.type == FileType.DIRECTORY, NfsStatus.NOTDIR);
        for (Node above = to; !above.equals(root); above = above.parent) {
            check(!above.equals(moved), NfsStatus.INVAL);
        }
        Node replaced = to.entries.get(toName);
        if (moved.equals(replaced)) {
            return;
        }
        if (replaced != null) {
            checkRemovable(replaced, moved.type == FileType.DIRECTORY);
            detach(to, toName);
        }
        attach(to, toName, moved);
        detach(from, fromName);
    }

    private Node newNode(FileType type, SetAttributes attributes, Credentials caller) {
        Node node = new Node(++lastId, type);
        node.uid = caller.uid();
        node.gid = caller.gid();
        touch(node);
        apply(node, attributes);
        nodes.put(node.id, node);
        return node;
    }

    private void apply(Node node, SetAttributes attributes) {
        node.mode = node.type == FileType.SYMLINK ? 0777 : Objects.requireNonNullElse(attributes.mode(), node.mode);
        node.uid = Objects.requireNonNullElse(attributes.uid(), node.uid);
        node.gid = Objects.requireNonNullElse(attributes.gid(), node.gid);
        if (attributes.size() != null) {
            node.data = Arrays.copyOf(node.data, attributes.size().intValue());
            touch(node);
        }
        if (attributes.mtime().how() == SetTime.How.CLIENT_TIME) {
            node.mtime = attributes.mtime().time();
        }
        node.ctime = now();
    }

    private void attach(Node directory, Bytes name, Node child) {
        directory.entries.put(name, child);
        child.parent = directory;
        child.links++;
        child.ctime = now();
        touch(directory);
    }

    private void detach(Node directory, Bytes name) {
        Node child = directory.entries.remove(name);
        child.ctime = now();
        if (--child.links == 0) {
            nodes.remove(child.id);
        }
        touch(directory);
    }

    private Node node(FileHandle handle) throws Refused {
        Node node = nodes.get(ByteBuffer.wrap(handle.bytes().unwrap()).getLong());
        check(node != null, NfsStatus.STALE);
        return node;
    }

    private static Node child(Node directory, Bytes name) throws Refused {
        check(directory.type == FileType.DIRECTORY, NfsStatus.NOTDIR);
        check(directory.entries.containsKey(name), NfsStatus.NOENT);
        return directory.entries.get(name);
    }

    private static void checkFree(Node directory, Bytes name) throws Refused {
        check(directory.type == FileType.DIRECTORY, NfsStatus.NOTDIR);
        check(!directory.entries.containsKey(name), NfsStatus.EXIST);
    }

    private static void checkRemovable(Node node, boolean asDirectory) throws Refused {
        check((node.type == FileType.DIRECTORY) == asDirectory, asDirectory ? NfsStatus.NOTDIR : NfsStatus.ISDIR);
        check(node.entries.isEmpty(), NfsStatus.NOTEMPTY);
    }

    private static void check(boolean condition, NfsStatus otherwise) throws Refused {
        if (!condition) {
            throw new Refused(otherwise);
        }
    }

    private void touch(Node node) {
        node.mtime = now();
        node.ctime = node.mtime;
    }

    private NfsTime now() {
        lastNanos = Math.max(lastNanos + 1, System.currentTimeMillis() * 1_000_000 + seed * 1000L);
        return NfsTime.ofEpochNanos(lastNanos);
    }

    private Wcc wcc(Attributes before, Node node) {
        return Wcc.of(before, attributes(node));
    }

    private FileHandle handle(Node node) {
        return FileHandle.wrap(
                ByteBuffer.allocate(8 + 4 * seed).putLong(node.id).array());
    }

    private Attributes attributes(Node node) {
        long size = node.type == FileType.DIRECTORY ? seed : node.data.length;
        return new Attributes(
                node.type,
                node.mode,
                node.links,
                node.uid,
                node.gid,
                size,
                seed,
                node.major,
                0,
                seed,
                node.id,
                node.mtime,
                node.mtime,
                node.ctime);
    }

    private static void describe(String path, Node node, Map<String, String> paths) {
        paths.put(
                path,
                List.of(
                                node.type,
                                node.mode,
                                node.uid,
                                node.gid,
                                node.links,
                                node.major,
                                node.data.length,
                                Arrays.hashCode(node.data))
                        .toString());
        node.entries.forEach((name, child) -> describe(path + "/" + name, child, paths));
    }
}
