package org.ftnfs.check.model;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import org.apiguardian.api.API;
import org.ftnfs.check.script.Path;
import org.ftnfs.protocol.nfs.FileType;
import org.jspecify.annotations.Nullable;

/** A file, directory or other object of the model. */
public final class Node {
    static final int SET_ID_BITS = 06000;
    static final int SET_GID_BIT = 02000;
    static final int STICKY_BIT = 01000;
    static final int ALL_MODE_BITS = 07777;

    final long origin;
    final FileType type;
    final TreeMap<String, Node> entries = new TreeMap<>();
    final Extents data = new Extents();
    /** The ranges that the server may lose in a crash. */
    final Extents uncommitted = new Extents();

    Node parent = this;
    /** How many directory entries name the object. */
    int names;

    int mode;
    /** The mode bits that the server was free to choose, until it shows its choice. */
    int openModeBits;

    int uid;
    int gid;
    /** The group that the server may have chosen instead, until it shows its choice. */
    int otherGid;

    long size;
    String target = "";
    long major;
    long minor;

    @Nullable
    Long createVerifier;
    /** A server may keep the verifier of an exclusive create in the file's times, where any use overwrites it. */
    boolean usedSinceCreate;

    Node(long origin, FileType type, int mode, int uid, int gid) {
        this.origin = origin;
        this.type = type;
        this.mode = mode;
        this.uid = uid;
        this.gid = gid;
        this.otherGid = gid;
    }

    /** Returns the tag of the command that made the object, which is zero for the test directory. */
    @API(status = API.Status.INTERNAL)
    public long origin() {
        return origin;
    }

    public FileType type() {
        return type;
    }

    public boolean isDirectory() {
        return type == FileType.DIRECTORY;
    }

    public boolean isFile() {
        return type == FileType.REGULAR;
    }

    public boolean isAlive() {
        return names > 0;
    }

    public int names() {
        return names;
    }

    public int mode() {
        return mode;
    }

    public int uid() {
        return uid;
    }

    public int gid() {
        return gid;
    }

    public long size() {
        return size;
    }

    public String target() {
        return target;
    }

    public long major() {
        return major;
    }

    public long minor() {
        return minor;
    }

    public Extents data() {
        return data;
    }

    public Extents uncommitted() {
        return uncommitted;
    }

    public SortedMap<String, Node> entries() {
        return Collections.unmodifiableSortedMap(entries);
    }

    /** Returns what the name means in this directory, "." and ".." included. */
    public @Nullable Node find(String name) {
        if (!isDirectory() || !isAlive()) {
            return null;
        }
        return name.equals(".") ? this : name.equals("..") ? parent : entries.get(name);
    }

    /** Returns this object and all below it, parents first, each under every path from {@code path} to it. */
    public Map<Path, Node> tree(Path path) {
        var tree = new LinkedHashMap<Path, Node>();
        tree.put(path, this);
        entries.forEach((name, child) -> tree.putAll(child.tree(path.child(name))));
        return tree;
    }

    /** Takes over what the server shows, wherever it had a choice. */
    public void adopt(int shownMode, int shownGid) {
        mode = (mode & ~openModeBits) | (shownMode & openModeBits);
        openModeBits = 0;
        gid = shownGid == otherGid ? otherGid : gid;
        otherGid = gid;
    }

    /** Copies all but the object's place in the tree, which is its entries and its parent. */
    Node detachedCopy() {
        var copy = new Node(origin, type, mode, uid, gid);
        copy.data.addAll(data);
        copy.uncommitted.addAll(uncommitted);
        copy.names = names;
        copy.openModeBits = openModeBits;
        copy.otherGid = otherGid;
        copy.size = size;
        copy.target = target;
        copy.major = major;
        copy.minor = minor;
        copy.createVerifier = createVerifier;
        copy.usedSinceCreate = usedSinceCreate;
        return copy;
    }

    /** Whether this object and all below it are in the same state as their counterparts in another model. */
    boolean hasSameTree(Node other) {
        return equals(other)
                || (hasSameAttributes(other)
                        && data.isSameAs(other.data)
                        && uncommitted.isSameAs(other.uncommitted)
                        && entries.size() == other.entries.size()
                        && entries.entrySet().stream().allMatch(entry -> {
                            Node counterpart = other.entries.get(entry.getKey());
                            return counterpart != null && entry.getValue().hasSameTree(counterpart);
                        }));
    }

    /** The hash is equal for objects that have the same tree. */
    int treeHash() {
        int hash = 31 * (31 * (31 * Long.hashCode(origin) + Long.hashCode(size)) + data.contentHash()) + mode;
        for (Map.Entry<String, Node> entry : entries.entrySet()) {
            hash = 31 * (31 * hash + entry.getKey().hashCode())
                    + entry.getValue().treeHash();
        }
        return hash;
    }

    /** The type, the target, the device and the verifier never change, so the origin stands for them. */
    private boolean hasSameAttributes(Node other) {
        return origin == other.origin
                && mode == other.mode
                && openModeBits == other.openModeBits
                && uid == other.uid
                && gid == other.gid
                && otherGid == other.otherGid
                && size == other.size
                && (createVerifier == null || usedSinceCreate == other.usedSinceCreate);
    }

    boolean isWithin(Node ancestor) {
        return equals(ancestor) || (!parent.equals(this) && parent.isWithin(ancestor));
    }
}
